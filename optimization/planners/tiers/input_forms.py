"""The two forms of the question, a field and a flow network, as the methods see them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.phrases import count, listing
from optimization.core.result import Answer, Obstacle
from optimization.planners.tiers.baseline_trees import Routing, spanning_tree, starting_tree, without_loops
from optimization.planners.tiers.clustering import form_clusters
from optimization.planners.tiers.coverage import covered_cells, field_of
from optimization.planners.tiers.diagnose import blocked_clusters, blocked_network
from optimization.planners.tiers.instance import cluster_network, given_network, starting_arcs
from optimization.planners.tiers.methods.network_simplex import Simplex
from optimization.planners.tiers.min_cost_flow import Flow, Network, settled
from optimization.planners.tiers.plan import TierPlan
from optimization.planners.tiers.settings import TierSettings


class Instance(ABC):
    network: Network
    first_arcs: Ints | None = None
    fixed_cost = 0.0
    """What the lower bounds cost."""

    def cost(self, amounts: Floats) -> float:
        return float((amounts * self.network.cost).sum()) + self.fixed_cost

    @abstractmethod
    def answer(self, flow: Flow, bound: float) -> Answer[TierPlan]:
        """`bound` is the network's, without the fixed cost."""

    @abstractmethod
    def diagnose(self, simplex: Simplex) -> Sequence[Obstacle]:
        """What kept a finished simplex from an optimum, if anything."""


def build_instance(deployment: Deployment, settings: TierSettings) -> Instance:
    return FieldInstance(deployment, settings) if deployment.arcs is None else GivenInstance(deployment)


def saving_percent(cost: float, reference: float) -> float:
    saving = 100 * (1 - cost / reference) if reference else 0.0
    return saving if abs(saving) > 1e-9 else 0.0


class FieldInstance(Instance):
    def __init__(self, deployment: Deployment, settings: TierSettings) -> None:
        self.deployment, self.settings = deployment, settings
        self.clusters = form_clusters(deployment, settings)
        self.network = cluster_network(self.clusters, settings)
        self.first_arcs = starting_arcs(self.clusters, self.network)

    def diagnose(self, simplex: Simplex) -> Sequence[Obstacle]:
        return () if simplex.feasible else blocked_clusters(self.clusters, self.settings, simplex)

    def answer(self, flow: Flow, bound: float) -> Answer[TierPlan]:
        clusters, network, settings = self.clusters, self.network, self.settings
        amounts = without_loops(network, flow.amounts)
        used = np.flatnonzero(amounts > 0)
        routing = Routing(network.tails[used], network.heads[used], amounts[used], network.cost[used])
        start, sensors = starting_tree(clusters, settings), np.flatnonzero(clusters.tier)
        heads = clusters.names(clusters.heads[clusters.cluster[sensors]])
        ends = clusters.names(routing.tails), clusters.names(routing.heads)
        covered = covered_cells(field_of(self.deployment), clusters, settings.radio_range)
        metrics = {
            "connected_percent": 100 * len(sensors) / len(self.deployment.sensors),
            "coverage_percent": 100 * np.count_nonzero(covered) / covered.size,
            "saving_percent": saving_percent(routing.cost, start.cost),
            "starting_cost": start.cost,
            "spanning_cost": spanning_tree(clusters, settings, network).cost,
            "longest_route": int(routing.hops(clusters).max()),
        }
        if settings.link_capacity is not None:
            metrics["full_links"] = int(routing.full(clusters, settings).sum())
        return Answer(
            plan=TierPlan(
                head_of=dict(zip(clusters.names(sensors), heads, strict=True)),
                flows=list(zip(*ends, routing.amounts.tolist(), strict=True)),
            ),
            objective=routing.cost,
            bound=settled(bound, routing.cost, routing.cost),
            metrics=metrics,
            notices=self._notices(start),
        )

    def _notices(self, start: Routing) -> list[str]:
        notices = []
        if not self.deployment.heads:
            sinks = listing(self.deployment.sinks.ids)
            notices.append(f"The deployment has no heads, so its sinks lead the clusters: {sinks}.")
        if overloaded := int(start.overloaded(self.clusters, self.settings).sum()):
            notices.append(
                f"The starting tree overloads {count(overloaded, 'link')}, "
                "so the saving is measured against routes that the capacity forbids."
            )
        return notices


class GivenInstance(Instance):
    def __init__(self, deployment: Deployment) -> None:
        self.deployment, self.arcs = deployment, deployment.arcs or ()
        self.network, self.lower = given_network(deployment)
        self.fixed_cost = float((self.lower * self.network.cost).sum())

    def diagnose(self, simplex: Simplex) -> Sequence[Obstacle]:
        if simplex.endless_arc is not None:
            arc = self.arcs[simplex.endless_arc]
            raise InputError(
                f"There is no cheapest flow: the arc from {arc.tail} to {arc.head} lies on a cycle of "
                "negative cost with no capacity. Give one of its arcs a capacity."
            )
        return () if simplex.feasible else blocked_network(self.deployment, simplex, self.lower)

    def answer(self, flow: Flow, bound: float) -> Answer[TierPlan]:
        network, amounts = self.network, flow.amounts + self.lower
        cost, arc_flows = float((amounts * network.cost).sum()), amounts.tolist()
        turnover = np.abs(amounts * network.cost).sum() + np.abs(network.supply * flow.potentials).sum()
        flows = [
            (arc.tail, arc.head, amount) for arc, amount in zip(self.arcs, arc_flows, strict=True) if amount
        ]
        full = (amounts > 0) & (flow.amounts >= network.capacity * (1 - 1e-9))
        return Answer(
            plan=TierPlan(head_of={}, flows=flows, arc_flows=arc_flows),
            objective=cost,
            bound=settled(bound + self.fixed_cost, cost, turnover),
            metrics={"used_links": len(flows), "full_links": int(full.sum())},
        )
