"""The best solution so far, with the best bound."""

import math
from collections.abc import Callable
from typing import Any, Generic, Literal, TypeVar

T = TypeVar("T")


class Incumbent(Generic[T]):
    """A method shows it each solution and each bound, and it keeps the best of both.

    `gap` is how close the two must come, as a share of the value. An improvement of less than
    `margin`, again a share, is rounding. `on_change` runs after each improvement, which is the
    place to call `control.report` and `control.offer`. Without a solution, `value` is the worst possible.
    """

    def __init__(
        self,
        sense: Literal["max", "min"],
        gap: float,
        *,
        value: float | None = None,
        bound: float | None = None,
        margin: float = 0.0,
        on_change: Callable[[Any], None] | None = None,
    ) -> None:
        self._sign = 1 if sense == "max" else -1
        self.gap, self.margin, self.on_change = gap, margin, on_change
        self.best: T | None = None
        self.value = -self._sign * math.inf if value is None else value
        self.bound = self._sign * math.inf if bound is None else bound

    def keep(self, solution: T, value: float, *, ties: bool = False) -> bool:
        """Keep a solution that is better or, with `ties`, as good."""
        rounding = self.margin * abs(self.value) if math.isfinite(self.value) else 0.0
        gain = self._sign * (value - self.value)
        if better := gain > rounding or (ties and gain >= -rounding):
            self.best, self.value = solution, value
            self.changed()
        return bool(better)

    def prove(self, bound: float) -> bool:
        """Keep a bound that is tighter."""
        if tighter := self._sign * (self.bound - bound) > 0:
            self.bound = bound
            self.changed()
        return bool(tighter)

    def settles(self, value: float) -> bool:
        """Whether the bound leaves nothing better than `value` that is worth seeking."""
        return math.isfinite(value) and self._sign * (self.bound - value) <= self.gap * abs(value)

    @property
    def settled(self) -> bool:
        return self.settles(self.value)

    def changed(self) -> None:
        if self.on_change:
            self.on_change(self)
