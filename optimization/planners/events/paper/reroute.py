"""The paper's reroute heuristics, which make the paths of a relaxation fit the capacities."""

from collections.abc import Callable

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.paper.load_tracker import LoadTracker

# Finds a report another path that avoids the barred links.
Chooser = Callable[[LoadTracker, int, Flags], Ints | None]


def reroute(
    loads: LoadTracker, link_prices: Floats, choose: Chooser, rng: np.random.Generator, control: Control
) -> bool:
    """Relieve the fullest link until all fit, then the fullest sensor. `link_prices` is by event and link."""
    instance, reports = loads.instance, loads.instance.reports

    def moved(report: int, mind_sensors: bool) -> bool:
        loads.move(report, None)
        path = choose(loads, report, loads.full_links(report, mind_sensors))
        if path is not None:
            loads.move(report, path)
        return path is not None and not control.stop_reason

    while loads.carried[link := loads.carried.argmax()] > instance.link_capacity + 1.5 * loads.slack:
        users = np.flatnonzero((loads.links == link).any(axis=1) & (reports.rate > 0))
        costliest = users[(link_prices[reports.event[users], link] * reports.rate[users]).argmax()]
        users = users[reports.event[users] == reports.event[costliest]]
        if not moved(users[loads.lives_of(loads.paths[users]).argmin()], mind_sensors=False):
            return False
    while (over := loads.relayed - np.maximum(instance.relay_capacity, 0)).max() > 1.5 * loads.slack:
        users = np.flatnonzero((loads.paths[:, 1:] == over.argmax()).any(axis=1))
        users = users[reports.event[users] == reports.event[users[reports.rate[users].argmax()]]]
        if not moved(rng.choice(users), mind_sensors=True):
            return False
    return True
