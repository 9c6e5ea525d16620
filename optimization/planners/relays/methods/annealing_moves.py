"""The changes that annealing tries on a design."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.planners.relays.instance import DEPTH, Rules, can_forward, squared_gap

OUTLETS = 3
# Free relays keep this share of the shorter range between them, so that each can really be put up.
_ELBOW_ROOM = 0.03


class Layout(NamedTuple):
    """A design under change.

    `spots` holds the relays, then the sink, then a spare row for the position being tried or just
    left. A relay sends `shares` of its data to its `outlets`. `journal` lists the sensors that the
    last change touched, each with its former relay and its former count of relays reached.
    """

    sensors: Floats
    line: Floats
    axis: int
    rates: Floats
    spots: Floats
    sites: Ints
    order: Ints
    outlets: Ints
    shares: Floats
    relay_of: Ints
    load: Floats
    reached: Ints
    journal: Ints


@njit(cache=True, nogil=True)
def propose_position(
    spots: Floats,
    outlets: Ints,
    sites: Ints,
    pool: Floats,
    hops: Ints,
    relay: int,
    rules: Rules,
    rng: np.random.Generator,
) -> int:
    """Write a new position into the spare row. Returns its place in the pool, if there is one."""
    size, leap = len(outlets), rng.random() < 0.06
    spare = size + 1
    if len(pool):
        site = (
            int(rng.random() * len(pool)) if leap else hops[sites[relay], int(rng.random() * hops.shape[1])]
        )
        for column in range(DEPTH + 1):
            spots[spare, column] = pool[site, column]
        return site
    # A leap lands on another relay's link, where it may take over some of the load.
    start = int(rng.random() * size) if leap else relay
    end, along = outlets[start, int(rng.random() * OUTLETS)], rng.random() if leap else 0.0
    stride, depth = rules.sensor_reach * (0.004 + 1.5 * rng.random() ** 4), 0.0
    for axis in range(DEPTH):
        spots[spare, axis] = spots[start, axis] + along * (spots[end, axis] - spots[start, axis])
        if axis < 2:
            spots[spare, axis] += stride * (rng.random() - 0.5)
        depth += (spots[spare, axis] - spots[size, axis]) ** 2
    spots[spare, DEPTH] = np.sqrt(depth)
    return 0


@njit(cache=True, nogil=True)
def move_relay(spots: Floats, outlets: Ints, relay: int, rules: Rules, free: bool) -> bool:
    """Swap a relay's position with the spare row, unless that is taken or leaves a relay short of forwarders."""
    size, reach = len(outlets), rules.relay_reach
    spare, room = size + 1, (_ELBOW_ROOM * min(reach, rules.sensor_reach)) ** 2 if free else 0.0
    for other in range(size + free):
        if squared_gap(spots, spare, spots, other) <= room and not (free and other == relay):
            return False
    _swap(spots, relay, spare)
    for other in range(size):
        left = can_forward(spots, other, spots, spare, reach) & (
            not can_forward(spots, other, spots, relay, reach)
        )
        if not (left or other == relay):
            continue
        lack, forwarder = rules.relay_links if spots[other, DEPTH] > reach else 0, 0
        while lack and forwarder < size:
            lack -= can_forward(spots, other, spots, forwarder, reach)
            forwarder += 1
        if lack:
            _swap(spots, relay, spare)
            return False
        mend_outlets(spots, outlets, other, reach)
    return True


@njit(cache=True, nogil=True)
def mend_outlets(spots: Floats, outlets: Ints, relay: int, reach: float) -> None:
    """Replace each outlet that a relay cannot use by the usable one that stands nearest to it."""
    size = len(outlets)
    for slot in range(OUTLETS):
        lost, least = outlets[relay, slot], np.inf
        if _is_outlet(spots, relay, lost, size, reach):
            continue
        for other in range(size + 1):
            gap = squared_gap(spots, relay, spots, other) + squared_gap(spots, lost, spots, other)
            if gap < least and _is_outlet(spots, relay, other, size, reach):
                outlets[relay, slot], least = other, gap


