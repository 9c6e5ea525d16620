"""Prices that move gently, for fields where nearly every battery binds.

There the master's duals leap between far vertices, and each round costs many pivots. A few
primal-dual gradient steps (Chambolle and Pock) a round give central prices for a fraction of that.
They only steer the search: durations and bounds never rest on their accuracy.
"""

import numpy as np
from numba import njit
from scipy.sparse import vstack

from optimization.core.arrays import Floats, Ints
from optimization.planners.covers.instance import Covers
from optimization.planners.covers.methods.master_lp import Master

_STEPS = 100


@njit(cache=True, nogil=True, fastmath=True)
def _primal_dual_steps(
    starts: Ints,
    sensors: Ints,
    drain: Floats,
    budget: Floats,
    durations: Floats,
    prices: Floats,
    weight: float,
) -> None:
    """Replace durations and prices by their means over some steps."""
    stride, shift, excess = np.zeros(len(durations)), np.ones(len(prices)), np.empty(len(prices))
    for cover in range(len(durations)):
        for entry in range(starts[cover], starts[cover + 1]):
            stride[cover] += drain[entry] / weight
            shift[sensors[entry]] += drain[entry] * (1.0 if durations[cover] > 0 else 0.3)
    times, values = durations.copy(), prices.copy()
    for step in range(1, _STEPS + 1):
        for sensor in range(len(prices)):
            excess[sensor] = -budget[sensor]
        for cover in range(len(times)):
            gain, first, end = 1.0, np.uint64(starts[cover]), np.uint64(starts[cover + 1])
            for entry in range(first, end):
                gain -= drain[entry] * values[np.uint64(sensors[entry])]
            time = max(0.0, times[cover] + gain / stride[cover])
            ahead, times[cover] = 2 * time - times[cover], time
            durations[cover] += (time - durations[cover]) / step
            if ahead:
                for entry in range(first, end):
                    excess[np.uint64(sensors[entry])] += drain[entry] * ahead
        for sensor in range(len(prices)):
            values[sensor] = max(0.0, values[sensor] + excess[sensor] / (weight * shift[sensor]))
            prices[sensor] += (values[sensor] - prices[sensor]) / step


class StabilisedPool:
    """Covers with rough durations, and prices at which those in use cost about 1."""

    break_even = 1.0

    def __init__(self, master: Master, prices: Floats) -> None:
        self.instance, self.covers, self.drains = master.instance, master.covers, master.drains
        self.durations = master.durations.copy()
        self.prices = prices * master.value / (self.durations @ (self.drains @ prices))
        self.value = master.value
        self._print = np.random.default_rng(0).random(len(prices))

    def add(self, covers: Covers) -> int:
        """Also drops the unused covers that cost most. Returns how many were new."""
        drain, costs = self.instance.usage(covers), self.drains @ self.prices
        prints, first = np.unique(drain @ self._print, return_index=True)
        fresh = first[~np.isin(prints, self.drains @ self._print)]
        kept = np.argsort(np.where(self.durations > 0, 0, costs))[
            : max(5 * len(self.prices), np.count_nonzero(self.durations))
        ]
        self.covers = self.covers.pick(kept).plus(covers.pick(fresh))
        self.drains = vstack([self.drains[kept], drain[fresh]], "csr")
        self.durations = np.append(self.durations[kept], np.zeros(len(fresh)))
        return len(fresh)

    def step(self) -> None:
        instance, drain = self.instance, self.drains
        budget = np.maximum(instance.battery - instance.idle_cost * self.value, 0)
        weight = float(np.linalg.norm(self.durations) / np.linalg.norm(self.prices))
        starts, sensors = drain.indptr.astype(np.int64), drain.indices.astype(np.int64)
        before = self.durations.copy(), self.prices.copy()
        _primal_dual_steps(starts, sensors, drain.data, budget, self.durations, self.prices, weight)
        if not (self.durations.any() and self.prices.any()):
            self.durations, self.prices = before
        if instance.routing:
            # The allowed loss grows with the span, and the next formula would then swing.
            self.value = float(self.durations.sum())
            return
        # The span at which the batteries' total price is used up, idle drain included.
        self.value = float(self.prices @ instance.battery / (1 + instance.idle_cost @ self.prices))

    def promising(self) -> Covers:
        """The covers that an optimal basis most likely draws on."""
        rank = np.where(self.durations > 0, -self.durations, self.drains @ self.prices)
        return self.covers.pick(np.argsort(rank)[: 3 * np.count_nonzero(self.prices) + 20])
