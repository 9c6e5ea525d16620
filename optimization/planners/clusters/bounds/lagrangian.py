"""Bounds that need no solver: on a priced period, and through it on the life and on a period's objective."""

import math
from itertools import combinations

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.clusters.instance import OVERDRAFT, Costs, Design, Instance
from optimization.planners.clusters.methods.p_median import interchange, shortest_paths
from optimization.planners.clusters.methods.period_milp import least_under
from optimization.planners.clusters.methods.period_problem import PeriodProblem

_MOST_SINK_SETS = 2000
_STEPS = 150
# Pairs of sensors that one call of the kernel may visit.
_CHUNK = 60_000_000


@njit(cache=True, nogil=True)
def _median_bound(
    costs: Costs, prices: Floats, entries: Floats, heads: int, multipliers: Floats, enough: float, steps: int
) -> float:
    """Lagrangian bound on the H-median problem in which head j charges entries[j] a unit.

    `multipliers`, the multipliers of "each sensor sends all its data", are improved in place.
    """
    size = len(prices)
    best, pace, stalled = -np.inf, 1.0, 0
    earned, takers, trial = np.empty(size), np.empty(size), multipliers.copy()
    for _ in range(steps):
        for head in range(size):
            total, up = 0.0, costs.up[head]
            for sensor in range(size):
                margin = trial[sensor] - (prices[sensor] * up[sensor] + entries[head])
                if margin > 0:
                    total += costs.data[sensor] * margin
            earned[head] = total
        bound, norm = 0.0, 0.0
        takers[:] = 0
        for _ in range(heads):
            head = int(np.argmax(earned))
            bound -= earned[head]
            earned[head] = -1.0
            for sensor in range(size):
                takers[sensor] += trial[sensor] > prices[sensor] * costs.up[head, sensor] + entries[head]
        for sensor in range(size):
            bound += costs.data[sensor] * trial[sensor]
            norm += costs.data[sensor] * (1 - takers[sensor]) ** 2
        stalled += 1
        if bound > best:
            best, stalled = bound, 0
            for sensor in range(size):
                multipliers[sensor] = trial[sensor]
        if best >= enough or norm == 0:
            break
        if stalled >= 5:
            pace, stalled = pace / 2, 0
        for sensor in range(size):
            trial[sensor] += pace * (1.003 * enough - bound) / norm * (1 - takers[sensor])
    return best


def sink_sets(instance: Instance) -> Ints:
    """Every choice of sinks, one a row; or all sinks at once, which is cheaper than any, if those are many."""
    if math.comb(instance.candidates, instance.sinks) > _MOST_SINK_SETS:
        return np.arange(instance.candidates)[None, :]
    return np.array(list(combinations(range(instance.candidates), instance.sinks)))


def least_price(instance: Instance, prices: Floats, known: float, control: Control) -> float:
    """A lower bound on the price of any period. `known` is the price of some period.

    Once any sensor may relay, each choice of sinks leaves an H-median problem.
    """
    costs, everyone, sends = instance.costs, np.arange(instance.size), instance.costs.data > 0

    def entries_for(sinks: Ints) -> Floats:
        return prices * costs.gather + costs.keep * shortest_paths(costs, prices, everyone, sinks)[0]

    def cheapest(entries: Floats) -> Floats:
        return np.where(sends, (prices[:, None] * costs.up + entries).min(axis=1), 0)

    sets = sink_sets(instance)
    if instance.candidates * instance.size**2 > _CHUNK or len(sets) == 1:
        by_sink, sets = entries_for(np.arange(instance.candidates))[None, :], np.zeros((1, 1), np.int64)
    else:
        by_sink = np.array([entries_for(np.array([sink])) for sink in range(instance.candidates)])
    # With every sensor a head, each takes its cheapest route: the bound for sets that time leaves out.
    direct = np.array([cheapest(entries) for entries in by_sink])
    rough = np.array([direct[sinks].min(axis=0) @ costs.data for sinks in sets])
    least, markup = known, np.zeros(instance.size)
    steps = int(np.clip(_CHUNK // instance.size**2, 1, _STEPS))
    for row in np.argsort(rough):
        if rough[row] >= least or control.stop_reason:
            return min(least, float(rough[row]))
        base = direct[sets[row]].min(axis=0)
        multipliers = base + markup
        bound = _median_bound(
            costs, prices, by_sink[sets[row]].min(axis=0), instance.heads, multipliers, least, steps
        )
        least, markup = min(least, max(bound, float(rough[row]))), multipliers - base
    return least


def life_bound(instance: Instance, prices: Floats, known: float, control: Control) -> int:
    """T periods cost at least T times the least price, and the batteries are worth only so much."""
    worth = float(prices @ instance.battery) / least_price(instance, prices, known, control)
    return math.floor(min(worth, sending_bound(instance)) * (1 + 10 * OVERDRAFT))


def sending_bound(instance: Instance) -> float:
    """The periods for which the weakest sensor could send its own data over no distance."""
    sends = instance.least_spend > 0
    return float((instance.battery[sends] / instance.least_spend[sends]).min())


def least_total(instance: Instance, design: Design, control: Control) -> float:
    """A lower bound on the energy of any period (RP1)."""
    prices = np.ones(instance.size)
    known = interchange(instance.costs, prices, np.arange(instance.size), *design.copy(), 20)
    return least_price(instance, prices, known, control) * (1 - 1e-9)


def objective_bound(problem: PeriodProblem, total: float) -> float:
    """Each part of the objective at its own least, given a bound on the total energy."""
    instance, objective, eligible = problem.instance, problem.objective, problem.eligible
    costs, heads, own = instance.costs, instance.heads, instance.least_spend
    leading = costs.data.sum() * (costs.gather + costs.keep * costs.hop[eligible, instance.size :].min())
    room = np.sort((objective.ceiling - own)[eligible])[-heads:].sum()
    over = max(
        (own - objective.ceiling).max(),
        (leading - room) / heads,
        (total - objective.ceiling.sum()) / instance.size,
    )
    levels = objective.over * over + objective.under * least_under(problem) + objective.constant
    if objective.over and objective.under:
        levels = max(levels, 0.0)
    return float(objective.total * total + levels + np.sort(objective.setup[eligible])[:heads].sum())
