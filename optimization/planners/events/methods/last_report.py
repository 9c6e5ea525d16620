"""The automatic method for the last report: protect one path an event, and let the others take the load."""

from dataclasses import replace
from functools import partial

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.bounds.protected_paths import Gateways, path_bound
from optimization.planners.events.bounds.survival_milp import survival_flow
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods.first_death import balance
from optimization.planners.events.methods.local_search import LocalSearch, climb, patience_for
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.planners.events.methods.routing import Incumbent, lives_under, no_paths, path_lives
from optimization.solvers import Ending

# Patience, and the precision to climb to with it.
_EFFORTS = ((2, 0.005), (8, 0.001))
_FEW_LINKS = 1200


def protect(incumbent: Incumbent, control: Control) -> None:
    instance = incumbent.instance
    budgets, rng = RelayBudgets(instance), np.random.default_rng(instance.settings.seed)
    _start_balanced(incumbent, control.within(control.remaining / 2))
    if incumbent.bound == 0:
        return
    control.report(activity="Bounding the lifetime")
    gateways, bounding = Gateways(budgets), control.within(control.remaining / 4)
    incumbent.prove(path_bound(budgets, bounding))
    incumbent.prove(gateways.bound(incumbent.bound, bounding))
    control.report(activity="Choosing the routes that must last")
    search = LocalSearch(budgets, rng)
    for effort, precision in _EFFORTS:
        patience = patience_for(instance, effort)
        climb(
            incumbent, partial(_attempt, incumbent, search, gateways, control, patience), control, precision
        )
        if effort == _EFFORTS[0][0] and incumbent.best is not None and instance.links <= _FEW_LINKS:
            _close_in(incumbent, search, control)
    if incumbent.best is not None:
        search.tidy(incumbent, control, protected_reports(instance, incumbent.best))


def _attempt(
    incumbent: Incumbent,
    search: LocalSearch,
    gateways: Gateways,
    control: Control,
    patience: int,
    lifetime: float,
) -> bool:
    """From the best routing, and failing that afresh around the gateways that are to be given up."""
    if incumbent.best is not None:
        search.keep_off(np.zeros(incumbent.instance.sensors, bool))
        search.restart(incumbent.best, protected_reports(incumbent.instance, incumbent.best))
        if search.reach(incumbent, lifetime, control, patience):
            return True
    _give_up(search, gateways.expendable(lifetime, control), lifetime)
    return search.reach(incumbent, lifetime, control, patience)


def _give_up(search: LocalSearch, expendable: Flags, lifetime: float) -> None:
    instance, lives = search.instance, search.instance.longest_lives
    search.keep_off(expendable)
    # A lasting gateway that senses an event has its cheapest report to protect, since it needs no relay.
    merit = np.minimum(lives, 2 * lifetime) / lifetime + (instance.sink_links > 0) - 3 * expendable
    merit = np.where(lives >= lifetime, merit, -4)[instance.reports.source]
    search.restart(no_paths(instance), _best_of_each_event(instance, merit))


def _close_in(incumbent: Incumbent, search: LocalSearch, control: Control) -> None:
    """Bisect with the relaxation of all sensors: a refusal lowers the bound, and a solution seeds the search."""
    possible = incumbent.value
    while incumbent.bound > 1.008 * max(possible, incumbent.value) and not control.stop_reason:
        lifetime = float(np.sqrt(max(possible, incumbent.value)) * np.sqrt(incumbent.bound))
        solution = survival_flow(search.budgets, lifetime, control)
        if solution.ending == Ending.INFEASIBLE:
            incumbent.prove(lifetime)
            continue
        possible = lifetime
        if solution.found:
            _give_up(search, solution.values[: incumbent.instance.sensors] < 0.5, lifetime)
            search.reach(incumbent, lifetime, control, patience_for(incumbent.instance, 4))


def protected_reports(instance: Instance, paths: Ints) -> Ints:
    lives = lives_under(instance, paths)
    return _best_of_each_event(instance, path_lives(instance, lives, paths))


def _best_of_each_event(instance: Instance, merit: Floats) -> Ints:
    return np.lexsort((-merit, instance.reports.event))[instance.event_starts[:-1]]


def _start_balanced(incumbent: Incumbent, control: Control) -> None:
    """No event is lost before the first death, and both models have the same routings."""

    def adopt(first: Incumbent) -> None:
        if first.best is not None:
            incumbent.consider(first.best)

    settings = incumbent.instance.settings.model_copy(update={"lifetime": "first_death"})
    first = Incumbent(replace(incumbent.instance, settings=settings), adopt)
    balance(first, control)
    if first.bound == 0:
        incumbent.obstacles += first.obstacles
        incumbent.prove(0)
