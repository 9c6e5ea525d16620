"""The automatic method for the last report: protect one path an event, and let the others take the load."""

from dataclasses import replace
from functools import partial

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.bounds.protected_paths import Gateways, path_bound
from optimization.planners.events.bounds.survival_milp import guarded_flow
from optimization.planners.events.instance import Network
from optimization.planners.events.methods.first_death import balance
from optimization.planners.events.methods.local_search import Search, climb, patience_for
from optimization.planners.events.methods.relay_capacity import Rooms
from optimization.planners.events.methods.routing import Best, loads_of, no_paths, path_lives
from optimization.solvers import Ending

# Patience, and the precision to climb to with it.
_EFFORTS = ((2, 0.005), (8, 0.001))
_FEW_LINKS = 1200


def protect(best: Best, control: Control) -> None:
    network = best.network
    rooms, rng = Rooms(network), np.random.default_rng(network.settings.seed)
    _start_balanced(best, control.within(control.remaining / 2))
    if best.bound == 0:
        return
    control.report(activity="Bounding the lifetime")
    gateways, bounding = Gateways(rooms), control.within(control.remaining / 4)
    best.limit(path_bound(rooms, bounding))
    best.limit(gateways.bound(best.bound, bounding))
    control.report(activity="Choosing the routes that must last")
    search = Search(rooms, rng)
    for effort, precision in _EFFORTS:
        patience = patience_for(network, effort)
        climb(best, partial(_attempt, best, search, gateways, control, patience), control, precision)
        if effort == _EFFORTS[0][0] and best.paths is not None and network.links <= _FEW_LINKS:
            _close_in(best, search, control)
    if best.paths is not None:
        search.tidy(best, control, keepers_of(network, best.paths))


def _attempt(
    best: Best, search: Search, gateways: Gateways, control: Control, patience: int, lifetime: float
) -> bool:
    """From the best routing, and failing that afresh around the gateways that are to be given up."""
    if best.paths is not None:
        search.keep_off(np.zeros(best.network.sensors, bool))
        search.restart(best.paths, keepers_of(best.network, best.paths))
        if search.reach(best, lifetime, control, patience):
            return True
    _give_up(search, gateways.expendable(lifetime, control), lifetime)
    return search.reach(best, lifetime, control, patience)


def _give_up(search: Search, expendable: Flags, lifetime: float) -> None:
    network, lives = search.network, search.network.longest_lives
    search.keep_off(expendable)
    # A lasting gateway that senses an event is its cheapest keeper, since it needs no relay.
    merit = np.minimum(lives, 2 * lifetime) / lifetime + (network.sink_links > 0) - 3 * expendable
    merit = np.where(lives >= lifetime, merit, -4)[network.reports.source]
    search.restart(no_paths(network), _best_of_each_event(network, merit))


def _close_in(best: Best, search: Search, control: Control) -> None:
    """Bisect with the relaxation of all sensors: a refusal lowers the bound, and a solution seeds the search."""
    possible = best.value
    while best.bound > 1.008 * max(possible, best.value) and not control.stop_reason:
        lifetime = float(np.sqrt(max(possible, best.value)) * np.sqrt(best.bound))
        solution = guarded_flow(search.rooms, lifetime, control)
        if solution.ending == Ending.INFEASIBLE:
            best.limit(lifetime)
            continue
        possible = lifetime
        if solution.found:
            _give_up(search, solution.values[: best.network.sensors] < 0.5, lifetime)
            search.reach(best, lifetime, control, patience_for(best.network, 4))


def keepers_of(network: Network, paths: Ints) -> Ints:
    lives = network.lives(loads_of(network, paths).relayed)
    return _best_of_each_event(network, path_lives(network, lives, paths))


def _best_of_each_event(network: Network, merit: Floats) -> Ints:
    return np.lexsort((-merit, network.reports.event))[network.event_starts[:-1]]


def _start_balanced(best: Best, control: Control) -> None:
    """No event is lost before the first death, and both models have the same routings."""

    def adopt(first: Best) -> None:
        if first.paths is not None:
            best.consider(first.paths)

    settings = best.network.settings.model_copy(update={"lifetime": "first_death"})
    first = Best(replace(best.network, settings=settings), adopt)
    balance(first, control)
    if first.bound == 0:
        best.obstacles += first.obstacles
        best.limit(0)
