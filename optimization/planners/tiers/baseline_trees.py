"""Routing on a tree, and the shape of a flow: what the optimum is compared with and described by."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numba import njit
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.geometry import row_starts
from optimization.planners.tiers.clustering import Clusters
from optimization.planners.tiers.instance import cluster_network, link_costs
from optimization.planners.tiers.min_cost_flow import Network
from optimization.planners.tiers.settings import TierSettings


class Routing(NamedTuple):
    """Links between the nodes of `Clusters`, sorted by tail, with the amount and the cost of a unit on each."""

    tails: Ints
    heads: Ints
    amounts: Floats
    unit_costs: Floats

    @property
    def cost(self) -> float:
        return float((self.amounts * self.unit_costs).sum())

    def cluster_costs(self, clusters: Clusters) -> Floats:
        return clusters.totals(self.tails, self.amounts * self.unit_costs)

    def sent(self, clusters: Clusters) -> Floats:
        return np.bincount(self.tails, self.amounts, len(clusters.ids)).astype(np.float64)

    def full(self, clusters: Clusters, settings: TierSettings) -> Flags:
        """The links at or over their capacity."""
        return (clusters.tier[self.heads] > 0) & (
            self.amounts >= (settings.link_capacity or np.inf) * (1 - 1e-9)
        )

    def overloaded(self, clusters: Clusters, settings: TierSettings) -> Flags:
        return (clusters.tier[self.heads] > 0) & (
            self.amounts > (settings.link_capacity or np.inf) * (1 + 1e-9)
        )

    def hops(self, clusters: Clusters) -> Ints:
        """For each node, the links on the longest route that its data takes."""
        order = np.argsort(self.heads, kind="stable")
        nodes = len(clusters.ids)
        senders, starts = self.tails[order], row_starts(self.heads[order], nodes)
        return _longest_paths(senders, starts, np.bincount(self.tails, minlength=nodes))


def starting_tree(clusters: Clusters, settings: TierSettings) -> Routing:
    return _along(clusters, settings, clusters.parent, np.argsort(clusters.tier, kind="stable"))


_spanning_trees: WeakKeyDictionary[Clusters, Routing] = WeakKeyDictionary()


def spanning_tree(clusters: Clusters, settings: TierSettings, network: Network | None = None) -> Routing:
    """Routing on each cluster's cheapest tree of allowed links, whatever their capacity.

    It is kept for as long as the clusters are, so a caller that has their `network` spares others building it.
    """
    if clusters not in _spanning_trees:
        _spanning_trees[clusters] = _spanning_tree(
            clusters, settings, network or cluster_network(clusters, settings)
        )
    return _spanning_trees[clusters]


def _spanning_tree(clusters: Clusters, settings: TierSettings, network: Network) -> Routing:
    if settings.downhill_only:
        # Downhill links form no cycle, so each sensor takes its cheapest: that is the starting tree.
        return starting_tree(clusters, settings)
    nodes = len(clusters.ids)
    once = network.tails < network.heads
    tails, heads = network.tails[once], network.heads[once]
    # All heads become one extra node, so that one call serves all clusters. Zero would mean "no link".
    spans = clusters.links(tails, heads).length if clusters.source.is_disc else network.cost[once]
    heads = np.where(clusters.tier[heads] > 0, heads, nodes)
    # Before 1.17.1, SciPy takes only 32-bit indices here.
    indices = heads.astype(np.int32), row_starts(tails, nodes + 1).astype(np.int32)
    tree = minimum_spanning_tree(csr_array((np.maximum(spans, 1e-300), *indices), shape=(nodes + 1,) * 2))
    order, above = breadth_first_order(tree, nodes, directed=False)
    parent = np.where((above[:nodes] == nodes) | (clusters.tier == 0), clusters.parent, above[:nodes])
    return _along(clusters, settings, parent, order[1:].astype(np.int64))


def _along(clusters: Clusters, settings: TierSettings, parent: Ints, downwards: Ints) -> Routing:
    tails = np.flatnonzero(clusters.tier)
    loads = _gather(parent, downwards, clusters.rate)
    return Routing(tails, parent[tails], loads[tails], link_costs(clusters, settings, tails, parent[tails]))


def without_loops(network: Network, amounts: Floats) -> Floats:
    """Cancel flow that runs in a circle, as it can for free between sensors at one position."""
    used = np.flatnonzero(amounts > 0)
    tails, heads = network.tails[used], network.heads[used]
    graph = csr_array((amounts[used], (tails, heads)), shape=(len(network.supply),) * 2)
    _, knot = connected_components(graph, connection="strong")
    knots: dict[int, dict[int, dict[int, int]]] = {}
    for arc in used[knot[tails] == knot[heads]].tolist():
        tail, head = int(network.tails[arc]), int(network.heads[arc])
        knots.setdefault(knot[tail], {}).setdefault(head, {})[tail] = arc
    amounts = amounts.copy()
    for arcs_into in knots.values():
        while loop := _find_loop(arcs_into):
            arcs = [arcs_into[head][tail] for tail, head in loop]
            amounts[arcs] -= amounts[arcs].min()
            for tail, head in loop:
                if amounts[arcs_into[head][tail]] == 0:
                    del arcs_into[head][tail]
    return amounts


def _find_loop(arcs_into: dict[int, dict[int, int]]) -> list[tuple[int, int]]:
    try:
        TopologicalSorter(arcs_into).prepare()
    except CycleError as error:
        return list(pairwise(error.args[1]))
    return []


@njit(cache=True, nogil=True)
def _gather(parent: Ints, downwards: Ints, rate: Floats) -> Floats:
    loads = rate.copy()
    for node in downwards[::-1]:
        if parent[node] != node:
            loads[parent[node]] += loads[node]
    return loads


@njit(cache=True, nogil=True)
def _longest_paths(senders: Ints, starts: Ints, open_links: Ints) -> Ints:
    hops = np.zeros(len(open_links), np.int64)
    ready = [node for node in range(len(open_links)) if open_links[node] == 0]
    while ready:
        node = ready.pop()
        for sender in senders[starts[node] : starts[node + 1]]:
            hops[sender] = max(hops[sender], hops[node] + 1)
            open_links[sender] -= 1
            if open_links[sender] == 0:
                ready.append(sender)
    return hops
