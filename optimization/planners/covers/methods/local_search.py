"""Compiled search for cheap covers: grow a tree from the sinks, prune it, break off a part, grow again.

The kernels share one file because numba's cache does not notice a changed callee in another.
"""

from typing import Any

import numpy as np
from numba import njit

from optimization.core.arrays import Flags, Floats, Ints
from optimization.planners.covers.instance import ASLEEP, RELAY, SOURCE, Network, Owners, Roles

kernel = njit(cache=True, nogil=True)
# For kernels that allocate nothing: counting references to a network's arrays costs more than they do.
lean_kernel = njit(cache=True, nogil=True, _nrt=False)


@kernel
def _awake(role: Roles, order: Ints) -> Ints:
    found, count = np.empty(len(order), np.int64), 0
    for sensor in order:
        found[count] = sensor
        count += role[sensor] != ASLEEP
    return found[:count]


@kernel
def _make_room(net: Network, start: int, owners: Owners, filled: Ints) -> int:
    """Give `start` one more target by passing targets along a chain of sources. Returns the one gained."""
    giver, given = np.full(len(net.direct), -2), np.full(len(net.direct), -1)
    queue, giver[start] = [start], -1
    for taker in queue:
        for target in net.sights[net.sight_starts[taker] : net.sight_starts[taker + 1]]:
            holds = False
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
                other: Any = np.int64(owners[target, slot])
                if giver[other] == -2:
                    giver[other], given[other] = taker, target
                    queue.append(other)
    return -1


@kernel
def _assign(
    net: Network, price: Floats, role: Roles, awake: Ints, owners: Owners, filled: Ints
) -> tuple[float, int]:
    """Hand out targets, the cheapest source first. Returns their cost, and how many targets are lacking."""
    filled[:] = 0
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
            target = _make_room(net, source, owners, filled)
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


@kernel
def _spread(
    net: Network, toll: Floats, distance: Floats, parent: Ints, heap: Ints, size: int, wanted: Ints
) -> int:
    """Dijkstra's search from the sensors in `heap`, until the `wanted` ones are settled. Returns how many wait."""
    keys, pushed, settled = np.empty(len(heap)), 0, 0
    while size:
        while pushed < size:
            place, sensor = pushed, heap[pushed]
            while place and keys[(place - 1) >> 1] > distance[sensor]:
                heap[place], keys[place] = heap[(place - 1) >> 1], keys[(place - 1) >> 1]
                place = (place - 1) >> 1
            heap[place], keys[place] = sensor, distance[sensor]
            pushed += 1
        while settled < len(wanted) and distance[wanted[settled]] <= keys[0] + toll[wanted[settled]]:
            settled += 1
        if settled == len(wanted):
            break
        sensor, here, size = heap[0], keys[0], size - 1
        place, pushed = 0, size
        while 2 * place + 1 < size:
            child = 2 * place + 1
            child += keys[child + 1] < keys[child]
            if keys[child] >= keys[size]:
                break
            heap[place], keys[place], place = heap[child], keys[child], child
        heap[place], keys[place] = heap[size], keys[size]
        if here > distance[sensor]:
            continue
        for arc in range(np.uint64(net.link_starts[sensor]), np.uint64(net.link_starts[sensor + 1])):
            other = np.uint64(net.links[arc])
            if here + toll[other] < distance[other]:
                distance[other], parent[other], heap[size] = here + toll[other], sensor, other
                size += 1
    waiting = 0
    for place in range(size):
        heap[waiting] = heap[place]
        waiting += keys[place] <= distance[heap[place]]
    return waiting


@lean_kernel
def _linked(starts: Ints, links: Ints, direct: Flags, usable: Flags, reached: Flags, queue: Ints) -> None:
    size = 0
    for sensor in range(len(direct)):
        reached[sensor] = direct[sensor] and usable[sensor]
        queue[size] = sensor
        size += reached[sensor]
    head = 0
    while head < size:
        for arc in range(starts[queue[head]], starts[queue[head] + 1]):
            if usable[links[arc]] and not reached[links[arc]]:
                reached[links[arc]], queue[size] = True, links[arc]
                size += 1
        head += 1


@lean_kernel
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


@kernel
def _grow(
    net: Network, price: Floats, order: Ints, bias: Floats, role: Roles, owners: Owners, filled: Ints
) -> bool:
    """Complete a cover. Parts of it that are cut off from the sinks are free to take back."""
    count, targets = len(role), len(filled)
    toll, extra = np.empty(count), np.empty(count)
    distance, parent, heap = np.full(count, np.inf), np.full(count, -1), np.empty(4 * count + 1, np.int64)
    reached, size = np.empty(count, np.bool_), 0
    _linked(net.link_starts, net.links, net.direct, role != ASLEEP, reached, heap)
    for sensor in range(count):
        toll[sensor] = net.awake_cost * bias[sensor] * (role[sensor] == ASLEEP)
        extra[sensor] = net.source_cost * bias[sensor] * (role[sensor] != SOURCE)
        role[sensor] *= reached[sensor]
        if reached[sensor] or net.direct[sensor]:
            distance[sensor], heap[size] = toll[sensor], sensor
            size += net.link_starts[sensor + 1] > net.link_starts[sensor]
    while True:
        lacking = _assign(net, price, role, _awake(role, order), owners, filled)[1]
        best, least = -1, np.inf
        if lacking:
            # One open target must be taken of any that outnumber those that may stay unwatched.
            choices, first = targets - net.needed + 1, np.random.randint(targets)
            while filled[first] == net.watchers:
                first = (first + 1) % targets
            around = net.seers[net.seer_starts[first] : net.seer_starts[first + 1]]
            wanted = around if choices == 1 and net.capacity >= targets else order
            size = _spread(net, toll, distance, parent, heap, size, wanted)
            for step in range(targets):
                target = (first + step) % targets
                if filled[target] == net.watchers and not (
                    best < 0 and net.capacity < targets and choices <= 0
                ):
                    continue
                for sensor in net.seers[net.seer_starts[target] : net.seer_starts[target + 1]]:
                    if role[sensor] != SOURCE:
                        change, gained, won = _offer(net, price, sensor, owners, filled)
                        useful = won * min(1.0, lacking * net.watchers / gained) if gained else 0.5
                        ratio = (distance[sensor] + extra[sensor] + change) / useful
                        if ratio < least:
                            best, least = sensor, ratio
                choices -= 1
                if choices <= 0 and best >= 0:
                    break
        elif net.target_cost and net.capacity >= targets:
            least = -1e-12
            for sensor in range(count):
                if role[sensor] != SOURCE and distance[sensor] < np.inf:
                    change, gained, _ = _offer(net, price, sensor, owners, filled)
                    change += distance[sensor] + extra[sensor] - net.target_cost * gained * price[sensor]
                    if change < least:
                        best, least = sensor, change
        if best < 0:
            return lacking == 0
        sensor = best
        while sensor >= 0 and role[sensor] == ASLEEP:
            role[sensor], toll[sensor], distance[sensor], heap[size] = RELAY, 0.0, 0.0, sensor
            sensor, size = parent[sensor], size + 1
        role[best] = SOURCE


