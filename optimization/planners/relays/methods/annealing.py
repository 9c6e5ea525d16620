"""Simulated annealing over positions, clusters and flows at once, for a fixed number of relays.

It lowers a high power mean of the relays' energies, which stands in for the peak and still notices
the second hottest relay. Sensors may lose their relays for a while, at a price that adapts; relays
never lose their forwarders. Data moves only towards the sink, so one sweep finds every energy.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.relays.candidates.disc import coverage
from optimization.planners.relays.instance import DEPTH, Field, Rules, rows_in, squared_gap, totals
from optimization.planners.relays.methods.annealing_moves import (
    OUTLETS,
    Layout,
    change_cluster,
    change_route,
    mend_outlets,
    move_relay,
    propose_position,
    recount,
    sort_by_depth,
)
from optimization.planners.relays.methods.flow_lp import Design, by_shares, priced

_WORK_A_CALL = 3_000_000
_COLD = 0.004
_CLOSE, _NEIGHBOURS, _MOST_RANKED = 12, 24, 2_000_000
_PRICE, _BEST = range(2)


class _Radio(NamedTuple):
    """Costs in units of the starting design's peak. `electronics` covers receiving and sending."""

    electronics: float
    amplifier: float
    crossover_squared: float
    far_amplifier: float


def neighbour_table(pool: Floats) -> Ints:
    """For each position, those that a relay may hop to: the nearest, and some farther off."""
    if not len(pool):
        return np.zeros((0, 1), np.int64)
    farthest = min(len(pool), _CLOSE + min(len(pool) // 12, _MOST_RANKED // len(pool)))
    ranks = np.union1d(
        np.geomspace(1, farthest, _NEIGHBOURS).astype(int), range(1, min(farthest, _CLOSE) + 1)
    )
    return KDTree(pool[:, :DEPTH]).query(pool[:, :DEPTH], k=ranks)[1].astype(np.int64)


def anneal(
    field: Field,
    design: Design,
    pool: Floats,
    hops: Ints,
    steps: int,
    heat: float,
    control: Control,
    rng: np.random.Generator,
) -> Design | None:
    """The best valid design met, or None if there was none. Relays stay in `pool`, unless it is empty."""
    settings, size = field.settings, len(design)
    radio = _Radio(
        2 * settings.electronics / design.peak,
        settings.amplifier / design.peak,
        np.inf if settings.crossover is None else min(settings.crossover, 1e100) ** 2,
        settings.far_amplifier / design.peak,
    )
    layout, best = _layout(field, design, pool), _layout(field, design, pool)
    marks, done, seconds = np.array([0.3 / size, np.inf]), 0.0, control.remaining
    chunk = max(50, min(steps // 200, _WORK_A_CALL // (size + 20)))
    while done < 1 and not control.stop_reason:
        temperature = heat * (_COLD / heat) ** done / size
        _run(layout, best, field.rules, radio, pool, hops, marks, chunk, temperature, rng)
        # When time is short the cooling speeds up, so that the search still ends cold.
        done = max(done + chunk / steps, 1 - control.remaining / seconds if seconds < np.inf else 0)
    if marks[_BEST] == np.inf:
        return None
    order = np.argsort(best.spots[:size, DEPTH], kind="stable")
    rank = np.append(np.argsort(order), size)
    ends = (rank[:size, None] * (size + 1) + rank[best.outlets])[best.shares > 0]
    distinct, which = np.unique(ends, return_inverse=True)
    arcs = priced(field, best.spots[order], *np.divmod(distinct, size + 1))
    weights = totals(which, best.shares[best.shares > 0], len(distinct))
    return by_shares(field, best.spots[order], rank[best.relay_of], arcs, weights)


def _layout(field: Field, design: Design, pool: Floats) -> Layout:
    """The design, with each relay's largest flows only."""
    size, arcs = len(design), design.arcs
    ranked = np.lexsort((-design.bits, arcs.tails))
    slots = np.arange(len(ranked)) - np.searchsorted(arcs.tails[ranked], arcs.tails[ranked])
    kept, slots = ranked[slots < OUTLETS], slots[slots < OUTLETS]
    outlets, shares = np.full((size, OUTLETS), size), np.zeros((size, OUTLETS))
    outlets[arcs.tails[kept], slots], shares[arcs.tails[kept], slots] = arcs.heads[kept], design.bits[kept]
    shares[shares[:, 0] == 0, 0] = 1
    layout = Layout(
        sensors=field.sensors,
        line=field.sensors[:, field.axis].copy(),
        axis=field.axis,
        rates=field.rates,
        spots=np.vstack([field.with_sink(design.spots), np.zeros(DEPTH + 1)]),
        sites=rows_in(pool, design.spots) if len(pool) else np.zeros(size, np.int64),
        order=np.arange(size),
        outlets=outlets,
        shares=shares / shares.sum(axis=1, keepdims=True),
        relay_of=design.relay_of.copy(),
        load=totals(design.relay_of, field.rates, size + 1),
        reached=np.diff(coverage(field, design.spots).indptr).astype(np.int64),
        journal=np.zeros((len(field.sensors), 3), np.int64),
    )
    for relay in range(size):
        mend_outlets(layout.spots, outlets, relay, field.rules.relay_reach)
    return layout


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _strain(
    spots: Floats, order: Ints, outlets: Ints, shares: Floats, load: Floats, held: Floats, radio: _Radio
) -> float:
    """The logarithm of the twelfth-power norm of the energies."""
    for relay in range(len(load)):
        held[relay] = load[relay]
    total = 1e-300
    for place in range(len(order) - 1, -1, -1):
        relay = order[place]
        cost, bits = radio.electronics, held[relay]
        for slot in range(OUTLETS):
            to, share = outlets[relay, slot], shares[relay, slot]
            gap = squared_gap(spots, relay, spots, to)
            cost += (
                share
                * gap
                * (radio.amplifier if gap < radio.crossover_squared else radio.far_amplifier * gap)
            )
            held[to] += share * bits
        total += (cost * bits) ** 12
    return np.log(total) / 12


@njit(cache=True, nogil=True)
def _run(
    layout: Layout,
    best: Layout,
    rules: Rules,
    radio: _Radio,
    pool: Floats,
    hops: Ints,
    marks: Floats,
    steps: int,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    spots, order, outlets, shares = layout.spots, layout.order, layout.outlets, layout.shares
    load, relay_of, rates, journal, reached = (
        layout.load,
        layout.relay_of,
        layout.rates,
        layout.journal,
        layout.reached,
    )
    size, held, old_outlets, old_shares = len(order), load.copy(), outlets.copy(), np.empty(OUTLETS)
    strain, missing = _strain(spots, order, outlets, shares, load, held, radio), 0
    for count in reached:
        missing += max(0, rules.sensor_links - count)
    for step in range(steps):
        if missing == 0 and strain < marks[_BEST] - 1e-5:
            marks[_BEST] = strain
            _copy(spots, best.spots)
            _copy(outlets, best.outlets)
            _copy(shares, best.shares)
            for sensor in range(len(relay_of)):
                best.relay_of[sensor] = relay_of[sensor]
        if step % (8 * size) == 0:
            marks[_PRICE] = min(10.0, max(temperature, marks[_PRICE] * (1.01 if missing else 0.97)))
        allowed = strain - temperature * np.log(1 - rng.random())
        kind, relay = rng.random(), int(rng.random() * size)
        if kind < 0.35:
            site = propose_position(spots, outlets, layout.sites, pool, hops, relay, rules, rng)
            _copy(outlets, old_outlets)
            if not move_relay(spots, outlets, relay, rules, len(pool) == 0):
                _copy(old_outlets, outlets)
                continue
            entries, lost = recount(layout, relay, rules, rng)
            sort_by_depth(spots, order)
            tried = _strain(spots, order, outlets, shares, load, held, radio)
            if tried + marks[_PRICE] * lost <= allowed:
                strain, missing, layout.sites[relay] = tried, missing + lost, site
                continue
            for column in range(DEPTH + 1):
                spots[relay, column] = spots[size + 1, column]
            _copy(old_outlets, outlets)
            sort_by_depth(spots, order)
        elif kind < 0.55:
            entries = change_cluster(layout, rules.sensor_reach, rng)
            tried = _strain(spots, order, outlets, shares, load, held, radio) if entries else strain
            if tried <= allowed:
                strain = tried
                continue
        else:
            for slot in range(OUTLETS):
                old_outlets[0, slot], old_shares[slot] = outlets[relay, slot], shares[relay, slot]
            if not change_route(spots, outlets, shares, relay, rules.relay_reach, rng):
                continue
            tried, entries = _strain(spots, order, outlets, shares, load, held, radio), 0
            if tried <= allowed:
                strain = tried
                continue
            for slot in range(OUTLETS):
                outlets[relay, slot], shares[relay, slot] = old_outlets[0, slot], old_shares[slot]
        for entry in range(entries):
            sensor = journal[entry, 0]
            load[relay_of[sensor]] -= rates[sensor]
            relay_of[sensor], reached[sensor] = journal[entry, 1], journal[entry, 2]
            load[relay_of[sensor]] += rates[sensor]


@njit(cache=True, nogil=True)
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for place in range(source.size):
        target.flat[place] = source.flat[place]
