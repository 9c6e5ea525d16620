"""The little that checkers share. None of it is used to build a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from optimization.core.deployment import Node

SLACK = 1e-6
_MOST_VIOLATIONS = 50


@dataclass(frozen=True)
class Verdict:
    """A plan's value as replayed from coordinates and settings, and each rule that it breaks."""

    objective: float | None
    violations: Sequence[str] = ()
    culprits: Sequence[str] = ()
    """The ids of the nodes at fault."""


@dataclass
class Audit:
    """Collects broken rules during a replay."""

    violations: list[str] = field(default_factory=list)
    culprits: dict[str, None] = field(default_factory=dict)

    def fail(self, message: str, *ids: str) -> None:
        self.culprits.update(dict.fromkeys(ids))
        if len(self.violations) < _MOST_VIOLATIONS:
            self.violations.append(message)

    def require(self, holds: object, message: str, *ids: str) -> bool:
        if not holds:
            self.fail(message, *ids)
        return bool(holds)

    def verdict(self, objective: float | None) -> Verdict:
        return Verdict(objective, tuple(self.violations), tuple(self.culprits))


def span(a: Node, b: Node) -> float:
    return math.hypot(a.x - b.x, a.y - b.y, (a.z or 0.0) - (b.z or 0.0))


def at_most(value: float, limit: float | None) -> bool:
    return limit is None or value <= limit + abs(limit) * SLACK + 1e-15


def same(a: float, b: float, scale: float = 0.0) -> bool:
    """Equal within the slack, relative to the larger of the two or to `scale`."""
    return math.isclose(a, b, rel_tol=SLACK, abs_tol=SLACK * scale + 1e-15)
