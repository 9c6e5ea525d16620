"""A bound on the lifetime from total times in each duty, with no covers at all."""

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.covers.instance import Instance
from optimization.planners.covers.methods.formulation import CoverFormulation
from optimization.planners.covers.methods.separation import flow_graph
from optimization.solvers import Ending, new_model


def counting_bound(instance: Instance) -> tuple[float, Floats]:
    """A target is watched no longer than the batteries around it last. Also gives the prices that prove it."""
    network = instance.network
    cost = network.awake_cost + network.source_cost + network.target_cost
    energy = np.bincount(network.seen, instance.battery[network.seers], network.targets)
    lasts = energy / (cost * network.watchers + instance.idle_cost * np.diff(network.seer_starts) + 1e-300)
    # Of the weakest targets, all but those that may stay unwatched are watched at every moment.
    spare = network.targets - network.needed
    if spare:
        return float((energy / (cost * network.watchers + 1e-300)).sum() / network.needed), np.ones(
            network.sensors
        )
    weakest, prices = int(lasts.argmin()), np.zeros(network.sensors)
    prices[network.seers[network.seer_starts[weakest] : network.seer_starts[weakest + 1]]] = 1
    return float(lasts[weakest]), prices


class Relaxation:
    """The longest span in which each target's watching time can flow to the sinks within every battery.

    It holds only the separator rows found so far, so `value` is a bound after every step.
    """

    def __init__(self, instance: Instance, solver: str) -> None:
        self.instance, self.graph = instance, flow_graph(instance.network)
        self.model = new_model(solver, maximise=True)
        self.formulation = formulation = CoverFormulation(self.model, instance.network)
        each = np.arange(instance.network.sensors)
        drain = formulation.drain().tocoo()
        self._batteries = self.model.at_most(
            len(each),
            [(drain.row, drain.col, drain.data), (each, formulation.span, instance.idle_cost)],
            instance.battery,
        )
        formulation.keep_below(formulation.awake, np.full(len(each), formulation.span))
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
        spare = np.maximum(instance.battery - instance.idle_cost * span - formulation.drain() @ values, 0)
        values[formulation.awake] = np.minimum(
            span, values[formulation.awake] + spare / max(instance.network.awake_cost, 1e-12)
        )
        return values
