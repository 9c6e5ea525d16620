"""What the two compiled searches share: handing out targets, choosing a source, a heap and random numbers.

Nothing here allocates or calls NumPy's own routines, which keeps the searches quick to compile.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.planners.covers.instance import ASLEEP, SOURCE, Network, Owners, Roles

kernel = njit(cache=True, nogil=True, _nrt=False)
# For functions that only kernels call.
part = njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)

MODULUS = 2**31 - 1


class Watching(NamedTuple):
    """Each target's watchers and their number, and room to pass targets along a chain of sources."""

    owners: Owners
    filled: Ints
    chain: Ints


class Trial(NamedTuple):
    """The cover in the making, the prices that it is made at, room for a list of sensors, and random numbers."""

    role: Roles
    bias: Floats
    awake: Ints
    noise: Floats
    state: Ints


def new_trial(sensors: int, rng: np.random.Generator) -> Trial:
    room = np.zeros(sensors, np.int8), np.zeros(sensors), np.zeros(sensors + 1, np.int64)
    return Trial(*room, rng.random(sensors + 2**16) - 0.5, rng.integers(1, MODULUS, 1))


def new_watching(network: Network) -> Watching:
    owners = np.full((network.targets, network.watchers), -1, np.int32)
    return Watching(owners, np.zeros(network.targets, np.int64), np.zeros((3, network.sensors), np.int64))


@part
def uniform(state: Ints) -> float:
    """Lehmer's generator."""
    state[0] = state[0] * 48271 % MODULUS
    return state[0] / MODULUS


@part
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    place = size
    while place and keys[(place - 1) >> 1] > key:
        items[place], keys[place] = items[(place - 1) >> 1], keys[(place - 1) >> 1]
        place = (place - 1) >> 1
    items[place], keys[place] = item, key
    return size + 1


@part
def drop_first(keys: Floats, items: Ints, size: int) -> int:
    place, size = 0, size - 1
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        items[place], keys[place], place = items[child], keys[child], child
    items[place], keys[place] = items[size], keys[size]
    return size


@part
def _make_room(net: Network, start: int, watching: Watching) -> int:
    """Give `start` one more target by passing targets along a chain of sources. Returns the one gained."""
    owners, filled, chain = watching
    giver, given, queue = chain[0], chain[1], chain[2]
    for sensor in range(len(giver)):
        giver[sensor] = -2
    queue[0], giver[start], head, size = start, -1, 0, 1
    while head < size:
        taker, head = queue[head], head + 1
        for arc in range(net.sight_starts[taker], net.sight_starts[taker + 1]):
            target, holds = net.sights[arc], False
            for slot in range(filled[target]):
                holds |= owners[target, slot] == taker
            if holds:
                continue
            if filled[target] < net.watchers:
                owners[target, filled[target]] = taker
                while giver[taker] >= 0:
                    for slot in range(net.watchers):
                        if owners[given[taker], slot] == taker:
                            owners[given[taker], slot] = giver[taker]
                    taker = giver[taker]
                return target
            for slot in range(net.watchers):
                other = owners[target, slot]
                if giver[other] == -2:
                    giver[other], given[other], queue[size] = taker, target, other
                    size += 1
    return -1


@part
def assign(net: Network, price: Floats, role: Roles, awake: Ints, watching: Watching) -> tuple[float, int]:
    """Hand out targets to the sources in `awake`, in turn. Returns their cost, and how many targets are lacking."""
    owners, filled, _ = watching
    for target in range(len(filled)):
        filled[target] = 0
    lacking, capped = net.needed, net.capacity < len(filled)
    for source in awake:
        if role[source] != SOURCE:
            continue
        load = 0
        for arc in range(net.sight_starts[source], net.sight_starts[source + 1]):
            target = net.sights[arc]
            if filled[target] < net.watchers and load < net.capacity and lacking:
                owners[target, filled[target]] = source
                filled[target] += 1
                load += 1
                lacking -= filled[target] == net.watchers
        while capped and lacking and load < net.capacity:
            target = _make_room(net, source, watching)
            if target < 0:
                break
            filled[target] += 1
            load += 1
            lacking -= filled[target] == net.watchers
    cost = 0.0
    if net.target_cost:
        for target in range(len(filled)):
            if filled[target] == net.watchers:
                for slot in range(net.watchers):
                    cost += price[owners[target, slot]]
    return cost * net.target_cost, lacking


