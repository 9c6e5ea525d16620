"""Compiled search for cheap covers: grow a tree from the sinks, prune it, break off a part, grow again."""

from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.planners.covers.instance import ASLEEP, RELAY, SOURCE, Network, Owners, Roles
from optimization.planners.covers.methods.kernel_parts import (
    Trial,
    Watching,
    assign,
    drop_first,
    kernel,
    list_awake,
    next_source,
    open_target,
    part,
    perturb,
    push,
    write_owners,
)


class Room(NamedTuple):
    """Working arrays: for shortest paths, and for the links among the awake sensors alone."""

    toll: Floats
    distance: Floats
    keys: Floats
    heap: Ints
    parent: Ints
    starts: Ints
    links: Ints
    flags: Flags


def new_room(network: Network) -> Room:
    count = network.sensors
    reals = (np.zeros(size) for size in (count, count, 4 * count + 1))
    wholes = (np.zeros(size, np.int64) for size in (4 * count + 1, count, count + 1, len(network.links) + 1))
    return Room._make([*reals, *wholes, np.zeros((3, count), bool)])


@part
def _spread(starts: Ints, links: Ints, room: Room, size: int, wanted: Ints) -> int:
    """Dijkstra's search from the sensors in the heap, until the `wanted` ones are settled. Returns how many wait."""
    toll, distance, keys, heap, parent = room.toll, room.distance, room.keys, room.heap, room.parent
    pushed, settled = np.int64(0), 0
    while size:
        while pushed < size:
            pushed = push(keys, heap, pushed, distance[heap[pushed]], heap[pushed])
        while settled < len(wanted) and distance[wanted[settled]] <= keys[0] + toll[wanted[settled]]:
            settled += 1
        if settled == len(wanted):
            break
        sensor, here = heap[0], keys[0]
        pushed = size = drop_first(keys, heap, size)
        if here > distance[sensor]:
            continue
        for arc in range(np.uint64(starts[sensor]), np.uint64(starts[sensor + 1])):
            other = np.uint64(links[arc])
            if here + toll[other] < distance[other]:
                distance[other], parent[other], heap[size] = here + toll[other], sensor, other
                size += 1
    waiting = 0
    for place in range(size):
        heap[waiting] = heap[place]
        waiting += keys[place] <= distance[heap[place]]
    return waiting


@part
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


@part
def _grow(net: Network, price: Floats, order: Ints, trial: Trial, watching: Watching, room: Room) -> bool:
    """Complete a cover. Parts of it that are cut off from the sinks are free to take back."""
    role, bias, toll, distance, heap = trial.role, trial.bias, room.toll, room.distance, room.heap
    usable, reached, size, targets = room.flags[0], room.flags[1], np.int64(0), len(watching.filled)
    for sensor in range(len(role)):
        usable[sensor] = role[sensor] != ASLEEP
    _linked(net.link_starts, net.links, net.direct, usable, reached, heap)
    for sensor in range(len(role)):
        toll[sensor], distance[sensor], room.parent[sensor] = net.awake_cost * bias[sensor], np.inf, -1
        if usable[sensor]:
            toll[sensor], bias[sensor] = 0.0, bias[sensor] * (role[sensor] != SOURCE)
        role[sensor] *= reached[sensor]
        if reached[sensor] or net.direct[sensor]:
            distance[sensor], heap[size] = toll[sensor], sensor
            size += net.link_starts[sensor + 1] > net.link_starts[sensor]
    while True:
        lacking = assign(net, price, role, trial.awake[: list_awake(role, order, trial.awake)], watching)[1]
        first = np.int64(0)
        if lacking:
            first = open_target(watching.filled, net.watchers, trial.state)
            around = net.seers[net.seer_starts[first] : net.seer_starts[first + 1]]
            wanted = around if net.needed == targets and net.capacity >= targets else order
            size = _spread(net.link_starts, net.links, room, size, wanted)
        sensor = best = next_source(net, price, distance, bias, role, watching, first, lacking)
        if best < 0:
            return lacking == 0
        while sensor >= 0 and role[sensor] == ASLEEP:
            role[sensor], toll[sensor], distance[sensor], heap[size] = RELAY, 0.0, 0.0, sensor
            sensor, size = room.parent[sensor], size + 1
        role[best] = SOURCE


@part
def _prune(net: Network, price: Floats, awake: Ints, role: Roles, watching: Watching, room: Room) -> float:
    """Drop every duty that does not pay, the most expensive sensor first. Returns the cover's cost."""
    count, place, starts, links, arcs = len(awake), room.parent, room.starts, room.links, 0
    usable, reached, direct = room.flags[0], room.flags[1], room.flags[2][:count]
    for sensor in range(len(role)):
        place[sensor] = -1
    for member in range(count):
        place[awake[member]], direct[member], usable[member] = member, net.direct[awake[member]], True
    for member in range(count):
        for arc in range(net.link_starts[awake[member]], net.link_starts[awake[member] + 1]):
            links[arcs] = place[net.links[arc]]
            arcs += links[arcs] >= 0
        starts[member + 1] = arcs
    for_targets = assign(net, price, role, awake, watching)[0]
    for duty in range(SOURCE, ASLEEP, -1):
        for member in range(count - 1, -1, -1):
            sensor, gain, cost = awake[member], 0.0, for_targets
            if role[sensor] != duty:
                continue
            role[sensor] = RELAY
            if duty == SOURCE:
                cost, lacking = assign(net, price, role, awake, watching)
                gain = net.source_cost * price[sensor] + for_targets - cost
                if lacking or gain + net.awake_cost * price[sensor] < -1e-15:
                    role[sensor] = SOURCE
                    continue
            usable[member] = False
            _linked(starts, links, direct, usable, reached, room.heap)
            for other in range(count):
                usable[member] |= role[awake[other]] == SOURCE and not reached[other]
            role[sensor] = ASLEEP if not usable[member] else RELAY if gain >= -1e-15 else SOURCE
            for_targets = for_targets if role[sensor] == SOURCE else cost
    cost = assign(net, price, role, awake, watching)[0]
    for sensor in awake:
        cost += price[sensor] * (
            net.awake_cost * (role[sensor] != ASLEEP) + net.source_cost * (role[sensor] == SOURCE)
        )
    return cost


@kernel
def improve(
    net: Network,
    price: Floats,
    order: Ints,
    role: Roles,
    owners: Owners,
    steps: int,
    noise: float,
    trial: Trial,
    watching: Watching,
    room: Room,
) -> float:
    """Turn `role`, which may be any part of a cover, into a cheap cover. Returns its cost, or infinity.

    `order` lists the sensors by rising price.
    """
    least = np.inf
    for step in range(steps + 1):
        perturb(net, price, order, noise if step else 0.0, role, trial, least < np.inf)
        if _grow(net, price, order, trial, watching, room):
            awake = trial.awake[: list_awake(trial.role, order, trial.awake)]
            cost = _prune(net, price, awake, trial.role, watching, room)
            if cost <= least:
                least = cost
                write_owners(watching, owners)
                for sensor in range(len(role)):
                    role[sensor] = trial.role[sensor]
    return least
