"""What a flow on lossy links delivers of the connected sensors' data, and what it must."""

from functools import cached_property

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.result import Obstacle
from optimization.links.delivery import carried, most_reliable, required_delivery, shortfall
from optimization.planners.tiers.clustering import Clusters
from optimization.planners.tiers.min_cost_flow import Network
from optimization.planners.tiers.settings import TierSettings

_ROUNDING = 1e-9


def has_requirement(clusters: Clusters, settings: TierSettings) -> bool:
    return not clusters.source.is_disc and settings.min_delivery != 0 and bool(clusters.rate.any())


class Delivery:
    """`links` has a row for each arc of the network. `best` pays no heed to capacities."""

    def __init__(self, clusters: Clusters, settings: TierSettings, network: Network) -> None:
        self.clusters, self.settings, self.network = clusters, settings, network
        self.links = clusters.links(network.tails, network.heads)
        self._routes = most_reliable(self.links, clusters.heads)
        self.best = float(np.average(self._routes.arrives, weights=clusters.rate))
        self.required = required_delivery(settings, self.best) - _ROUNDING

    @cached_property
    def most_reliable(self) -> Floats:
        """The amount on each arc."""
        return carried(self.links, self._routes, self.clusters.rate)

    def arrivals(self, amounts: Floats) -> Floats:
        """For each node, the share of its data that reaches the head."""
        used, nodes = np.flatnonzero(amounts > 0), len(self.clusters.ids)
        tails, heads = self.links.tails[used], self.links.heads[used]
        passed = amounts[used] / np.bincount(tails, amounts[used], nodes)[tails] * self.links.arrives[used]
        shares = at_head = (self.clusters.tier == 0).astype(np.float64)
        for _ in range(nodes):
            before, shares = shares, at_head + np.bincount(tails, passed * shares[heads], nodes)
            if (shares == before).all():
                break
        return shares

    def delivered(self, amounts: Floats) -> float:
        return float(np.average(self.arrivals(amounts), weights=self.clusters.rate))

    def is_met(self, amounts: Floats) -> bool:
        return self.delivered(amounts) >= self.required

    def shortfall(self) -> Obstacle:
        return shortfall(self.settings, self.best, self.links, self.most_reliable, self.clusters.ids)
