"""The changes that annealing tries on a design."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.links.disc_placement import in_reach, spans, squared_distance
from optimization.planners.relays.instance import SINK_DISTANCE, Rules, can_forward, nearest_sink

NEXT_HOPS = 3
# Free relays keep this share of the shorter range between them, so that each can really be put up.
_MIN_SPACING = 0.03


class Layout(NamedTuple):
    """A design under change.

    `positions` holds the relays, a row for the sink, and a spare row for the position being tried or just
    left. A relay sends `shares` of its data to its `next_hops`. `undo_log` lists the sensors that the
    last change touched, each with its former relay and its former count of relays reached.
    """

    sensors: Floats
    sinks: Floats
    line: Floats
    axis: int
    rates: Floats
    positions: Floats
    sites: Ints
    order: Ints
    next_hops: Ints
    shares: Floats
    relay_of: Ints
    load: Floats
    reached: Ints
    undo_log: Ints


@njit(cache=True, nogil=True)
def propose_position(
    positions: Floats,
    sinks: Floats,
    next_hops: Ints,
    sites: Ints,
    pool: Floats,
    hops: Ints,
    relay: int,
    rules: Rules,
    rng: np.random.Generator,
) -> int:
    """Write a new position into the spare row. Returns its place in the pool, if there is one."""
    size, leap = len(next_hops), rng.random() < 0.06
    spare = size + 1
    if len(pool):
        site = (
            int(rng.random() * len(pool)) if leap else hops[sites[relay], int(rng.random() * hops.shape[1])]
        )
        for column in range(SINK_DISTANCE + 1):
            positions[spare, column] = pool[site, column]
        return site
    # A leap lands on another relay's link, where it may take over some of the load.
    start = int(rng.random() * size) if leap else relay
    end, along = next_hops[start, int(rng.random() * NEXT_HOPS)], rng.random() if leap else 0.0
    stride, sink = (
        rules.sensor_reach * (0.004 + 1.5 * rng.random() ** 4),
        nearest_sink(positions, start, sinks),
    )
    for axis in range(3):
        positions[size, axis] = sinks[sink, axis]
        positions[spare, axis] = positions[start, axis] + along * (
            positions[end, axis] - positions[start, axis]
        )
        if axis < 2:
            positions[spare, axis] += stride * (rng.random() - 0.5)
    positions[spare, SINK_DISTANCE] = np.sqrt(
        squared_distance(positions, spare, sinks, nearest_sink(positions, spare, sinks))
    )
    return 0


@njit(cache=True, nogil=True)
def move_relay(positions: Floats, next_hops: Ints, relay: int, rules: Rules, free: bool) -> bool:
    """Swap a relay's position with the spare row, unless that is taken or leaves a relay short of forwarders."""
    size, reach = len(next_hops), rules.relay_reach
    spare, room = size + 1, (_MIN_SPACING * min(reach, rules.sensor_reach)) ** 2 if free else 0.0
    for other in range(size + free):
        if squared_distance(positions, spare, positions, other) <= room and not (free and other == relay):
            return False
    _swap(positions, relay, spare)
    for other in range(size):
        left = can_forward(positions, other, positions, spare, reach) & (
            not can_forward(positions, other, positions, relay, reach)
        )
        if not (left or other == relay):
            continue
        lack, forwarder = 0 if spans(reach, positions[other, SINK_DISTANCE]) else rules.relay_links, 0
        while lack and forwarder < size:
            lack -= can_forward(positions, other, positions, forwarder, reach)
            forwarder += 1
        if lack:
            _swap(positions, relay, spare)
            return False
        repair_next_hops(positions, next_hops, other, reach)
    return True


@njit(cache=True, nogil=True)
def repair_next_hops(positions: Floats, next_hops: Ints, relay: int, reach: float) -> None:
    """Replace each next hop that a relay cannot use by the usable one that stands nearest to it."""
    size = len(next_hops)
    for slot in range(NEXT_HOPS):
        lost, least = next_hops[relay, slot], np.inf
        if _is_next_hop(positions, relay, lost, size, reach):
            continue
        for other in range(size + 1):
            gap = squared_hop(positions, relay, other) + squared_hop(
                positions, min(lost, other), max(lost, other)
            )
            if gap < least and _is_next_hop(positions, relay, other, size, reach):
                next_hops[relay, slot], least = other, gap


