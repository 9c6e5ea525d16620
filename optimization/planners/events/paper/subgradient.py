"""What the paper's two Lagrangian relaxations share: the step rule, and the subproblem of link flows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.errors import InputError
from optimization.planners.events.instance import Instance, sums
from optimization.planners.events.methods.routing import links_of

_MOST_MULTIPLIERS = 10_000_000
_SMALLEST_STEP = 1e-4

# Multipliers, their subgradient, and whether they may be negative.
Move = tuple[Floats, Floats, bool]


@dataclass
class Stepper:
    """Polyak steps. The step's scale starts at 2, and halves after `patience` steps without a better dual."""

    patience: int
    scale: float = 2.0
    best_dual: float = -np.inf
    waited: int = 0

    def step(self, primal: float, dual: float, moves: Sequence[Move]) -> bool:
        """False at the end."""
        self.best_dual, self.waited = (
            (dual, 0) if dual > self.best_dual else (self.best_dual, self.waited + 1)
        )
        if self.waited >= self.patience:
            self.scale, self.waited = self.scale / 2, 0
        for multipliers, slope, free in moves:
            if not free:
                # A multiplier that rests at zero cannot move, and must not shorten the others' step.
                slope[(multipliers <= 0) & (slope < 0)] = 0
        norm = sum(float(np.square(slope).sum()) for _, slope, _ in moves)
        if norm == 0 or self.scale < _SMALLEST_STEP:
            return False
        for multipliers, slope, free in moves:
            multipliers += self.scale * abs(primal - dual) / norm * slope
            if not free:
                np.maximum(multipliers, 0, out=multipliers)
        return True


class SensorPrices:
    """The multipliers β (sensor capacity) and γ (battery).

    Power is counted in kbit/s of relaying, so that all kinds of subgradient are of one size.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, costs = instance, instance.consumption
        self.beta, self.gamma = np.zeros(instance.sensors), np.zeros(instance.sensors)
        self.node_capacity = instance.own + 2 * instance.relay_capacity
        self.battery = instance.battery / instance.relay_energy
        self._idle = instance.alive * costs.idle / instance.relay_energy
        self._sending = costs.send / instance.relay_energy

    def link_costs(self) -> Floats:
        leaving = (self.beta + self._sending * self.gamma)[self.instance.graph.tails]
        return leaving + self.instance.entering(self.beta + (1 - self._sending) * self.gamma)

    def with_constants(self, value: float) -> float:
        return float(value - self.beta @ self.node_capacity + self.gamma @ self._idle)

    def sensor_moves(self, carried: Floats, lives: Floats | float, free: bool) -> list[Move]:
        """By how much constraints (6) and (8) are broken. Model 2 has (8) as an equation."""
        instance = self.instance
        sent = sums(instance.graph.tails, carried, instance.sensors)
        received = sums(instance.graph.heads, carried, len(instance.ids))[: instance.sensors]
        power = self._sending * sent + (1 - self._sending) * received + self._idle
        return [
            (self.beta, sent + received - self.node_capacity, False),
            (self.gamma, power - self.battery / lives, free),
        ]


class LinkFlows(SensorPrices):
    """With the multipliers α (event, link), and the flows M that they price."""

    def __init__(self, instance: Instance) -> None:
        require_memory(len(instance.events) * instance.links)
        super().__init__(instance)
        self.alpha = np.zeros((len(instance.events), instance.links))
        self._most = sums(instance.reports.event, instance.reports.rate, len(instance.events))

    def solve(self) -> tuple[Floats, float]:
        """Subproblems 1-3 and 2-3: fill each link with the events that gain most. The value includes constants."""
        cost = self.link_costs() - self.alpha
        links = np.flatnonzero(cost.min(axis=0) < 0)
        order = cost[:, links].argsort(axis=0)
        wanted = np.where(cost[order, links] < 0, self._most[order], 0)
        flows = np.zeros_like(cost)
        flows[order, links] = np.clip(
            self.instance.link_capacity - (wanted.cumsum(axis=0) - wanted), 0, wanted
        )
        return flows, self.with_constants((cost * flows).sum())

    def moves(self, paths: Ints, flows: Floats, lives: Floats, free: bool) -> list[Move]:
        """By how much constraints (4), (6) and (8) are broken. Model 2 has (4) as an equation."""
        instance, links = self.instance, links_of(self.instance, paths)
        rows, steps = np.nonzero(links >= 0)
        cells = instance.reports.event[rows] * instance.links + links[rows, steps]
        routed = sums(cells, instance.reports.rate[rows], flows.size).reshape(flows.shape)
        return [(self.alpha, routed - flows, free), *self.sensor_moves(flows.sum(axis=0), lives, free)]


def require_memory(multipliers: int) -> None:
    if multipliers > _MOST_MULTIPLIERS:
        raise InputError(
            f"The Lagrangian method would need {multipliers:,} multipliers here, and the limit is "
            f"{_MOST_MULTIPLIERS:,}. Use the automatic method."
        )
