"""Hop-limited cheapest paths from every sensor to the sinks, by Bellman-Ford."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.planners.events.instance import Graph, Instance
from optimization.planners.events.methods.routing import links_of, lost_on

# Slopes of 1 − exp(−L) to begin with. Most paths lose little, so most are near one.
_SLOPES = (0, 0.6, 0.9, 1)
_MOST_SEARCHES = 24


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
) -> tuple[Floats, Priced]:
    """A path also pays `loss_price` for the share that it loses: a lower bound on that cost, and the best path found.

    The share, 1 − exp(−L), is concave in L, the sum of the links' losses. Each search at the cost
    c + λ·L proves a half-plane in which (c, L) lies for all paths, and the least true cost in all
    the half-planes is at a corner. A corner is a real path where that path wins two searches in a row,
    so the next search goes between the two whose corner is furthest below the paths found.
    """
    if loss_price <= 0:
        found = cheapest_paths(instance, link_cost, sources, max_hops)
        return found.costs, found
    searched: dict[float, Floats] = {}
    best = Priced(np.full(len(sources), np.inf), np.full((len(sources), instance.depth + 1), -1))
    waiting = [loss_price * slope for slope in _SLOPES]
    while True:
        for slope in waiting:
            searched[slope], paths = cheapest_paths(
                instance, link_cost + slope * instance.table.loss, sources, max_hops
            )
            links = links_of(instance, paths[:, : (paths >= 0).sum(axis=1).max()])
            costs = np.where(links >= 0, link_cost[links], 0).sum(axis=1) + loss_price * lost_on(
                instance, links
            )
            better = costs < best.costs
            best.costs[better], best.paths[better] = costs[better], paths[better]
        slopes, totals = np.sort(list(searched))[:, None], np.array([searched[s] for s in sorted(searched)])
        losses = np.maximum(np.diff(totals, axis=0) / np.diff(slopes, axis=0), 0)
        corners = totals[:-1] - slopes[:-1] * losses - loss_price * np.expm1(-losses)
        below = np.maximum(best.costs - corners, 0).sum(axis=1)
        if len(searched) >= _MOST_SEARCHES or below.max() <= 1e-4 * best.costs.sum():
            return corners.min(axis=0), best
        waiting = [float(slopes[below.argmax() : below.argmax() + 2].mean())]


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
