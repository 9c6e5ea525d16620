"""The paper's baselines, SA1 and SA2: one pass over the reports, the largest rate first."""

from collections.abc import Callable

import numpy as np

from optimization.core.arrays import Ints
from optimization.core.control import Control
from optimization.planners.events.bounds.protected_paths import path_bound
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.planners.events.methods.routing import Incumbent, no_paths
from optimization.planners.events.paper.load_tracker import LoadTracker, candidate_paths


def greedy(incumbent: Incumbent, control: Control) -> None:
    instance, budgets = incumbent.instance, RelayBudgets(incumbent.instance)
    if instance.settings.lifetime == "last_report":
        incumbent.prove(path_bound(budgets, control) or np.inf)
        if (candidates := candidate_paths(instance, control)) is not None:
            longest_lived_first(incumbent, candidates, control)
    else:
        incumbent.prove(budgets.gateway_bound() or np.inf)
        fullest_batteries_first(incumbent, control)


def fullest_batteries_first(incumbent: Incumbent, control: Control) -> None:
    """SA1: entering a sensor costs the inverse of the energy that it has left after one second."""
    instance = incumbent.instance

    def choose(loads: LoadTracker, report: int) -> Ints | None:
        left = np.maximum(instance.battery - loads.power, 1e-9 * instance.battery)
        cost = np.divide(1, left, out=np.zeros(instance.sensors), where=instance.alive)
        return loads.cheapest(report, instance.entering(cost), loads.full_links(report))

    _one_pass(incumbent, choose, control)


def longest_lived_first(incumbent: Incumbent, candidates: Ints, control: Control) -> None:
    """SA2: each report takes its longest-lived candidate that still has room."""
    _one_pass(
        incumbent,
        lambda loads, report: loads.longest_lived(candidates[report], loads.full_links(report)),
        control,
    )


def _one_pass(
    incumbent: Incumbent, choose: Callable[[LoadTracker, int], Ints | None], control: Control
) -> None:
    loads = LoadTracker(incumbent.instance, no_paths(incumbent.instance))
    for report in np.argsort(-incumbent.instance.reports.rate, kind="stable").tolist():
        if control.stop_reason or (path := choose(loads, report)) is None:
            return
        loads.move(report, path)
    incumbent.consider(loads.paths)
