"""Gives every relay its forwarders."""

import numpy as np
from numba import njit

from optimization.core.arrays import Flags, Floats
from optimization.core.errors import InputError
from optimization.core.phrases import number
from optimization.links.disc_placement import spans, squared_distance
from optimization.planners.relays.instance import (
    MAX_RELAYS,
    SINK_DISTANCE,
    Instance,
    Rules,
    can_forward,
    nearest_sink,
)

ANYWHERE = np.zeros((0, SINK_DISTANCE + 1))
STAGGER = 0.01


def usable(instance: Instance, pool: Floats) -> Floats:
    """The positions that have enough forwarders, each usable itself. No design can hold any other."""
    return pool[_usable(pool, instance.rules)]


def connected(
    instance: Instance, relays: Floats, pool: Floats = ANYWHERE, slant: float = 0.3, stagger: float = STAGGER
) -> Floats:
    """`relays` and the forwarders that they lack, which come from `pool` if it holds any positions.

    From the farthest relay inwards, a chain heads for the nearest relay that it could join, as long
    as each metre brings it `slant` metres nearer the sink. Forwarders added for one relay stand
    `stagger` ranges apart, the last at full range.
    """
    positions = _extend(relays, pool, instance.sinks, instance.rules, slant, stagger)
    if len(positions) - len(relays) >= MAX_RELAYS:
        raise InputError(
            f"A relay range of {number(instance.settings.relay_range)} m calls for more than {MAX_RELAYS:,} "
            "relays to reach the sink. Raise the range, or move the sink nearer."
        )
    return instance.positions(positions)


@njit(cache=True, nogil=True)
def _usable(pool: Floats, rules: Rules) -> Flags:
    flags, good, size = np.zeros(len(pool), np.bool_), np.empty_like(pool), 0
    for position in range(len(pool)):
        if _lack(pool, position, good, size, rules) == 0:
            flags[position] = True
            for column in range(SINK_DISTANCE + 1):
                good[size, column] = pool[position, column]
            size += 1
    return flags


@njit(cache=True, nogil=True)
def _lack(positions: Floats, relay: int, others: Floats, end: int, rules: Rules) -> int:
    """The forwarders that a relay lacks among the first `end` of `others`, which are sorted by distance to the sink."""
    lack = 0 if spans(rules.relay_reach, positions[relay, SINK_DISTANCE]) else rules.relay_links
    for other in range(end - 1, -1, -1):
        if lack == 0 or others[other, SINK_DISTANCE] < positions[relay, SINK_DISTANCE] - rules.relay_reach:
            break
        lack -= can_forward(positions, relay, others, other, rules.relay_reach)
    return lack


@njit(cache=True, nogil=True)
def _extend(
    relays: Floats, pool: Floats, sinks: Floats, rules: Rules, slant: float, stagger: float
) -> Floats:
    """The first `waiting` rows are still to be served, nearest the sink first; served relays go to the end."""
    room = len(relays) + MAX_RELAYS + rules.relay_links
    positions, new = np.zeros((room, SINK_DISTANCE + 1)), np.zeros((2, SINK_DISTANCE + 1))
    for relay in range(len(relays)):
        _copy(relays, relay, positions, relay)
    waiting, served = len(relays), room
    while waiting and served - waiting > rules.relay_links:
        waiting, served = waiting - 1, served - 1
        _copy(positions, waiting, positions, served)
        lack = _lack(positions, served, positions, waiting, rules)
        if lack:
            _aim(positions, served, waiting, sinks, rules.relay_reach, slant, new)
        for hop in range(1, lack + 1):
            length = rules.relay_reach * (1 - 1e-6 - stagger * (lack - hop))
            _step(positions, served, length, sinks, new)
            if len(pool):
                _snap(positions, served, waiting, pool, rules.relay_reach, new)
            while not len(pool) and _is_taken(new, 0, positions, waiting, (1e-4 * length) ** 2):
                length *= 0.99
                _step(positions, served, length, sinks, new)
            place = waiting
            while place and positions[place - 1, SINK_DISTANCE] > new[0, SINK_DISTANCE]:
                _copy(positions, place - 1, positions, place)
                place -= 1
            _copy(new, 0, positions, place)
            waiting += 1
    return positions if waiting else positions[served:]


@njit(cache=True, nogil=True)
def _aim(
    positions: Floats, relay: int, waiting: int, sinks: Floats, reach: float, slant: float, new: Floats
) -> None:
    """Write the unit vector towards the relay to join, or else the sink, into `new[1]`."""
    sink_distance = positions[relay, SINK_DISTANCE]
    goal, least, sink = -1, sink_distance, nearest_sink(positions, relay, sinks)
    for other in range(waiting - 1, -1, -1):
        gain = sink_distance - positions[other, SINK_DISTANCE]
        if gain > least:
            break
        gap = np.sqrt(squared_distance(positions, relay, positions, other))
        is_better = not spans(reach, gap) and gap < least and gain >= slant * gap
        # Only on the way to a relay of the same sink is every step sure to come nearer.
        if is_better and nearest_sink(positions, other, sinks) == sink:
            goal, least = other, gap
    for axis in range(3):
        new[1, axis] = (
            (sinks[sink, axis] if goal < 0 else positions[goal, axis]) - positions[relay, axis]
        ) / least


@njit(cache=True, nogil=True)
def _step(positions: Floats, relay: int, length: float, sinks: Floats, new: Floats) -> None:
    for axis in range(3):
        new[0, axis] = positions[relay, axis] + length * new[1, axis]
    new[0, SINK_DISTANCE] = np.sqrt(squared_distance(new, 0, sinks, nearest_sink(new, 0, sinks)))


@njit(cache=True, nogil=True)
def _snap(positions: Floats, relay: int, waiting: int, pool: Floats, reach: float, new: Floats) -> None:
    """Move `new[0]` to the nearest free position of the pool that can forward for the relay."""
    best, least = 0, np.inf
    for position in range(len(pool)):
        if pool[position, SINK_DISTANCE] > positions[relay, SINK_DISTANCE]:
            break
        gap = squared_distance(new, 0, pool, position)
        closer = gap < least and can_forward(positions, relay, pool, position, reach)
        if closer and not _is_taken(pool, position, positions, waiting, 0.0):
            best, least = position, gap
    _copy(pool, best, new, 0)


@njit(cache=True, nogil=True)
def _is_taken(points: Floats, point: int, positions: Floats, end: int, margin: float) -> bool:
    other = end - 1
    while other >= 0 and squared_distance(points, point, positions, other) > margin:
        other -= 1
    return other >= 0


@njit(cache=True, nogil=True)
def _copy(source: Floats, row: int, target: Floats, place: int) -> None:
    for column in range(SINK_DISTANCE + 1):
        target[place, column] = source[row, column]
