"""The paper's reroute heuristics, which make the paths of a relaxation fit the capacities."""

from collections.abc import Callable

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.paper.load_tracker import Ledger

# Finds a report another path that avoids the barred links.
Chooser = Callable[[Ledger, int, Flags], Ints | None]


def reroute(
    ledger: Ledger, link_prices: Floats, choose: Chooser, rng: np.random.Generator, control: Control
) -> bool:
    """Relieve the fullest link until all fit, then the fullest sensor. `link_prices` is by event and link."""
    network, reports = ledger.network, ledger.network.reports

    def moved(report: int, mind_sensors: bool) -> bool:
        ledger.move(report, None)
        path = choose(ledger, report, ledger.full_links(report, mind_sensors))
        if path is not None:
            ledger.move(report, path)
        return path is not None and not control.stop_reason

    while ledger.carried[link := ledger.carried.argmax()] > network.link_capacity + 1.5 * ledger.slack:
        users = np.flatnonzero((ledger.links == link).any(axis=1) & (reports.rate > 0))
        dearest = users[(link_prices[reports.event[users], link] * reports.rate[users]).argmax()]
        users = users[reports.event[users] == reports.event[dearest]]
        if not moved(users[ledger.lives_of(ledger.paths[users]).argmin()], mind_sensors=False):
            return False
    while (over := ledger.relayed - np.maximum(network.relay_capacity, 0)).max() > 1.5 * ledger.slack:
        users = np.flatnonzero((ledger.paths[:, 1:] == over.argmax()).any(axis=1))
        users = users[reports.event[users] == reports.event[users[reports.rate[users].argmax()]]]
        if not moved(rng.choice(users), mind_sensors=True):
            return False
    return True
