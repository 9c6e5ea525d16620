"""The method as published: a master LP (M3), and a single-commodity flow MILP (M4) for every new cover."""

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.result import Answer
from optimization.planners.covers.bounds.flow_relaxation import counting_bound
from optimization.planners.covers.instance import Covers, Network, build_instance, drains
from optimization.planners.covers.methods.formulation import CoverFormulation
from optimization.planners.covers.methods.incumbent import CoverIncumbent, without_idlers
from optimization.planners.covers.methods.master_lp import Master, farley_bound
from optimization.planners.covers.methods.ordering import ordered
from optimization.planners.covers.plan import Schedule
from optimization.planners.covers.settings import CoverSettings
from optimization.solvers import Ending, new_model


def solve_published(deployment: Deployment, settings: CoverSettings, control: Control) -> Answer[Schedule]:
    instance = build_instance(deployment, settings)
    incumbent, master = CoverIncumbent(instance, control), Master(instance, settings.solver)
    formulation = flow_model(instance.network, settings.solver)
    incumbent.report("Pricing covers with a MILP")
    while not incumbent.is_closed and not control.stop_reason:
        found, floor = _price(formulation, master, control, settings.seed)
        incumbent.lower_bound(
            farley_bound(instance, master.prices, floor) if floor < np.inf else 0, master.prices
        )
        # The covers of a search that the clock cut short still count, and the master is quick.
        if not (sum(map(master.add, found)) and master.solve(Control(live=control.live))):
            break
        incumbent.rounds += 1
        incumbent.consider(ordered(master.timed, np.ones(instance.network.sensors), control))
    stopped = None if incumbent.is_closed else control.stop_reason
    # The loop has no use for this bound, but it may be the better one for an unfinished run.
    incumbent.lower_bound(*counting_bound(instance))
    return incumbent.answer(stopped)


def flow_model(network: Network, solver: str) -> CoverFormulation:
    """One unit leaves each watched target for each watcher, and only awake sensors carry it."""
    model = new_model(solver)
    formulation = CoverFormulation(model, network, itemised=True)
    model.set_bounds(np.arange(model.columns), 0, 1)
    model.set_bounds(formulation.span, 1, 1)
    model.set_integer(np.arange(model.columns))
    model.set_limits(formulation.watch_rows, 0, 0)
    senders, direct = (
        np.repeat(np.arange(network.sensors), np.diff(network.link_starts)),
        np.flatnonzero(network.direct),
    )
    forwarded, delivered = (model.add_columns(len(ends), integer=True) for ends in (senders, direct))
    balance = [
        (network.seers, formulation.watching, 1),
        (network.links, forwarded, 1),
        (senders, forwarded, -1),
    ]
    model.equal(network.sensors, [*balance, (direct, delivered, -1)], 0)
    links, most = np.arange(len(senders)), network.targets * network.watchers
    for end in (senders, network.links):
        model.at_most(len(links), [(links, forwarded, 1), (links, formulation.awake[end], -most)], 0)
    return formulation


def _price(
    formulation: CoverFormulation, master: Master, control: Control, seed: int
) -> tuple[list[Covers], float]:
    """Every solution that pays at the master's prices, and a cost that no cover is below."""
    model, found = formulation.model, []

    def keep(_objective: float, _bound: float, values: Floats) -> None:
        cover = without_idlers(formulation.network, formulation.cover(values))
        if (drains(formulation.network, cover) @ master.prices)[0] < master.break_even * (1 - 1e-7):
            found.append(cover)

    model.set_costs(np.arange(model.columns), master.prices @ formulation.drain())
    solution = model.solve(control, on_solution=keep, seed=seed)
    if solution.found:
        keep(solution.objective, solution.bound, solution.values)
    return found, np.inf if solution.ending == Ending.INFEASIBLE else max(solution.bound, 0)
