"""Finds the bottleneck between a target and the sinks by maximum flow, with capacities on sensors."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.geometry import row_starts
from optimization.planners.covers.instance import Network

_TINY = 1e-10
BEYOND, NEAR_SINK, SEPARATOR = 0, 1, 2


class FlowGraph(NamedTuple):
    """Sensor u is an arc from node u to node n + u; node 2n is the target and 2n + 1 the sinks."""

    starts: Ints
    heads: Ints
    twins: Ints
    room: Floats
    through: Ints
    """The arc of each sensor."""
    into: Ints
    """The arc from the target to each sensor."""


def flow_graph(network: Network) -> FlowGraph:
    count = network.sensors
    each, direct = np.arange(count), np.flatnonzero(network.direct)
    senders = np.repeat(each, np.diff(network.link_starts))
    far = ~network.direct[senders]
    tails = np.concatenate([each, np.full(count, 2 * count), count + senders[far], count + direct])
    heads = np.concatenate([count + each, each, network.links[far], np.full(len(direct), 2 * count + 1)])
    arcs = len(tails)
    tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    order = np.argsort(tails, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(2 * arcs)
    room = np.where((order >= 2 * count) & (order < arcs), np.inf, 0.0)
    starts = row_starts(tails[order], 2 * count + 2)
    return FlowGraph(
        starts,
        heads[order],
        place[(order + arcs) % (2 * arcs)],
        room,
        place[:count],
        place[count : 2 * count],
    )


@njit(cache=True, nogil=True)
def _levels(graph: FlowGraph, room: Floats, level: Ints, start: int, goal: int) -> bool:
    """Hops from `start` in the residual graph; against the arcs if it starts at the sinks."""
    level[:] = -1
    queue, head, size = np.empty(len(level), np.int64), 0, 1
    queue[0], level[start] = start, 0
    while head < size and level[goal] < 0:
        node, head = queue[head], head + 1
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            if room[arc if start < goal else graph.twins[arc]] > _TINY and level[graph.heads[arc]] < 0:
                level[graph.heads[arc]], queue[size] = level[node] + 1, graph.heads[arc]
                size += 1
    return level[goal] >= 0


@njit(cache=True, nogil=True)
def _carry(graph: FlowGraph, room: Floats, level: Ints, demand: float) -> float:
    """Dinic's method, until the demand is met. Returns what is left of it."""
    start, goal, path = len(level) - 2, len(level) - 1, np.empty(len(level), np.int64)
    # Levels counted from the sinks leave no dead ends for the walk from the target.
    while demand > _TINY and _levels(graph, room, level, goal, start):
        cursor, node, depth = graph.starts.copy(), start, 0
        while demand > _TINY:
            if node == goal:
                amount = demand
                for arc in path[:depth]:
                    amount = min(amount, room[arc])
                for arc in path[:depth]:
                    room[arc] -= amount
                    room[graph.twins[arc]] += amount
                demand, node, depth = demand - amount, start, 0
            arc, end = cursor[node], graph.starts[node + 1]
            while arc < end and not (room[arc] > _TINY and level[graph.heads[arc]] == level[node] - 1):
                arc += 1
            cursor[node] = arc
            if arc < end:
                path[depth], node, depth = arc, graph.heads[arc], depth + 1
            elif depth:
                level[node], depth = -1, depth - 1
                node = graph.heads[graph.twins[path[depth]]]
            else:
                break
    return demand


@njit(cache=True, nogil=True)
def _mark_sides(net: Network, open_: Flags, side: Ints) -> None:
    """Walk from the sinks through the open sensors; those that stop the walk are the separator."""
    queue = [sensor for sensor in range(len(side)) if net.direct[sensor]]
    for sensor in queue:
        side[sensor] = SEPARATOR
    for sensor in queue:
        if open_[sensor]:
            side[sensor] = NEAR_SINK
            for other in net.links[net.link_starts[sensor] : net.link_starts[sensor + 1]]:
                if side[other] == BEYOND:
                    side[other] = SEPARATOR
                    queue.append(other)


@njit(cache=True, nogil=True)
def bottlenecks(
    net: Network, graph: FlowGraph, target: int, awake: Floats, watching: Floats, demand: float
) -> Ints:
    """No rows if the demand gets through; else each sensor's side in the two extreme minimum cuts."""
    count, room = len(awake), graph.room.copy()
    for sensor in range(count):
        room[graph.through[sensor]] = awake[sensor]
    for arc in range(net.seer_starts[target], net.seer_starts[target + 1]):
        room[graph.into[net.seers[arc]]] = watching[arc]
    level = np.empty(2 * count + 2, np.int64)
    if _carry(graph, room, level, demand) <= _TINY:
        return np.zeros((0, count), np.int64)
    sides = np.zeros((2, count), np.int64)
    _mark_sides(net, level[:count] >= 0, sides[0])
    _levels(graph, room, level, 2 * count, 2 * count + 1)
    _mark_sides(net, level[:count] < 0, sides[1])
    return sides
