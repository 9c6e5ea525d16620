"""The tuned method: a bound first, covers by search, and exact pricing only if they fail to meet."""

import numpy as np

from optimization.arrays import Floats
from optimization.control import Control
from optimization.covers.answer import Standing
from optimization.covers.bound import Relaxation, counting_bound
from optimization.covers.exact import ExactPricing
from optimization.covers.master import Master, farley_bound
from optimization.covers.network import pose
from optimization.covers.plan import Schedule
from optimization.covers.pricing import Search
from optimization.covers.settings import CoverSettings
from optimization.deployment import Deployment
from optimization.result import Answer


def solve_auto(deployment: Deployment, settings: CoverSettings, control: Control) -> Answer[Schedule]:
    problem = pose(deployment, settings)
    standing = Standing(problem, control)
    search, master = Search(problem, settings.seed), Master(problem, settings.solver)
    standing.lower_bound(*counting_bound(problem))
    relaxation = Relaxation(problem, settings.solver)
    for _ in range(5):
        if not relaxation.is_complete:
            relaxation.tighten(control)
    standing.lower_bound(relaxation.value, relaxation.prices)
    first = search.peel(standing.prices, standing.bound, control)
    standing.consider(first)
    master.add(first.covers)
    exact = ExactPricing(problem.network, relaxation.graph, settings.solver)
    while not standing.is_closed and master.solve(control):
        standing.consider(master.timetable)
        standing.rounds += 1
        if standing.is_closed:
            break
        master.forget()
        if any(
            master.add(search.attractive(master, _guide(master, share), 12, 10, control))
            for share in (0.1, 0.001)
        ):
            continue
        if not relaxation.is_complete:
            relaxation.tighten(control)
            standing.lower_bound(relaxation.value, relaxation.prices)
            continue
        found = exact.cheapest(master.prices, master.worth * (1 - 1e-6), control)
        standing.lower_bound(farley_bound(problem, master.prices, found.floor), master.prices)
        if not master.add(found.covers):
            break
    return standing.answer(control.stop_reason)


def _guide(master: Master, share: float) -> Floats:
    used = master.durations @ master.drains / master.problem.battery
    return master.prices + share * master.prices.mean() * (0.1 + used) + 1e-12 * np.ones(len(used))