@njit(cache=True, nogil=True)
def recount(layout: Layout, relay: int, rules: Rules, rng: np.random.Generator) -> tuple[int, int]:
    """Bring the sensors up to date after a move: the journal's length, and the links newly missing."""
    sensors, spots, reached, relay_of = layout.sensors, layout.spots, layout.reached, layout.relay_of
    size, reach, journal, load = len(layout.order), rules.sensor_reach, layout.journal, layout.load
    now, before = spots[relay, layout.axis], spots[size + 1, layout.axis]
    entries = lost = 0
    first = np.searchsorted(layout.line, min(now, before) - reach)
    for sensor in range(first, np.searchsorted(layout.line, max(now, before) + reach, side="right")):
        change = int(squared_gap(sensors, sensor, spots, relay) <= reach**2) - int(
            squared_gap(sensors, sensor, spots, size + 1) <= reach**2
        )
        if change == 0:
            continue
        head, count = relay_of[sensor], reached[sensor]
        journal[entries, 0], journal[entries, 1], journal[entries, 2] = sensor, head, count
        entries += 1
        lost += max(0, rules.sensor_links - count - change) - max(0, rules.sensor_links - count)
        reached[sensor] += change
        if count == 0:
            relay_of[sensor] = relay
        elif head == relay and count > 1:
            relay_of[sensor] = _another_relay(sensors, sensor, spots, head, reach, rng.random())
        load[head] -= layout.rates[sensor]
        load[relay_of[sensor]] += layout.rates[sensor]
    return entries, lost


@njit(cache=True, nogil=True)
def change_cluster(layout: Layout, reach: float, rng: np.random.Generator) -> int:
    """Hand a random sensor to another relay. Returns the journal's length."""
    sensor = int(rng.random() * len(layout.sensors))
    head, journal = layout.relay_of[sensor], layout.journal
    if layout.reached[sensor] < 2:
        return 0
    journal[0, 0], journal[0, 1], journal[0, 2] = sensor, head, layout.reached[sensor]
    layout.relay_of[sensor] = _another_relay(layout.sensors, sensor, layout.spots, head, reach, rng.random())
    layout.load[head] -= layout.rates[sensor]
    layout.load[layout.relay_of[sensor]] += layout.rates[sensor]
    return 1


@njit(cache=True, nogil=True)
def change_route(
    spots: Floats, outlets: Ints, shares: Floats, relay: int, reach: float, rng: np.random.Generator
) -> bool:
    """Shift some of a relay's data between two outlets, or give it a new outlet."""
    size, slot = len(outlets), int(rng.random() * OUTLETS)
    source = (slot + 1 + int(rng.random() * (OUTLETS - 1))) % OUTLETS
    renewed = shares[relay, slot] == 0 or rng.random() < 0.2
    if renewed:
        # The nearest of a few draws, since long links seldom pay.
        least = np.inf
        for _ in range(2 + min(size // 6, 40)):
            other = int(rng.random() * (size + 1))
            gap = squared_gap(spots, relay, spots, other)
            if gap < least and _is_outlet(spots, relay, other, size, reach):
                outlets[relay, slot], least = other, gap
        if shares[relay, slot] > 0:
            return True
    if shares[relay, source] == 0:
        source = OUTLETS * (OUTLETS - 1) // 2 - slot - source
    shifted = min(shares[relay, source], 1.2 * rng.random() ** 4)
    shares[relay, source] -= shifted
    shares[relay, slot] += shifted
    return shifted > 0


@njit(cache=True, nogil=True)
def sort_by_depth(spots: Floats, order: Ints) -> None:
    """Insertion sort, as only one relay is ever out of place."""
    for end in range(1, len(order)):
        relay, place = order[end], end
        while place and spots[order[place - 1], DEPTH] > spots[relay, DEPTH]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = relay


@njit(cache=True, nogil=True)
def _another_relay(sensors: Floats, sensor: int, spots: Floats, head: int, reach: float, draw: float) -> int:
    size = len(spots) - 2
    other = int(draw * size)
    for _ in range(size):
        other = other + 1 if other + 1 < size else 0
        if other != head and squared_gap(sensors, sensor, spots, other) <= reach**2:
            return other
    return head


@njit(cache=True, nogil=True, inline="always")
def _is_outlet(spots: Floats, relay: int, other: int, sink: int, reach: float) -> bool:
    return ((other == sink) & (spots[relay, DEPTH] <= reach)) | can_forward(spots, relay, spots, other, reach)


@njit(cache=True, nogil=True)
def _swap(spots: Floats, a: int, b: int) -> None:
    for column in range(DEPTH + 1):
        spots[a, column], spots[b, column] = spots[b, column], spots[a, column]
