"""Cheap flows that meet the required delivery, by a price on each link's loss (Lagrangian relaxation).

A cheap flow that delivers too little and an expensive one that delivers enough close in on each other.
The plan is the mix of the last two that delivers just enough.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.incumbent import Incumbent
from optimization.core.phrases import percent
from optimization.core.result import Answer, Obstacle, Remedy
from optimization.planners.tiers.baseline_trees import without_loops
from optimization.planners.tiers.bounds.lagrangian import lagrangian_bound
from optimization.planners.tiers.delivery import Delivery
from optimization.planners.tiers.input_forms import Instance
from optimization.planners.tiers.min_cost_flow import Flow, Network
from optimization.planners.tiers.plan import TierPlan

Solver = Callable[[Network, Control], Flow | None]

_MOST_PRICES, _HALVINGS = 40, 30


class ParametricSearch:
    def __init__(self, instance: Instance, delivery: Delivery, solver: Solver, control: Control) -> None:
        self.instance, self.delivery, self.solver, self.control = instance, delivery, solver, control
        self.network = instance.network
        self.incumbent: Incumbent[Floats] = Incumbent("min", delivery.settings.gap, on_change=self._report)

    def solve(self, cheapest: Floats, bound: float) -> Answer[TierPlan]:
        """From the cheapest flow, which delivers too little, and its bound."""
        incumbent, delivery, reliable = self.incumbent, self.delivery, self.delivery.most_reliable
        self.control.report(activity="Trading cost for delivery")
        incumbent.prove(bound)
        if (reliable > self.network.capacity).any():
            loss = delivery.links.loss + 1e-12
            if (flow := self._flow_at(loss)) is None:
                return Answer(bound=bound, stopped=self.control.stop_reason)
            if not delivery.is_met(reliable := flow.amounts):
                return self._too_narrow(flow, loss)
        incumbent.keep(reliable, self.instance.cost(reliable))
        self._close_in(cheapest, reliable)
        assert incumbent.best is not None
        answer = self.instance.answer(Flow(incumbent.best, np.zeros(0)), incumbent.bound)
        return replace(answer, stopped=None if incumbent.settled else self.control.stop_reason)

    def _flow_at(self, cost: Floats) -> Flow | None:
        return self.solver(replace(self.network, cost=cost), self.control)

    def _close_in(self, poor: Floats, good: Floats) -> None:
        """Each price is that at which the two flows cost the same."""
        attempts, loss, last = self.network.cost, self.delivery.links.loss, None
        for _ in range(_MOST_PRICES):
            if (saved := (poor - good) @ loss) <= 0:
                break
            price = max(0.0, float((good - poor) @ attempts / saved))
            if (flow := self._flow_at(cost := attempts + price * loss)) is None:
                break
            last = flow, cost, price
            if flow.amounts @ cost >= good @ cost * (1 - 1e-10):
                break
            poor, good = (poor, flow.amounts) if self.delivery.is_met(flow.amounts) else (flow.amounts, good)
        mixed = self._mixed(poor, good)
        self.incumbent.keep(mixed, self.instance.cost(mixed))
        if last:
            flow, cost, price = last
            highest = 4 * (price + 1) / max(self.delivery.required, 0.01)
            prices = self._capacity_prices(flow, cost)
            self.incumbent.prove(lagrangian_bound(self.delivery, attempts, prices, highest, self.control))

    def _mixed(self, poor: Floats, good: Floats) -> Floats:
        low, high, best = 0.0, 1.0, good
        for _ in range(_HALVINGS):
            if self.control.stop_reason:
                break
            share = (low + high) / 2
            if self.delivery.is_met(mix := without_loops(self.network, poor + share * (good - poor))):
                high, best = share, mix
            else:
                low = share
        return best

    def _capacity_prices(self, flow: Flow, cost: Floats) -> Floats:
        network = self.network
        saving = flow.potentials[network.tails] - flow.potentials[network.heads] - cost
        return np.where(np.isfinite(network.capacity), np.maximum(saving, 0), 0)

    def _too_narrow(self, flow: Flow, loss: Floats) -> Answer[TierPlan]:
        """With links at no cost, a bound above zero proves that no flow will do."""
        delivery, reached = self.delivery, self.delivery.delivered(flow.amounts)
        prices = self._capacity_prices(flow, loss)
        proved = (
            lagrangian_bound(delivery, np.zeros(len(loss)), prices, 10, self.control)
            > 1e-6 * self.network.supply.sum()
        )
        message = (
            f"{'No routes deliver' if proved else 'No routes were found that deliver'} "
            f"{percent(delivery.required + 1e-9)} of the data within the link capacity. The most reliable that "
            f"were found deliver {percent(reached)}, and {percent(delivery.best)} would arrive without the limit."
        )
        less = float(np.floor(1000 * reached) / 1000)
        remedies = [
            Remedy(f"Ask for {percent(less)}", {"min_delivery": less}),
            Remedy("Lift the link capacity", {"link_capacity": None}),
        ]
        full = self.network.tails[prices > 1e-12]
        obstacle = Obstacle(message, delivery.clusters.names(np.unique(full)), remedies)
        return Answer(proved_infeasible=bool(proved), obstacles=[obstacle])

    def _report(self, incumbent: Incumbent[Floats]) -> None:
        self.control.report(incumbent.value, best_bound := incumbent.bound)
        if (amounts := incumbent.best) is not None:
            self.control.offer(lambda: self.instance.answer(Flow(amounts, np.zeros(0)), best_bound))