@njit(cache=True, nogil=True)
def recount(layout: Layout, relay: int, rules: Rules, rng: np.random.Generator) -> tuple[int, int]:
    """Bring the sensors up to date after a move: the undo log's length, and the links newly missing."""
    sensors, positions, reached, relay_of = layout.sensors, layout.positions, layout.reached, layout.relay_of
    size, reach, undo_log, load = len(layout.order), rules.sensor_reach, layout.undo_log, layout.load
    now, before = positions[relay, layout.axis], positions[size + 1, layout.axis]
    entries = lost = 0
    first = np.searchsorted(layout.line, min(now, before) - reach)
    for sensor in range(first, np.searchsorted(layout.line, max(now, before) + reach, side="right")):
        change = int(in_reach(sensors, sensor, positions, relay, reach)) - int(
            in_reach(sensors, sensor, positions, size + 1, reach)
        )
        if change == 0:
            continue
        head, count = relay_of[sensor], reached[sensor]
        undo_log[entries, 0], undo_log[entries, 1], undo_log[entries, 2] = sensor, head, count
        entries += 1
        lost += max(0, rules.sensor_links - count - change) - max(0, rules.sensor_links - count)
        reached[sensor] += change
        if count == 0:
            relay_of[sensor] = relay
        elif head == relay and count > 1:
            relay_of[sensor] = _another_relay(sensors, sensor, positions, head, reach, rng.random())
        load[head] -= layout.rates[sensor]
        load[relay_of[sensor]] += layout.rates[sensor]
    return entries, lost


@njit(cache=True, nogil=True)
def change_cluster(layout: Layout, reach: float, rng: np.random.Generator) -> int:
    """Hand a random sensor to another relay. Returns the undo log's length."""
    sensor = int(rng.random() * len(layout.sensors))
    head, undo_log = layout.relay_of[sensor], layout.undo_log
    if layout.reached[sensor] < 2:
        return 0
    undo_log[0, 0], undo_log[0, 1], undo_log[0, 2] = sensor, head, layout.reached[sensor]
    layout.relay_of[sensor] = _another_relay(
        layout.sensors, sensor, layout.positions, head, reach, rng.random()
    )
    layout.load[head] -= layout.rates[sensor]
    layout.load[layout.relay_of[sensor]] += layout.rates[sensor]
    return 1


@njit(cache=True, nogil=True)
def change_route(
    positions: Floats, next_hops: Ints, shares: Floats, relay: int, reach: float, rng: np.random.Generator
) -> bool:
    """Shift some of a relay's data between two next hops, or give it a new one."""
    size, slot = len(next_hops), int(rng.random() * NEXT_HOPS)
    source = (slot + 1 + int(rng.random() * (NEXT_HOPS - 1))) % NEXT_HOPS
    renewed = shares[relay, slot] == 0 or rng.random() < 0.2
    if renewed:
        # The nearest of a few draws, since long links seldom pay.
        least = np.inf
        for _ in range(2 + min(size // 6, 40)):
            other = int(rng.random() * (size + 1))
            gap = squared_hop(positions, relay, other)
            if gap < least and _is_next_hop(positions, relay, other, size, reach):
                next_hops[relay, slot], least = other, gap
        if shares[relay, slot] > 0:
            return True
    if shares[relay, source] == 0:
        source = NEXT_HOPS * (NEXT_HOPS - 1) // 2 - slot - source
    shifted = min(shares[relay, source], 1.2 * rng.random() ** 4)
    shares[relay, source] -= shifted
    shares[relay, slot] += shifted
    return shifted > 0


@njit(cache=True, nogil=True)
def sort_by_sink_distance(positions: Floats, order: Ints) -> None:
    """Insertion sort, as only one relay is ever out of place."""
    for end in range(1, len(order)):
        relay, place = order[end], end
        while place and positions[order[place - 1], SINK_DISTANCE] > positions[relay, SINK_DISTANCE]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = relay


@njit(cache=True, nogil=True)
def _another_relay(
    sensors: Floats, sensor: int, positions: Floats, head: int, reach: float, draw: float
) -> int:
    size = len(positions) - 2
    other = int(draw * size)
    for _ in range(size):
        other = other + 1 if other + 1 < size else 0
        if other != head and in_reach(sensors, sensor, positions, other, reach):
            return other
    return head


@njit(cache=True, nogil=True, inline="always")
def _is_next_hop(positions: Floats, relay: int, other: int, sink: int, reach: float) -> bool:
    if other == sink:
        return spans(reach, positions[relay, SINK_DISTANCE])
    return can_forward(positions, relay, positions, other, reach)


@njit(cache=True, nogil=True)
def _swap(positions: Floats, a: int, b: int) -> None:
    for column in range(SINK_DISTANCE + 1):
        positions[a, column], positions[b, column] = positions[b, column], positions[a, column]


@njit(cache=True, nogil=True, inline="always")
def squared_hop(positions: Floats, relay: int, other: int) -> float:
    """The squared length of a hop to another relay, or to the sink."""
    if other == len(positions) - 2:
        return positions[relay, SINK_DISTANCE] ** 2
    return squared_distance(positions, relay, positions, other)
