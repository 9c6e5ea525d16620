"""Fits settings to a deployment by following one remedy after another."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from optimization.core.errors import InputError
from optimization.core.result import Obstacle, Remedy
from optimization.core.settings import Settings

Diagnose = Callable[[Mapping[str, Any]], Sequence[Obstacle]]

_MOST_STEPS = 8


def fitted(
    diagnose: Diagnose,
    values: Mapping[str, Any],
    roomy: Callable[[str, Any], Any] = lambda _name, value: value,
) -> dict[str, Any]:
    """`values`, with the first remedy applied until `diagnose` offers no more.

    `roomy` turns the least value that works into the one to take.
    """
    values = dict(values)
    try:
        for _ in range(_MOST_STEPS):
            remedies = [remedy for obstacle in diagnose(values) for remedy in obstacle.remedies[:1]]
            if not remedies:
                break
            values |= {name: roomy(name, value) for name, value in remedies[0].settings.items()}
    except InputError:
        pass  # The field is too large for the next remedy; solving it says so.
    return values


def followed(remedy: Remedy, diagnose: Diagnose, settings: Settings) -> Remedy:
    """The remedy together with those that would be offered after it, so that one click is enough."""
    values = fitted(diagnose, remedy.settings)
    return remedy if values == remedy.settings else Remedy.changing("Set", settings, values)
