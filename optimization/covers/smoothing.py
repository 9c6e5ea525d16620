"""Prices that move gently, for fields where nearly every battery binds.

There the master's duals leap between far vertices, and each round costs many pivots. A few
primal-dual gradient steps (Chambolle and Pock) a round give central prices for a fraction of that.
They only steer the search: durations and bounds never rest on their accuracy.
"""

import numpy as np
from numba import njit
from scipy.sparse import csr_array, vstack

from optimization.arrays import Floats, Ints
from optimization.covers.master import Master
from optimization.covers.network import Covers, drains

_STEPS = 100


@njit(cache=True, nogil=True, fastmath=True)
def _steps(
    starts: Ints,
    rows: Ints,
    uses: Floats,
    budget: Floats,
    durations: Floats,
    prices: Floats,
    weight: float,
    prizes: int,
) -> None:
    stride, shift, excess = np.full(len(durations), 1e-9), np.ones(len(prices)), np.empty(len(prices))
    for column in range(len(durations)):
        for entry in range(starts[column], starts[column + 1]):
            stride[column] += abs(uses[entry]) / weight
            shift[rows[entry]] += abs(uses[entry]) * (1.0 if durations[column] > 0 else 0.3)
    times, values, first_prize = durations.copy(), prices.copy(), len(prices) - prizes
    total = prices[first_prize:].sum()
    for step in range(1, _STEPS + 1):
        for row in range(len(prices)):
            excess[row] = -budget[row]
        for column in range(len(times)):
            gain, first, end = (
                0.0 if prizes else 1.0,
                np.uint64(starts[column]),
                np.uint64(starts[column + 1]),
            )
            for entry in range(first, end):
                gain -= uses[entry] * values[np.uint64(rows[entry])]
            time = max(0.0, times[column] + gain / stride[column])
            ahead, times[column] = 2 * time - times[column], time
            durations[column] += (time - durations[column]) / step
            if ahead:
                for entry in range(first, end):
                    excess[np.uint64(rows[entry])] += uses[entry] * ahead
        lacking, give = total, 1e-300
        for row in range(first_prize, len(prices)):
            lacking -= values[row] + excess[row] / (weight * shift[row])
            give += 1 / (weight * shift[row])
        for row in range(len(prices)):
            push = excess[row] + (lacking / give if row >= first_prize else 0.0)
            values[row] = max(0.0, values[row] + push / (weight * shift[row]))
            prices[row] += (values[row] - prices[row]) / step


def glide(
    uses: csr_array, budget: Floats, durations: Floats, prices: Floats, prizes: int = 0
) -> tuple[Floats, Floats]:
    """The mean durations and prices over some steps; `uses` has a row for each duration.

    Each duration earns 1; or, if the last few prices are `prizes` of a fixed sum, those that it collects.
    """
    times, values = durations.copy(), prices.copy()
    weight = float(np.linalg.norm(times) / np.linalg.norm(values[: len(values) - prizes]))
    _steps(
        uses.indptr.astype(np.int64),
        uses.indices.astype(np.int64),
        uses.data,
        budget,
        times,
        values,
        weight,
        prizes,
    )
    return (times, values) if times.any() and values[: len(values) - prizes].any() else (durations, prices)


class SmoothPool:
    """Covers with rough durations, and prices at which those in use cost about 1."""

    worth = 1.0

    def __init__(self, master: Master, prices: Floats) -> None:
        self.problem, self.covers, self.drains = master.problem, master.covers, master.drains
        self.durations = master.durations.copy()
        self.prices = prices * master.value / (self.durations @ (self.drains @ prices))
        self.value = master.value
        self._print = np.random.default_rng(0).random(len(prices))

    def add(self, covers: Covers) -> int:
        """Also drops the unused covers that cost most. Returns how many were new."""
        drain, costs = drains(self.problem.network, covers), self.drains @ self.prices
        prints, first = np.unique(drain @ self._print, return_index=True)
        fresh = first[~np.isin(prints, self.drains @ self._print)]
        kept = np.argsort(np.where(self.durations > 0, 0, costs))[
            : max(5 * len(self.prices), np.count_nonzero(self.durations))
        ]
        self.covers = self.covers.pick(kept).plus(covers.pick(fresh))
        self.drains = vstack([self.drains[kept], drain[fresh]], "csr")
        self.durations = np.append(self.durations[kept], np.zeros(len(fresh)))
        return len(fresh)

    def glide(self) -> None:
        problem = self.problem
        budget = np.maximum(problem.battery - problem.idle_cost * self.value, 0)
        self.durations, self.prices = glide(self.drains, budget, self.durations, self.prices)
        # The span at which the batteries' total price is used up, idle drain included.
        self.value = float(self.prices @ problem.battery / (1 + problem.idle_cost * self.prices.sum()))

    def promising(self) -> Covers:
        """The covers that an optimal basis most likely draws on."""
        rank = np.where(self.durations > 0, -self.durations, self.drains @ self.prices)
        return self.covers.pick(np.argsort(rank)[: 3 * np.count_nonzero(self.prices) + 20])
