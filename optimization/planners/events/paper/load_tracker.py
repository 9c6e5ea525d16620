"""Routes booked one at a time, as the paper's heuristics make them."""

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.instance import Instance, Loads
from optimization.planners.events.methods.routing import ROUNDING, links_of, loads_of, path_lives
from optimization.planners.events.methods.shortest_paths import cheapest_paths


class LoadTracker:
    def __init__(self, instance: Instance, paths: Ints) -> None:
        self.instance, self.paths, self.links = instance, paths.copy(), links_of(instance, paths)
        self.relayed, self.carried = loads_of(instance, paths)
        self.slack = (ROUNDING - 1) * instance.link_capacity / 2

    @property
    def power(self) -> Floats:
        return self.instance.power(Loads(self.relayed, self.carried))

    def move(self, report: int, path: Ints | None) -> None:
        """Put a report on another path, or on none."""
        self._book(report, -1)
        self.paths[report] = -1 if path is None else path
        self.links[report] = -1 if path is None else links_of(self.instance, path)
        self._book(report, 1)

    def full_links(self, report: int, mind_sensors: bool = True) -> Flags:
        """The links that cannot take this report, or that lead to a sensor that cannot."""
        instance = self.instance
        rate = instance.reports.rate[report] - self.slack
        full = self.carried + rate > instance.link_capacity
        if mind_sensors:
            full |= instance.entering(self.relayed + rate - instance.relay_capacity) > 0
        return full

    def cheapest(self, report: int, link_cost: Floats, barred: Flags) -> Ints | None:
        reports, one = self.instance.reports, slice(report, report + 1)
        found = cheapest_paths(
            self.instance, np.where(barred, np.inf, link_cost), reports.source[one], reports.max_hops[one]
        )
        return found.paths[0] if np.isfinite(found.costs[0]) else None

    def longest_lived(self, candidates: Ints, barred: Flags) -> Ints | None:
        """Of the candidates that avoid the barred links, the one that lasts longest under today's loads."""
        usable = candidates[~np.append(barred, False)[links_of(self.instance, candidates)].any(axis=1)]
        return usable[self.lives_of(usable).argmax()] if len(usable) else None

    def lives_of(self, paths: Ints) -> Floats:
        return path_lives(self.instance, self.instance.lives(self.power), paths)

    def _book(self, report: int, sign: int) -> None:
        links, rate = self.links[report], sign * self.instance.reports.rate[report]
        links = links[links >= 0]
        relays = self.instance.graph.heads[links[:-1]]
        self.carried[links] = np.maximum(self.carried[links] + rate, 0)
        self.relayed[relays] = np.maximum(self.relayed[relays] + rate, 0)


def candidate_paths(instance: Instance, control: Control) -> Ints | None:
    """The paper's W paths for each report: short ones, each steering clear of those before. None if stopped."""
    groups, rng = instance.groups, np.random.default_rng(instance.settings.seed)
    found = np.empty((len(groups.source), instance.settings.candidate_paths, instance.depth + 1), np.int64)
    for group, paths in enumerate(found):
        if control.stop_reason:
            return None
        # Without the noise, ties would send every sensor through the same few relays.
        penalty, one = rng.uniform(1, 1.3, instance.sensors), slice(group, group + 1)
        used = np.zeros(instance.links + 1)
        for path in paths:
            cost = instance.entering(penalty) + used[:-1]
            path[:] = cheapest_paths(instance, cost, groups.source[one], groups.max_hops[one]).paths[0]
            penalty[path[(path >= 0) & (path < instance.sensors)]] += 1
            used[links_of(instance, path)] += 1
    return found[groups.of_report]
