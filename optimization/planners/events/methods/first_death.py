"""The automatic method for the first death: a quick routing, the LP bound, rounding and local search."""

from functools import partial

import numpy as np

from optimization.core.control import Control
from optimization.planners.events.bounds.path_lp import Relaxation
from optimization.planners.events.methods.local_search import Search, climb, patience_for
from optimization.planners.events.methods.relay_capacity import Rooms
from optimization.planners.events.methods.routing import Best
from optimization.planners.events.methods.shortest_paths import shortest_routing

# Patience, and the gap above which it is worth spending; each link makes a move dearer, and adds to that gap.
_EFFORTS = ((2, 0.0), (8, 0.0), (30, 0.003))
_GAP_A_LINK = 5e-9


def balance(best: Best, control: Control) -> None:
    network = best.network
    rooms, rng = Rooms(network), np.random.default_rng(network.settings.seed)
    shortest = shortest_routing(network)
    best.consider(shortest)
    # A bound of zero is left for the LP to prove, since its prices name the culprits.
    best.limit(rooms.gateway_bound() or network.longest_lives.min())
    search = Search(rooms, rng)
    control.report(activity="Routing the reports")
    search.reach(best, best.bound * 0.995, control, patience_for(network, 0.5))
    if not best.settled and not control.stop_reason:
        control.report(activity="Generating paths for the bound")
        relaxation = Relaxation(rooms, rng)
        for paths in (shortest, search.paths):
            relaxation.add(network.groups.of_report, paths)
        relaxation.tighten(best, control.within(control.remaining / 2))
        if relaxation.prices is not None:
            search.steer(relaxation.prices)
        # Where the quick routing came close, it is a better start than any rounding.
        if best.value < 0.98 * best.bound and (rounded := relaxation.rounded()) is not None:
            search.restart(rounded)
    control.report(activity="Rerouting and swapping reports")
    for effort, worthwhile in _EFFORTS:
        if best.bound > best.value * (1 + worthwhile + effort * _GAP_A_LINK * network.links):
            attempt = partial(search.reach, best, control=control, patience=patience_for(network, effort))
            climb(best, attempt, control, max(network.settings.gap / 3, 1e-5))
    search.tidy(best, control)
