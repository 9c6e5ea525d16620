"""A short memory for work on large immutable objects, which cannot be hashed."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

T = TypeVar("T")

_KEPT = 4


def recent(work: Callable[..., T]) -> Callable[..., T]:
    """Keeps the last few answers, by the identity of the arguments."""
    known: list[tuple[tuple[Any, ...], T]] = []

    @wraps(work)
    def remembering(*arguments: Any) -> T:
        for before, answer in list(known):
            if list(map(id, before)) == list(map(id, arguments)):
                return answer
        answer = work(*arguments)
        known[:] = [(arguments, answer), *known[: _KEPT - 1]]
        return answer

    return remembering
