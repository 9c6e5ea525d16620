"""Multipliers for LR1 whose dual rises.

The paper's steps move each α(event, link) on its own. Wherever α differs from what β and γ charge
for the link, subproblem 1-3 fills the link or leaves it empty, and thousands of such terms sink
the dual below its start. Some best α is that charge plus a price on the link's capacity, the same
for all events, so these steps move only β, γ and those prices.
"""

import numpy as np

from optimization.core.arrays import Floats
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods.routing import loads_of
from optimization.planners.events.methods.shortest_paths import cheapest_paths
from optimization.planners.events.paper.subgradient import SensorPrices, Stepper

_PATIENCE = 30


class DualAscent:
    """`ends` are the least and the largest lifetime of constraint (9)."""

    def __init__(self, instance: Instance, ends: Floats) -> None:
        self.instance, self.ends = instance, ends
        self.bound = float(ends[1])
        self._prices, self._link_prices = SensorPrices(instance), np.zeros(instance.links)
        self._stepper, self._moving = Stepper(_PATIENCE), True

    @property
    def best_dual(self) -> float:
        return max(self._stepper.best_dual, -float(self.ends[1]))

    def step(self, lifetime: float) -> None:
        """`lifetime` is that of the best plan so far."""
        if not self._moving:
            return
        instance, prices, reports = self.instance, self._prices, self.instance.reports
        costs, paths = cheapest_paths(
            instance, prices.link_costs() + self._link_prices, reports.source, reports.max_hops
        )
        spent = prices.with_constants(costs @ reports.rate - self._link_prices.sum() * instance.link_capacity)
        stored, dual, life = float(prices.gamma @ prices.battery), -self.ends[1], self.ends[1]
        if stored > 0:
            # No lifetime beyond stored / spent meets the priced constraints. This is tighter than the
            # dual, in which subproblem 1-1 may mix the two ends of its range.
            self.bound = min(self.bound, stored / spent * (1 + 1e-9) if spent > 0 else np.inf)
            # Among all multiples of the multipliers, the best makes the two ends tie.
            scale, life = self.ends.prod() / stored, np.clip(stored / max(spent, 1e-300), *self.ends)
            dual = scale * spent - self.ends.sum()
            for multipliers in (prices.beta, prices.gamma, self._link_prices):
                multipliers *= scale
        carried = loads_of(instance, paths).carried
        moves = [
            (self._link_prices, carried - instance.link_capacity, False),
            *prices.sensor_moves(carried, life, False),
        ]
        self._moving = self._stepper.step(-lifetime, dual, moves)
        if stored == 0:
            # The first steps fall far below the start, and their recovery must count as progress.
            self._stepper.best_dual = -np.inf
