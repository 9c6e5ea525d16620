"""Bounds that need no solver: on a priced period, and through it on the life and on a period's aim."""

import math
from itertools import combinations

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.clusters.instance import OVERDRAFT, Design, Links, Network
from optimization.planners.clusters.methods.p_median import cheapen, shortest_paths
from optimization.planners.clusters.methods.period_milp import least_under
from optimization.planners.clusters.methods.period_problem import Stage

_MOST_SINK_SETS = 2000
_STEPS = 150
# Pairs of sensors that one call of the kernel may visit.
_CHUNK = 60_000_000


@njit(cache=True, nogil=True)
def _median_bound(
    links: Links, prices: Floats, entries: Floats, heads: int, offers: Floats, enough: float, steps: int
) -> float:
    """Lagrangian bound on the H-median problem in which head j charges entries[j] a unit.

    `offers`, the multipliers of "each sensor sends all its data", are improved in place.
    """
    size = len(prices)
    best, pace, stalled = -np.inf, 1.0, 0
    earned, takers, trial = np.empty(size), np.empty(size), offers.copy()
    for _ in range(steps):
        for head in range(size):
            total, up = 0.0, links.up[head]
            for sensor in range(size):
                margin = trial[sensor] - (prices[sensor] * up[sensor] + entries[head])
                if margin > 0:
                    total += links.data[sensor] * margin
            earned[head] = total
        bound, norm = 0.0, 0.0
        takers[:] = 0
        for _ in range(heads):
            head = int(np.argmax(earned))
            bound -= earned[head]
            earned[head] = -1.0
            for sensor in range(size):
                takers[sensor] += trial[sensor] > prices[sensor] * links.up[head, sensor] + entries[head]
        for sensor in range(size):
            bound += links.data[sensor] * trial[sensor]
            norm += links.data[sensor] * (1 - takers[sensor]) ** 2
        stalled += 1
        if bound > best:
            best, stalled = bound, 0
            for sensor in range(size):
                offers[sensor] = trial[sensor]
        if best >= enough or norm == 0:
            break
        if stalled >= 5:
            pace, stalled = pace / 2, 0
        for sensor in range(size):
            trial[sensor] += pace * (1.003 * enough - bound) / norm * (1 - takers[sensor])
    return best


def sink_sets(network: Network) -> Ints:
    """Every choice of sinks, one a row; or all sinks at once, which is cheaper than any, if those are many."""
    if math.comb(network.candidates, network.sinks) > _MOST_SINK_SETS:
        return np.arange(network.candidates)[None, :]
    return np.array(list(combinations(range(network.candidates), network.sinks)))


def least_price(network: Network, prices: Floats, known: float, control: Control) -> float:
    """A lower bound on the price of any period. `known` is the price of some period.

    Once any sensor may relay, each choice of sinks leaves an H-median problem.
    """
    links, everyone, sends = network.links, np.arange(network.size), network.links.data > 0

    def entries_for(sinks: Ints) -> Floats:
        return prices * links.gather + links.keep * shortest_paths(links, prices, everyone, sinks)[0]

    def cheapest(entries: Floats) -> Floats:
        return np.where(sends, (prices[:, None] * links.up + entries).min(axis=1), 0)

    sets = sink_sets(network)
    if network.candidates * network.size**2 > _CHUNK or len(sets) == 1:
        by_sink, sets = entries_for(np.arange(network.candidates))[None, :], np.zeros((1, 1), np.int64)
    else:
        by_sink = np.array([entries_for(np.array([sink])) for sink in range(network.candidates)])
    # With every sensor a head, each takes its cheapest route: the bound for sets that time leaves out.
    direct = np.array([cheapest(entries) for entries in by_sink])
    rough = np.array([direct[sinks].min(axis=0) @ links.data for sinks in sets])
    least, markup = known, np.zeros(network.size)
    steps = int(np.clip(_CHUNK // network.size**2, 1, _STEPS))
    for row in np.argsort(rough):
        if rough[row] >= least or control.stop_reason:
            return min(least, float(rough[row]))
        base = direct[sets[row]].min(axis=0)
        offers = base + markup
        bound = _median_bound(
            links, prices, by_sink[sets[row]].min(axis=0), network.heads, offers, least, steps
        )
        least, markup = min(least, max(bound, float(rough[row]))), offers - base
    return least


def life_bound(network: Network, prices: Floats, known: float, control: Control) -> int:
    """T periods cost at least T times the least price, and the batteries are worth only so much."""
    worth = float(prices @ network.battery) / least_price(network, prices, known, control)
    return math.floor(min(worth, sending_bound(network)) * (1 + 10 * OVERDRAFT))


def sending_bound(network: Network) -> float:
    """The periods for which the weakest sensor could send its own data over no distance."""
    sends = network.least_spend > 0
    return float((network.battery[sends] / network.least_spend[sends]).min())


def least_total(network: Network, design: Design, control: Control) -> float:
    """A lower bound on the energy of any period (RP1)."""
    prices = np.ones(network.size)
    known = cheapen(network.links, prices, np.arange(network.size), *design.copy(), 20)
    return least_price(network, prices, known, control) * (1 - 1e-9)


def aim_bound(stage: Stage, total: float) -> float:
    """Each part of the aim at its own least, given a bound on the total energy."""
    network, aim, eligible = stage.network, stage.aim, stage.eligible
    links, heads, own = network.links, network.heads, network.least_spend
    leading = links.data.sum() * (links.gather + links.keep * links.hop[eligible, network.size :].min())
    room = np.sort((aim.ceiling - own)[eligible])[-heads:].sum()
    over = max(
        (own - aim.ceiling).max(), (leading - room) / heads, (total - aim.ceiling.sum()) / network.size
    )
    levels = aim.over * over + aim.under * least_under(stage) + aim.constant
    if aim.over and aim.under:
        levels = max(levels, 0.0)
    return float(aim.total * total + levels + np.sort(aim.setup[eligible])[:heads].sum())
