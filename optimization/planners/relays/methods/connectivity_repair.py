"""Gives every relay its forwarders."""

import numpy as np
from numba import njit

from optimization.core.arrays import Flags, Floats
from optimization.core.errors import InputError
from optimization.core.phrases import number
from optimization.planners.relays.instance import DEPTH, MAX_RELAYS, Field, Rules, can_forward, squared_gap

ANYWHERE = np.zeros((0, DEPTH + 1))
STAGGER = 0.01


def usable(field: Field, pool: Floats) -> Floats:
    """The positions that have enough forwarders, each usable itself. No design can hold any other."""
    return pool[_usable(pool, field.rules)]


def connected(
    field: Field, relays: Floats, pool: Floats = ANYWHERE, slant: float = 0.3, stagger: float = STAGGER
) -> Floats:
    """`relays` and the forwarders that they lack, which come from `pool` if it holds any positions.

    From the farthest relay inwards, a chain heads for the nearest relay that it could join, as long
    as each metre brings it `slant` metres nearer the sink. Forwarders added for one relay stand
    `stagger` ranges apart, the last at full range.
    """
    spots = _extend(relays, pool, field.sink, field.rules, slant, stagger)
    if len(spots) - len(relays) >= MAX_RELAYS:
        raise InputError(
            f"A relay range of {number(field.settings.relay_range)} m calls for more than {MAX_RELAYS:,} "
            "relays to reach the sink. Raise the range, or move the sink nearer."
        )
    return field.spots(spots)


@njit(cache=True, nogil=True)
def _usable(pool: Floats, rules: Rules) -> Flags:
    flags, good, size = np.zeros(len(pool), np.bool_), np.empty_like(pool), 0
    for spot in range(len(pool)):
        if _lack(pool, spot, good, size, rules) == 0:
            flags[spot] = True
            for column in range(DEPTH + 1):
                good[size, column] = pool[spot, column]
            size += 1
    return flags


@njit(cache=True, nogil=True)
def _lack(spots: Floats, relay: int, others: Floats, end: int, rules: Rules) -> int:
    """The forwarders that a relay lacks among the first `end` of `others`, which are sorted by depth."""
    lack = rules.relay_links if spots[relay, DEPTH] > rules.relay_reach else 0
    for other in range(end - 1, -1, -1):
        if lack == 0 or others[other, DEPTH] < spots[relay, DEPTH] - rules.relay_reach:
            break
        lack -= can_forward(spots, relay, others, other, rules.relay_reach)
    return lack


@njit(cache=True, nogil=True)
def _extend(relays: Floats, pool: Floats, sink: Floats, rules: Rules, slant: float, stagger: float) -> Floats:
    """The relays still to be served are the first `waiting` rows, sorted by depth; served ones go to the end."""
    room = len(relays) + MAX_RELAYS + rules.relay_links
    spots, new = np.zeros((room, DEPTH + 1)), np.zeros((2, DEPTH + 1))
    for relay in range(len(relays)):
        _copy(relays, relay, spots, relay)
    waiting, served = len(relays), room
    while waiting and served - waiting > rules.relay_links:
        waiting, served = waiting - 1, served - 1
        _copy(spots, waiting, spots, served)
        lack = _lack(spots, served, spots, waiting, rules)
        if lack:
            _aim(spots, served, waiting, sink, rules.relay_reach, slant, new)
        for hop in range(1, lack + 1):
            length = rules.relay_reach * (1 - 1e-6 - stagger * (lack - hop))
            _step(spots, served, length, sink, new)
            if len(pool):
                _snap(spots, served, waiting, pool, rules.relay_reach, new)
            while not len(pool) and _is_taken(new, 0, spots, waiting, (1e-4 * length) ** 2):
                length *= 0.99
                _step(spots, served, length, sink, new)
            place = waiting
            while place and spots[place - 1, DEPTH] > new[0, DEPTH]:
                _copy(spots, place - 1, spots, place)
                place -= 1
            _copy(new, 0, spots, place)
            waiting += 1
    return spots if waiting else spots[served:]


@njit(cache=True, nogil=True)
def _aim(
    spots: Floats, relay: int, waiting: int, sink: Floats, reach: float, slant: float, new: Floats
) -> None:
    """Write the unit vector towards the relay to join, or else the sink, into `new[1]`."""
    depth = spots[relay, DEPTH]
    goal, least = -1, depth
    for other in range(waiting - 1, -1, -1):
        gain = depth - spots[other, DEPTH]
        if gain > least:
            break
        gap = np.sqrt(squared_gap(spots, relay, spots, other))
        if reach < gap < least and gain >= slant * gap:
            goal, least = other, gap
    for axis in range(DEPTH):
        new[1, axis] = ((sink[axis] if goal < 0 else spots[goal, axis]) - spots[relay, axis]) / least


@njit(cache=True, nogil=True)
def _step(spots: Floats, relay: int, length: float, sink: Floats, new: Floats) -> None:
    total = 0.0
    for axis in range(DEPTH):
        new[0, axis] = spots[relay, axis] + length * new[1, axis]
        total += (new[0, axis] - sink[axis]) ** 2
    new[0, DEPTH] = np.sqrt(total)


@njit(cache=True, nogil=True)
def _snap(spots: Floats, relay: int, waiting: int, pool: Floats, reach: float, new: Floats) -> None:
    """Move `new[0]` to the nearest free position of the pool that can forward for the relay."""
    best, least = 0, np.inf
    for spot in range(len(pool)):
        if pool[spot, DEPTH] > spots[relay, DEPTH]:
            break
        gap = squared_gap(new, 0, pool, spot)
        closer = gap < least and can_forward(spots, relay, pool, spot, reach)
        if closer and not _is_taken(pool, spot, spots, waiting, 0.0):
            best, least = spot, gap
    _copy(pool, best, new, 0)


@njit(cache=True, nogil=True)
def _is_taken(points: Floats, point: int, spots: Floats, end: int, margin: float) -> bool:
    other = end - 1
    while other >= 0 and squared_gap(points, point, spots, other) > margin:
        other -= 1
    return other >= 0


@njit(cache=True, nogil=True)
def _copy(source: Floats, row: int, target: Floats, place: int) -> None:
    for column in range(DEPTH + 1):
        target[place, column] = source[row, column]
