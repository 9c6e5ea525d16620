"""Hop-limited cheapest paths from every sensor to the sinks, by Bellman-Ford."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.planners.events.instance import Graph, Instance
from optimization.planners.events.methods.routing import lost_on

# Slopes of 1 − exp(−L). Most paths lose little, so most of them are near one.
_SLOPES = np.array([1, 0.97, 0.9, 0.78, 0.6, 0.4, 0.2, 0])


class Priced(NamedTuple):
    """A source without a path of finite cost has an infinite cost and an empty row."""

    costs: Floats
    paths: Ints


def cheapest_paths(instance: Instance, link_cost: Floats, sources: Ints, max_hops: Ints) -> Priced:
    """Costs must not be negative. Ties go to fewer hops, so no path visits a sensor twice."""
    return Priced(*_bellman_ford(instance.graph, link_cost, sources, max_hops, instance.depth))


def shortest_routing(instance: Instance) -> Ints:
    """The fewest attempts, which on perfect links are the fewest hops."""
    reports = instance.reports
    return cheapest_paths(instance, np.array(instance.table.attempts), reports.source, reports.max_hops).paths


def most_reliable_routing(instance: Instance) -> Ints:
    reports = instance.reports
    return cheapest_paths(instance, instance.table.loss + 1e-14, reports.source, reports.max_hops).paths


def cheapest_with_loss(
    instance: Instance, link_cost: Floats, loss_price: float, sources: Ints, max_hops: Ints
) -> tuple[Floats, list[Priced]]:
    """A path also pays `loss_price` for the share that it loses: a lower bound on that cost, and paths near it.

    The share, 1 − exp(−L), is concave in L, the sum of the links' losses. Each search at the cost
    c + λ·L proves a half-plane in which (c, L) lies for all paths, and the least true cost in all
    the half-planes is at a corner. A corner is a real path where that path wins two searches in a row.
    """
    if loss_price <= 0:
        found = cheapest_paths(instance, link_cost, sources, max_hops)
        return found.costs, [found]
    loss = instance.table.loss
    searches = [
        cheapest_paths(instance, link_cost + loss_price * s * loss, sources, max_hops) for s in _SLOPES
    ]
    totals, slopes = np.array([found.costs for found in searches]), loss_price * _SLOPES[:, None]
    corners = np.maximum(np.diff(totals, axis=0) / np.diff(slopes, axis=0), 0)
    least = (totals[:-1] - slopes[:-1] * corners - loss_price * np.expm1(-corners)).min(axis=0)
    links = [instance.link_numbers(found.paths[:, :-1], found.paths[:, 1:]) for found in searches]
    costs = [
        np.append(link_cost, 0)[used].sum(axis=1) + loss_price * lost_on(instance, used) for used in links
    ]
    return least, [Priced(cost, found.paths) for cost, found in zip(costs, searches, strict=True)]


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
