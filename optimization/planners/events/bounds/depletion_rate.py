"""A bound on any sequence of stages, from how fast sensors can be run down.

All traffic leaves through the gateways, and a report passes only so many other sensors. So the energy
that the gateways have spent on traffic limits how many sensors can be dead. For each such amount, an
LP gives the least power that the gateways then draw, and the time until they are empty follows.
"""

import numpy as np

from optimization.core.arrays import Ints
from optimization.core.control import Control
from optimization.planners.events.instance import Instance
from optimization.planners.events.settings import EMPTY
from optimization.solvers import Ending, Model, new_model

_STEPS, _MOST_LINKS = 100, 10_000


def depletion_bound(instance: Instance, ceiling: float, control: Control) -> float:
    """`ceiling` is a bound that is known already. It limits what idling can drain."""
    if instance.links > _MOST_LINKS or not instance.traffic:
        return ceiling
    costs, groups, gateways = instance.consumption, instance.groups, instance.sink_links > 0
    elsewhere = costs.send + max(0, instance.depth - 2) * instance.relay_energy
    ratio, total = (
        instance.most_attempts * elsewhere / instance.relay_energy,
        instance.battery[gateways].sum(),
    )
    power = groups.rate * np.where(gateways[groups.source], costs.send, instance.relay_energy)
    model = new_model(instance.settings.solver)
    sent = model.add_columns(len(power), cost=power / power.sum(), upper=1)
    model.at_least(len(instance.events), [(instance.reports.event, sent[groups.of_report], 1)], 1)
    dead = _silenced_by(model, instance, sent)
    drained = np.minimum(instance.battery * (1 - EMPTY) / total, 1e6)
    spending = model.at_most(2, [(gateways.astype(np.int64), dead, drained)], 0)
    idle, lifetime = ceiling * np.array([costs.idle[~gateways].sum(), costs.idle[gateways].sum()]), 0.0
    for step in range(1, _STEPS + 1):
        model.set_limits(spending, upper=np.array([ratio, 1]) * step / _STEPS + idle / total)
        solution = model.solve(control)
        if solution.ending != Ending.OPTIMAL or solution.objective <= 1e-6:
            return ceiling
        lifetime += total / _STEPS / ((solution.objective - 1e-7) * power.sum())
    return min(ceiling, float(lifetime))


def _silenced_by(model: Model, instance: Instance, sent: Ints) -> Ints:
    """A group is sent unless each of its shortest paths has a dead sensor. Returns the columns of the deaths."""
    graph, each = instance.graph, np.arange(len(sent))
    dead, broken = model.add_columns(instance.sensors, upper=1), model.add_columns(instance.sensors)
    nearer = np.flatnonzero(graph.hops[graph.heads] < graph.hops[graph.tails])
    rows, tails, heads = np.arange(len(nearer)), graph.tails[nearer], graph.heads[nearer]
    inner = heads < instance.sensors
    entries = [(rows, broken[tails], 1), (rows, dead[tails], -1), (rows[inner], broken[heads[inner]], -1)]
    model.at_most(len(rows), entries, 0)
    model.at_least(len(sent), [(each, sent, 1), (each, broken[instance.groups.source], 1)], 1)
    return dead
