"""Hop-limited cheapest paths from every sensor to the sinks, by Bellman-Ford."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.planners.events.instance import Graph, Instance


class Priced(NamedTuple):
    """A source without a path of finite cost has an infinite cost and an empty row."""

    costs: Floats
    paths: Ints


def cheapest_paths(instance: Instance, link_cost: Floats, sources: Ints, max_hops: Ints) -> Priced:
    """Costs must not be negative. Ties go to fewer hops, so no path visits a sensor twice."""
    return Priced(*_bellman_ford(instance.graph, link_cost, sources, max_hops, instance.depth))


def entering(instance: Instance, sensor_cost: Floats) -> Floats:
    """Link costs that charge for entering a sensor. Sinks are free."""
    return np.append(sensor_cost, np.zeros(len(instance.ids) - instance.sensors))[instance.graph.heads]


def shortest_routing(instance: Instance) -> Ints:
    reports = instance.reports
    return cheapest_paths(instance, np.ones(instance.links), reports.source, reports.max_hops).paths


@njit(cache=True, nogil=True)
def _bellman_ford(
    graph: Graph, link_cost: Floats, sources: Ints, max_hops: Ints, depth: int
) -> tuple[Floats, Ints]:
    sensors, nodes = len(graph.starts) - 1, len(graph.hops)
    cost = np.empty((depth + 1, nodes))
    # The next node, or -1 where one hop fewer is as cheap.
    onward = np.empty((depth + 1, nodes), np.int32)
    for node in range(nodes):
        cost[0, node] = np.inf if node < sensors else 0.0
    rounds, changed = 0, True
    while changed and rounds < depth:
        rounds, changed = rounds + 1, False
        before = cost[rounds - 1]
        for node in range(nodes):
            least, via = before[node], -1
            if node < sensors and graph.hops[node] <= rounds:
                for link in range(graph.starts[node], graph.starts[node + 1]):
                    offered = link_cost[link] + before[graph.heads[link]]
                    if offered < least:
                        least, via, changed = offered, graph.heads[link], True
            cost[rounds, node], onward[rounds, node] = least, via
    costs, paths = np.empty(len(sources)), np.full((len(sources), depth + 1), -1, np.int64)
    for row in range(len(sources)):
        node, left, length = sources[row], min(max_hops[row], rounds), 0
        costs[row] = cost[left, node]
        if costs[row] < np.inf:
            paths[row, 0] = node
            while node < sensors:
                if onward[left, node] >= 0:
                    node, length = onward[left, node], length + 1
                    paths[row, length] = node
                left -= 1
    return costs, paths
