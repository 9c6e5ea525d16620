"""A closer bound for the last report: every sensor either lasts or does not, while reports may split.

It ignores hop limits. The sensors that it lets die also show the search where protected paths should not go.
"""

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.solvers import Solution, new_model

_MOST_NODES = 40


def survival_flow(budgets: RelayBudgets, lifetime: float, control: Control) -> Solution:
    """Infeasible if no routing lasts so long. Otherwise the first values say which sensors last."""
    instance, unit = budgets.instance, budgets.instance.typical_rate
    reports, graph, sensors = instance.reports, instance.graph, np.arange(instance.sensors)
    budget, model = budgets.at(lifetime) / unit, new_model(instance.settings.solver)
    lasts = model.add_columns(len(sensors), upper=budget >= -1e-9, integer=True)
    kept, other = (model.add_columns(instance.links, upper=budgets.link / unit) for _ in range(2))
    protects = model.add_columns(len(reports.rate), upper=1)
    inner, links, each = graph.heads < len(sensors), np.arange(instance.links), np.arange(len(protects))
    relays, budget = graph.heads[inner], np.maximum(budget, 0) + 1e-7

    def by_choice(if_lasting: Floats, otherwise: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
        return sensors, lasts, otherwise - if_lasting

    # Each event is kept by sources that last, and both kinds of traffic are conserved.
    model.equal(len(instance.events), [(reports.event, protects, 1)], 1)
    model.at_most(len(protects), [(each, protects, 1), (each, lasts[reports.source], -1)], 0)
    for flow, sign, supply in ((kept, -1, 0.0), (other, 1, instance.own / unit)):
        starting = (reports.source, protects, sign * reports.rate / unit)
        model.equal(len(sensors), [(graph.tails, flow, 1), (relays, flow[inner], -1), starting], supply)
    model.at_most(len(links), [(links, kept, 1), (links, other, 1)], budgets.link / unit)
    # Only a sensor that lasts relays protected reports, and it relays and delivers no more than its budget allows.
    model.at_most(len(sensors), [(relays, kept[inner], 1), (sensors, lasts, -budget)], 0)
    capacity = np.maximum(budgets.capacity, 0) / unit + 1e-7
    relayed = [(relays, flow[inner], 1) for flow in (kept, other)]
    model.at_most(len(sensors), [*relayed, by_choice(budget, capacity)], capacity)
    less, most = (budgets.delivery(allowed * unit) / unit for allowed in (budget, capacity))
    delivered = [(graph.tails[~inner], flow[~inner], 1) for flow in (kept, other)]
    model.at_most(len(sensors), [*delivered, by_choice(less, most)], most)
    return model.solve(control, node_limit=_MOST_NODES, seed=instance.settings.seed)
