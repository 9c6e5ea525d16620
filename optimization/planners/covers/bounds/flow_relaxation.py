"""A bound on the lifetime from total times in each duty, with no covers at all."""

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.covers.instance import Instance
from optimization.planners.covers.methods.formulation import CoverFormulation
from optimization.planners.covers.methods.route_flows import Flows, usage_terms
from optimization.planners.covers.methods.separation import flow_graph
from optimization.solvers import Ending, new_model


def counting_bound(instance: Instance) -> tuple[float, Floats]:
    """A target is watched no longer than the batteries around it last. Also gives the prices that prove it."""
    network = instance.network
    cost = network.awake_cost + network.source_cost + network.target_cost
    if routing := instance.routing:
        cost += routing.send * routing.rate.min()
    idle = np.bincount(network.seen, instance.idle_cost[network.seers], network.targets)
    energy = np.bincount(network.seen, instance.battery[network.seers], network.targets)
    lasts = energy / (cost * network.watchers + idle + 1e-300)
    # Of the weakest targets, all but those that may stay unwatched are watched at every moment.
    spare = network.targets - network.needed
    if spare:
        return float((energy / (cost * network.watchers + 1e-300)).sum() / network.needed), np.sign(
            instance.battery
        )
    weakest, prices = int(lasts.argmin()), np.zeros(len(instance.battery))
    prices[network.seers[network.seer_starts[weakest] : network.seer_starts[weakest + 1]]] = 1
    return float(lasts[weakest]), prices


class Relaxation:
    """The longest span in which each target's watching time can flow to the sinks within every battery.

    It holds only the separator rows found so far, so `value` is a bound after every step.
    """

    def __init__(self, instance: Instance, solver: str, flows: Flows) -> None:
        self.instance, self.graph = instance, flow_graph(instance.network)
        self.model = new_model(solver, maximise=True)
        self.formulation = formulation = CoverFormulation(
            self.model, instance.network, instance.routing is not None
        )
        self._usage = usage_terms(instance, formulation, flows)
        each, drain = np.arange(len(instance.battery)), self._usage.tocoo()
        self._batteries = self.model.at_most(
            len(each),
            [(drain.row, drain.col, drain.data), (each, formulation.span, instance.idle_cost)],
            instance.battery,
        )
        formulation.keep_below(formulation.awake, np.full(instance.network.sensors, formulation.span))
        self.model.set_costs(formulation.span, 1)
        self.model.set_bounds(formulation.span, 0, instance.ceiling)
        self.value, self.prices, self.is_complete = np.inf, np.zeros(len(each)), False

    def tighten(self, control: Control) -> None:
        """Solve, then add the rows that the solution breaks."""
        solution = self.model.solve(control)
        if solution.ending != Ending.OPTIMAL:
            return
        if solution.objective < self.value * (1 - 1e-9):
            self.prices = np.maximum(solution.duals[self._batteries], 0)
        self.value = min(self.value, solution.objective)
        cuts = self.formulation.violated_cuts(self.graph, self._topped_up(solution.values), control)
        self.formulation.add_cuts(cuts)
        self.is_complete = not cuts and not control.stop_reason

    def _topped_up(self, values: Floats) -> Floats:
        """A vertex leaves spare energy unused, and would break many rows that do not bind."""
        instance, formulation, values = self.instance, self.formulation, values.copy()
        span = values[formulation.span]
        spare = np.maximum(instance.battery - instance.idle_cost * span - self._usage @ values, 0)[
            : instance.network.sensors
        ]
        values[formulation.awake] = np.minimum(
            span, values[formulation.awake] + spare / max(instance.network.awake_cost, 1e-12)
        )
        return values
