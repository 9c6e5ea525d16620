"""The paper's baselines, SA1 and SA2: one pass over the reports, the largest rate first."""

from collections.abc import Callable

import numpy as np

from optimization.core.arrays import Ints
from optimization.core.control import Control
from optimization.planners.events.bounds.protected_paths import path_bound
from optimization.planners.events.methods.relay_capacity import Rooms
from optimization.planners.events.methods.routing import Best, no_paths
from optimization.planners.events.methods.shortest_paths import entering
from optimization.planners.events.paper.load_tracker import Ledger, candidate_paths


def greedy(best: Best, control: Control) -> None:
    network, rooms = best.network, Rooms(best.network)
    if network.settings.lifetime == "last_report":
        best.limit(path_bound(rooms, control) or np.inf)
        if (candidates := candidate_paths(network, control)) is not None:
            longest_lived_first(best, candidates, control)
    else:
        best.limit(rooms.gateway_bound() or np.inf)
        fullest_batteries_first(best, control)


def fullest_batteries_first(best: Best, control: Control) -> None:
    """SA1: entering a sensor costs the inverse of the energy that it has left after one second."""
    network = best.network

    def choose(ledger: Ledger, report: int) -> Ints | None:
        left = np.maximum(network.battery - network.power(ledger.relayed), 1e-9 * network.battery)
        cost = np.divide(1, left, out=np.zeros(network.sensors), where=network.alive)
        return ledger.cheapest(report, entering(network, cost), ledger.full_links(report))

    _one_pass(best, choose, control)


def longest_lived_first(best: Best, candidates: Ints, control: Control) -> None:
    """SA2: each report takes its longest-lived candidate that still has room."""
    _one_pass(
        best,
        lambda ledger, report: ledger.longest_lived(candidates[report], ledger.full_links(report)),
        control,
    )


def _one_pass(best: Best, choose: Callable[[Ledger, int], Ints | None], control: Control) -> None:
    ledger = Ledger(best.network, no_paths(best.network))
    for report in np.argsort(-best.network.reports.rate, kind="stable").tolist():
        if control.stop_reason or (path := choose(ledger, report)) is None:
            return
        ledger.move(report, path)
    best.consider(ledger.paths)
