"""Bounds for the last report. Each event needs one protected report, whose whole path lasts."""

import numpy as np

from optimization.core.arrays import Flags, Floats
from optimization.core.control import Control
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.planners.events.methods.shortest_paths import cheapest_paths
from optimization.solvers import Ending, Solution, new_model

_PRECISION = 1e-5
_RATE_CLASSES = 4


def path_bound(budgets: RelayBudgets, control: Control) -> float:
    """Each event needs a source that lasts, and relays that last while they carry this one report."""
    instance = budgets.instance
    reports, firsts = instance.reports, instance.event_starts[:-1]
    # Rates are rounded down to a few classes, so that one search serves many events.
    rates = np.unique(reports.rate)
    classes = rates[:: -(-len(rates) // _RATE_CLASSES)]
    class_of = np.searchsorted(classes, reports.rate, side="right") - 1

    def possible(lifetime: float) -> bool:
        if control.stop_reason:
            return True
        budget = budgets.at(lifetime) + 1e-9 * instance.typical_rate
        lasts = budget[reports.source] >= 0
        for number, rate in enumerate(classes):
            members = np.flatnonzero(class_of == number)
            barred = instance.entering(np.where(budget >= rate, 0.0, np.inf))
            lasts[members] &= (
                cheapest_paths(instance, barred, reports.source[members], reports.max_hops[members]).costs
                == 0
            )
        return bool(np.logical_or.reduceat(lasts, firsts).all())

    ceiling = float(np.maximum.reduceat(instance.longest_lives[reports.source], firsts).min())
    return min(ceiling, budgets.longest(possible, ceiling, _PRECISION) * (1 + _PRECISION))


class Gateways:
    """Which gateways must last, to carry the protected reports, and which may die early under the others."""

    def __init__(self, budgets: RelayBudgets) -> None:
        self.budgets = budgets
        self.sensors = np.flatnonzero(budgets.instance.sink_links)

    def bound(self, ceiling: float, control: Control) -> float:
        def possible(lifetime: float) -> bool:
            return self._solve(self.budgets.at(lifetime), control, 0.0).ending != Ending.INFEASIBLE

        return min(ceiling, self.budgets.longest(possible, ceiling, _PRECISION) * (1 + _PRECISION))

    def expendable(self, lifetime: float, control: Control) -> Flags:
        """The gateways to give up, chosen to leave both kinds of traffic the most slack."""
        solution = self._solve(self.budgets.at(lifetime), control, 1.0)
        chosen = np.zeros(self.budgets.instance.sensors, bool)
        if solution.found:
            chosen[self.sensors] = solution.values[: len(self.sensors)] < 0.5
        return chosen

    def _solve(self, budget: Floats, control: Control, worth_of_slack: float) -> Solution:
        instance, gates = self.budgets.instance, self.sensors
        reports, unit = instance.reports, instance.typical_rate
        model = new_model(instance.settings.solver, maximise=True)
        able = budget[gates] >= -1e-9 * unit
        lasts = model.add_columns(len(gates), upper=able, integer=True)
        slack = model.add_columns(1, cost=worth_of_slack, upper=instance.traffic / unit)
        model.at_least(1, [(0, lasts, 1)], 1)
        # All traffic is delivered, and a gateway that lasts delivers less.
        most = self.budgets.delivery(self.budgets.capacity)[gates]
        given_up = np.where(able, most - self.budgets.delivery(budget)[gates], 0)
        model.at_most(
            1, [(0, lasts, given_up / unit), (0, slack, 1)], (most.sum() - instance.traffic) / unit + 1e-7
        )
        # A protected report is relayed by a lasting gateway, unless one senses the event itself.
        direct = np.flatnonzero(instance.sink_links[reports.source])
        rates = np.minimum.reduceat(reports.rate, instance.event_starts[:-1]) / unit
        sensed = model.add_columns(len(rates), upper=1)
        sensing = (reports.event[direct], lasts[np.searchsorted(gates, reports.source[direct])], -1)
        model.at_most(len(rates), [(np.arange(len(rates)), sensed, 1), sensing], 0)
        relayed = np.clip(budget, 0, instance.sink_links * self.budgets.link)[gates] / unit
        model.at_least(1, [(0, lasts, relayed), (0, sensed, rates), (0, slack, -1)], rates.sum() - 1e-7)
        return model.solve(control, gap=0.05, node_limit=200)
