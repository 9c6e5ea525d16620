"""Simulated annealing over positions, clusters and flows at once, for a fixed number of relays.

It lowers a high power mean of the relays' energies, which stands in for the peak and still notices
the second busiest relay. Sensors may lose their relays for a while, at a price that adapts; relays
never lose their forwarders. Data moves only towards the sink, so one sweep finds every energy.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.relays.candidates.disc import coverage
from optimization.planners.relays.instance import SINK_DISTANCE, Instance, Rules, rows_in, totals
from optimization.planners.relays.methods.annealing_moves import (
    NEXT_HOPS,
    Layout,
    change_cluster,
    change_route,
    move_relay,
    propose_position,
    recount,
    repair_next_hops,
    sort_by_sink_distance,
    squared_hop,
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
    return KDTree(pool[:, :3]).query(pool[:, :3], k=ranks)[1].astype(np.int64)


def anneal(
    instance: Instance,
    design: Design,
    pool: Floats,
    hops: Ints,
    steps: int,
    heat: float,
    control: Control,
    rng: np.random.Generator,
) -> Design | None:
    """The best valid design met, or None if there was none. Relays stay in `pool`, unless it is empty."""
    settings, size = instance.settings, len(design)
    radio = _Radio(
        2 * settings.electronics / design.peak,
        settings.amplifier / design.peak,
        np.inf if settings.crossover is None else min(settings.crossover, 1e100) ** 2,
        settings.far_amplifier / design.peak,
    )
    layout, best = _layout(instance, design, pool), _layout(instance, design, pool)
    marks, done, seconds = np.array([0.3 / size, np.inf]), 0.0, control.remaining
    chunk = max(50, min(steps // 200, _WORK_A_CALL // (size + 20)))
    while done < 1 and not control.stop_reason:
        temperature = heat * (_COLD / heat) ** done / size
        _run(layout, best, instance.rules, radio, pool, hops, marks, chunk, temperature, rng)
        # When time is short the cooling speeds up, so that the search still ends cold.
        done = max(done + chunk / steps, 1 - control.remaining / seconds if seconds < np.inf else 0)
    if marks[_BEST] == np.inf:
        return None
    order = np.argsort(best.positions[:size, SINK_DISTANCE], kind="stable")
    rank = np.append(np.argsort(order), size)
    ends = (rank[:size, None] * (size + 1) + rank[best.next_hops])[best.shares > 0]
    distinct, which = np.unique(ends, return_inverse=True)
    arcs = priced(instance, best.positions[order], *np.divmod(distinct, size + 1))
    weights = totals(which, best.shares[best.shares > 0], len(distinct))
    return by_shares(instance, best.positions[order], rank[best.relay_of], arcs, weights)


def _layout(instance: Instance, design: Design, pool: Floats) -> Layout:
    """The design, with each relay's largest flows only."""
    size, arcs = len(design), design.arcs
    ranked = np.lexsort((-design.bits, arcs.tails))
    slots = np.arange(len(ranked)) - np.searchsorted(arcs.tails[ranked], arcs.tails[ranked])
    kept, slots = ranked[slots < NEXT_HOPS], slots[slots < NEXT_HOPS]
    next_hops, shares = np.full((size, NEXT_HOPS), size), np.zeros((size, NEXT_HOPS))
    next_hops[arcs.tails[kept], slots], shares[arcs.tails[kept], slots] = arcs.heads[kept], design.bits[kept]
    shares[shares[:, 0] == 0, 0] = 1
    layout = Layout(
        sensors=instance.sensors,
        sinks=instance.sinks,
        line=instance.sensors[:, instance.axis].copy(),
        axis=instance.axis,
        rates=instance.rates,
        positions=np.vstack([design.positions, np.zeros((2, SINK_DISTANCE + 1))]),
        sites=rows_in(pool, design.positions) if len(pool) else np.zeros(size, np.int64),
        order=np.arange(size),
        next_hops=next_hops,
        shares=shares / shares.sum(axis=1, keepdims=True),
        relay_of=design.relay_of.copy(),
        load=totals(design.relay_of, instance.rates, size + 1),
        reached=np.diff(coverage(instance, design.positions).indptr).astype(np.int64),
        undo_log=np.zeros((len(instance.sensors), 3), np.int64),
    )
    for relay in range(size):
        repair_next_hops(layout.positions, next_hops, relay, instance.rules.relay_reach)
    return layout


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _energy_norm(
    positions: Floats, order: Ints, next_hops: Ints, shares: Floats, load: Floats, held: Floats, radio: _Radio
) -> float:
    """The logarithm of the twelfth-power norm of the energies."""
    for relay in range(len(load)):
        held[relay] = load[relay]
    total = 1e-300
    for place in range(len(order) - 1, -1, -1):
        relay = order[place]
        cost, bits = radio.electronics, held[relay]
        for slot in range(NEXT_HOPS):
            to, share = next_hops[relay, slot], shares[relay, slot]
            gap = squared_hop(positions, relay, to)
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
    positions, order, next_hops, shares = layout.positions, layout.order, layout.next_hops, layout.shares
    load, relay_of, rates, undo_log, reached = (
        layout.load,
        layout.relay_of,
        layout.rates,
        layout.undo_log,
        layout.reached,
    )
    size, held, old_hops, old_shares = len(order), load.copy(), next_hops.copy(), np.empty(NEXT_HOPS)
    norm, missing = _energy_norm(positions, order, next_hops, shares, load, held, radio), 0
    for count in reached:
        missing += max(0, rules.sensor_links - count)
    for step in range(steps):
        if missing == 0 and norm < marks[_BEST] - 1e-5:
            marks[_BEST] = norm
            _copy(positions, best.positions)
            _copy(next_hops, best.next_hops)
            _copy(shares, best.shares)
            for sensor in range(len(relay_of)):
                best.relay_of[sensor] = relay_of[sensor]
        if step % (8 * size) == 0:
            marks[_PRICE] = min(10.0, max(temperature, marks[_PRICE] * (1.01 if missing else 0.97)))
        allowed = norm - temperature * np.log(1 - rng.random())
        kind, relay = rng.random(), int(rng.random() * size)
        if kind < 0.35:
            site = propose_position(
                positions, layout.sinks, next_hops, layout.sites, pool, hops, relay, rules, rng
            )
            _copy(next_hops, old_hops)
            if not move_relay(positions, next_hops, relay, rules, len(pool) == 0):
                _copy(old_hops, next_hops)
                continue
            entries, lost = recount(layout, relay, rules, rng)
            sort_by_sink_distance(positions, order)
            tried = _energy_norm(positions, order, next_hops, shares, load, held, radio)
            if tried + marks[_PRICE] * lost <= allowed:
                norm, missing, layout.sites[relay] = tried, missing + lost, site
                continue
            for column in range(SINK_DISTANCE + 1):
                positions[relay, column] = positions[size + 1, column]
            _copy(old_hops, next_hops)
            sort_by_sink_distance(positions, order)
        elif kind < 0.55:
            entries = change_cluster(layout, rules.sensor_reach, rng)
            tried = _energy_norm(positions, order, next_hops, shares, load, held, radio) if entries else norm
            if tried <= allowed:
                norm = tried
                continue
        else:
            for slot in range(NEXT_HOPS):
                old_hops[0, slot], old_shares[slot] = next_hops[relay, slot], shares[relay, slot]
            if not change_route(positions, next_hops, shares, relay, rules.relay_reach, rng):
                continue
            tried, entries = _energy_norm(positions, order, next_hops, shares, load, held, radio), 0
            if tried <= allowed:
                norm = tried
                continue
            for slot in range(NEXT_HOPS):
                next_hops[relay, slot], shares[relay, slot] = old_hops[0, slot], old_shares[slot]
        for entry in range(entries):
            sensor = undo_log[entry, 0]
            load[relay_of[sensor]] -= rates[sensor]
            relay_of[sensor], reached[sensor] = undo_log[entry, 1], undo_log[entry, 2]
            load[relay_of[sensor]] += rates[sensor]


@njit(cache=True, nogil=True)
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for place in range(source.size):
        target.flat[place] = source.flat[place]