@part
def write_owners(watching: Watching, owners: Owners) -> None:
    for target in range(len(owners)):
        for slot in range(owners.shape[1]):
            owners[target, slot] = (
                watching.owners[target, slot] if watching.filled[target] == owners.shape[1] else -1
            )


@part
def open_target(filled: Ints, watchers: int, state: Ints) -> int:
    target = int(uniform(state) * len(filled))
    while filled[target] == watchers:
        target = (target + 1) % len(filled)
    return target


@part
def _offer(
    net: Network, price: Floats, sensor: int, owners: Owners, filled: Ints
) -> tuple[float, int, float]:
    """As a source: the change in the cost of targets, the number of open targets that it takes, and their prizes."""
    saving, gained, won = 0.0, 0, 0.0
    for arc in range(net.sight_starts[sensor], net.sight_starts[sensor + 1]):
        target = net.sights[arc]
        if filled[target] < net.watchers:
            gained, won = gained + 1, won + net.prizes[target]
        elif net.target_cost:
            saving += max(0.0, price[owners[target, net.watchers - 1]] - price[sensor])
    if gained >= net.capacity:
        gained, saving, won = net.capacity, 0.0, won * net.capacity / gained
    return net.target_cost * (gained * price[sensor] - saving), gained, won


@part
def next_source(
    net: Network,
    price: Floats,
    route: Floats,
    bias: Floats,
    role: Roles,
    watching: Watching,
    first: int,
    lacking: int,
) -> int:
    """The best sensor to add, or -1: for an open target from `first` on, or else to lower the cost of targets.

    `route` is the cost of waking each sensor and those on its way to a sink.
    """
    owners, filled, _ = watching
    targets, best, least = len(filled), -1, np.inf
    if lacking:
        # One open target must be taken of any that outnumber those that may stay unwatched.
        choices = targets - net.needed + 1
        for step in range(targets):
            target = (first + step) % targets
            if filled[target] == net.watchers and not (best < 0 and net.capacity < targets and choices <= 0):
                continue
            for arc in range(net.seer_starts[target], net.seer_starts[target + 1]):
                sensor = net.seers[arc]
                if role[sensor] != SOURCE:
                    change, gained, won = _offer(net, price, sensor, owners, filled)
                    useful = won * min(1.0, lacking * net.watchers / gained) if gained else 0.5
                    ratio = (route[sensor] + net.source_cost * bias[sensor] + change) / useful
                    if ratio < least:
                        best, least = sensor, ratio
            choices -= 1
            if choices <= 0 and best >= 0:
                break
    elif net.target_cost and net.capacity >= targets:
        least = -1e-12
        for sensor in range(len(role)):
            if role[sensor] != SOURCE and route[sensor] < np.inf:
                change, gained, _ = _offer(net, price, sensor, owners, filled)
                change += (
                    route[sensor] + net.source_cost * bias[sensor] - net.target_cost * gained * price[sensor]
                )
                if change < least:
                    best, least = sensor, change
    return best


@part
def list_awake(role: Roles, order: Ints, found: Ints) -> int:
    count = 0
    for sensor in order:
        found[count] = sensor
        count += role[sensor] != ASLEEP
    return count


@part
def perturb(
    net: Network, price: Floats, order: Ints, noise: float, role: Roles, trial: Trial, breaks: bool
) -> None:
    """Start a trial from `role` at noisy prices. If it `breaks`, a few sensors sleep and are less likely to return."""
    state, bias, awake = trial.state, trial.bias, trial.awake
    shift, strength = int(uniform(state) * (len(trial.noise) - len(role))), noise * uniform(state)
    for sensor in range(len(role)):
        trial.role[sensor] = role[sensor]
        bias[sensor] = price[sensor] * (1 + strength * trial.noise[shift + sensor])
    count = list_awake(role, order, awake)
    sensor = awake[int(uniform(state) * count)]
    for _ in range(20 * breaks):
        trial.role[sensor] = ASLEEP
        bias[sensor] = price[sensor] * (1 + 3 * uniform(state))
        if uniform(state) < 0.4:
            break
        near, seen = awake[int(uniform(state) * count)], 0
        for arc in range(net.link_starts[sensor], net.link_starts[sensor + 1]):
            if trial.role[net.links[arc]] != ASLEEP:
                seen += 1
                near = net.links[arc] if uniform(state) * seen < 1 else near
        sensor = near
