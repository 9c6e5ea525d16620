"""A bound on the cost of any flow that meets the required delivery.

Followed in proportion, a flow is a set of paths. With a price on lost data and on each capacity, every
sensor takes its cheapest path by itself. Each path counts with its own delivery, so any prices give a bound.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.core.geometry import row_starts
from optimization.planners.tiers.delivery import Delivery

_MOST_LABELS = 8_000_000


def lagrangian_bound(
    delivery: Delivery, cost: Floats, capacity_prices: Floats, highest: float, control: Control
) -> float:
    """The best over all prices of lost data up to `highest`. Minus infinity if that was too much work."""
    network, priced = delivery.network, capacity_prices > 0
    if (labels := _efficient_paths(delivery, cost + capacity_prices, highest, control)) is None:
        return -np.inf
    nodes, costs, arrivals = labels
    firsts = row_starts(nodes, len(network.supply))[:-1]
    rebate = float(capacity_prices[priced] @ network.capacity[priced])

    def negated(price: float) -> float:
        cheapest = np.minimum.reduceat(costs + price * (delivery.required - arrivals), firsts)
        return rebate - float(cheapest @ network.supply)

    return -float(minimize_scalar(negated, bounds=(0, highest), options={"xatol": 1e-9 * highest}).fun)


def _efficient_paths(
    delivery: Delivery, cost: Floats, highest: float, control: Control
) -> tuple[Ints, Floats, Floats] | None:
    """Node, cost and delivery of paths to the head, among which are the cheapest at every price.

    Each round adds one hop to the paths that the last round found.
    """
    links, nodes = delivery.links, delivery.network.roots
    into = np.argsort(links.heads, kind="stable")
    starts = row_starts(links.heads[into], links.shape[1])
    costs, arrivals, fresh = np.zeros(len(nodes)), np.ones(len(nodes)), np.arange(len(nodes))
    while len(fresh):
        sizes = np.diff(starts)[nodes[fresh]]
        if sizes.sum() > _MOST_LABELS or control.stop_reason:
            return None
        paths, known = np.repeat(fresh, sizes), len(nodes)
        arcs = into[np.arange(len(paths)) + np.repeat(starts[nodes[fresh] + 1] - np.cumsum(sizes), sizes)]
        nodes = np.append(nodes, links.tails[arcs])
        costs = np.append(costs, costs[paths] + cost[arcs])
        arrivals = np.append(arrivals, arrivals[paths] * links.arrives[arcs])
        order, kept = _pareto_front(nodes, costs, costs - highest * arrivals)
        order = order[kept]
        nodes, costs, arrivals, fresh = (
            nodes[order],
            costs[order],
            arrivals[order],
            np.flatnonzero(order >= known),
        )
    return nodes, costs, arrivals


def _pareto_front(groups: Ints, first: Floats, second: Floats) -> tuple[Ints, Flags]:
    """An order by group, and in that order the points that no earlier one of their group equals or beats."""
    order = np.lexsort((second, first, groups))
    rank = np.unique(second, return_inverse=True)[1][order] - groups[order] * len(groups)
    return order, np.append(True, rank[1:] < np.minimum.accumulate(rank)[:-1])
