"""The checkers' own links, worked out pair by pair. No model uses this module, and it uses no link table."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from optimization.core.checking import SLACK, span
from optimization.core.deployment import Deployment, Node
from optimization.core.settings import Settings


class PlainLinks:
    """`reach` is the planner's range for the link in question, or None for no limit. Only discs heed it."""

    def __init__(self, deployment: Deployment, settings: Settings) -> None:
        self.deployment, self.settings = deployment, settings
        self.is_disc = True
        self._listed = None if deployment.sees is None else {s: set(t) for s, t in deployment.sees.items()}

    def usable(self, sender: Node, receiver: Node, reach: float | None) -> bool:
        return _within(sender, receiver, reach)

    def arrives(self, sender: Node, receiver: Node) -> float:
        return 1.0

    def attempts(self, sender: Node, receiver: Node) -> float:
        return 1.0

    def sees(self, sensor: Node, target: Node, reach: float) -> bool:
        if self._listed is not None:
            return target.id in self._listed.get(sensor.id, ())
        return _within(sensor, target, reach if sensor.sensing_range is None else sensor.sensing_range)

    def reached(
        self, senders: Sequence[Node], receivers: Sequence[Node], reach: float | None
    ) -> dict[str, set[str]]:
        """For each sender, the other radios that it can send to."""
        near = _nearby(senders, receivers, [np.inf if reach is None else reach] * len(senders))
        return {
            a.id: {b.id for b in found if a.id != b.id and self.usable(a, b, reach)}
            for a, found in zip(senders, near, strict=True)
        }

    def seen(self, sensors: Sequence[Node], targets: Sequence[Node], reach: float) -> dict[str, set[str]]:
        """For each sensor of a field with positions, the targets that it sees."""
        near = _nearby(
            sensors, targets, [reach if s.sensing_range is None else s.sensing_range for s in sensors]
        )
        return {
            sensor.id: {target.id for target in found if self.sees(sensor, target, reach)}
            for sensor, found in zip(sensors, near, strict=True)
        }


def _within(a: Node, b: Node, reach: float | None) -> bool:
    return reach is None or span(a, b) <= reach * (1 + 1e-9)


def _nearby(nodes: Sequence[Node], others: Sequence[Node], reaches: list[float]) -> list[list[Node]]:
    """The tree only proposes; the rule for each pair decides."""

    def points(some: Sequence[Node]) -> np.ndarray:
        return np.array([(node.x, node.y, node.z or 0.0) for node in some]).reshape(-1, 3)

    near = KDTree(points(others)).query_ball_point(points(nodes), np.array(reaches) * (1 + SLACK))
    return [[others[index] for index in found] for found in near]