@kernel
def _prune(net: Network, price: Floats, order: Ints, role: Roles, owners: Owners, filled: Ints) -> float:
    """Drop every duty that does not pay, the most expensive sensor first. Returns the cover's cost."""
    awake = _awake(role, order)
    count, place = len(awake), np.full(len(role), -1)
    starts, direct, arcs = np.zeros(count + 1, np.int64), np.empty(count, np.bool_), 0
    for member, sensor in enumerate(awake):
        place[sensor], direct[member] = member, net.direct[sensor]
        arcs += net.link_starts[sensor + 1] - net.link_starts[sensor]
    links, arcs = np.empty(arcs + 1, np.int64), 0
    for member, sensor in enumerate(awake):
        for arc in range(net.link_starts[sensor], net.link_starts[sensor + 1]):
            links[arcs] = place[net.links[arc]]
            arcs += links[arcs] >= 0
        starts[member + 1] = arcs
    usable, reached, queue = (
        np.ones(count, np.bool_),
        np.empty(count, np.bool_),
        np.empty(count + 1, np.int64),
    )
    watching = _assign(net, price, role, awake, owners, filled)[0]
    for duty in (SOURCE, RELAY):
        for member in range(count - 1, -1, -1):
            sensor, gain, cost = awake[member], 0.0, watching
            if role[sensor] != duty:
                continue
            role[sensor] = RELAY
            if duty == SOURCE:
                cost, lacking = _assign(net, price, role, awake, owners, filled)
                gain = net.source_cost * price[sensor] + watching - cost
                if lacking or gain + net.awake_cost * price[sensor] < -1e-15:
                    role[sensor] = SOURCE
                    continue
            usable[member] = False
            _linked(starts, links, direct, usable, reached, queue)
            for other in range(count):
                usable[member] |= role[awake[other]] == SOURCE and not reached[other]
            role[sensor] = ASLEEP if not usable[member] else RELAY if gain >= -1e-15 else SOURCE
            watching = watching if role[sensor] == SOURCE else cost
    cost = _assign(net, price, role, awake, owners, filled)[0]
    for sensor in awake:
        cost += price[sensor] * (
            net.awake_cost * (role[sensor] != ASLEEP) + net.source_cost * (role[sensor] == SOURCE)
        )
    return cost


@kernel
def _break_off(net: Network, price: Floats, order: Ints, bias: Floats, role: Roles) -> None:
    """Send a few sensors to sleep, mostly neighbours, and make it less likely that they come straight back."""
    awake = _awake(role, order)
    sensor = awake[np.random.randint(len(awake))]
    for _ in range(20):
        role[sensor] = ASLEEP
        bias[sensor] = price[sensor] * (1 + 3 * np.random.random())
        if np.random.random() < 0.4:
            break
        near, seen = awake[np.random.randint(len(awake))], 0
        for other in net.links[net.link_starts[sensor] : net.link_starts[sensor + 1]]:
            if role[other] != ASLEEP:
                seen += 1
                near = other if np.random.random() * seen < 1 else near
        sensor = near


@kernel
def improve(
    net: Network, price: Floats, role: Roles, owners: Owners, steps: int, noise: float, seed: int
) -> float:
    """Turn `role`, which may be any part of a cover, into a cheap cover. Returns its cost, or infinity."""
    np.random.seed(seed)
    order, filled = np.argsort(price), np.zeros(len(owners), np.int64)
    trial, bias, least = role.copy(), price.copy(), np.inf
    shakes = np.random.random(2 * len(role))
    for step in range(steps + 1):
        shift, strength = np.random.randint(len(role)), noise * np.random.random() if step else 0.0
        for sensor in range(len(role)):
            trial[sensor] = role[sensor]
            bias[sensor] = price[sensor] * (1 + strength * (shakes[shift + sensor] - 0.5))
        if least < np.inf:
            _break_off(net, price, order, bias, trial)
        if _grow(net, price, order, bias, trial, owners, filled):
            cost = _prune(net, price, order, trial, owners, filled)
            if cost <= least:
                least = cost
                for sensor in range(len(role)):
                    role[sensor] = trial[sensor]
    _assign(net, price, role, _awake(role, order), owners, filled)
    for target in range(len(filled)):
        if filled[target] < net.watchers:
            owners[target] = -1
    return least
