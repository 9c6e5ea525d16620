"""Keeps the best schedule and the best bound, and turns them into an answer."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.incumbent import Incumbent
from optimization.core.result import Answer, Stop
from optimization.planners.covers.diagnose import too_many_targets
from optimization.planners.covers.instance import (
    ASLEEP,
    RELAY,
    SOURCE,
    Covers,
    Instance,
    Network,
    Owners,
    Roles,
    blank_covers,
    next_hops,
)
from optimization.planners.covers.methods.master_lp import TimedCovers
from optimization.planners.covers.methods.ordering import runnable
from optimization.planners.covers.plan import Cover, Schedule


class CoverIncumbent(Incumbent[TimedCovers]):
    """Values are in the instance's units."""

    best: TimedCovers

    def __init__(self, instance: Instance, control: Control) -> None:
        gap = max(0.95 * instance.topology.settings.gap, 1e-7)
        super().__init__("max", gap, value=0.0, bound=instance.ceiling, margin=1e-8)
        self.instance, self.control = instance, control
        self.best = TimedCovers(blank_covers(instance.network), np.zeros(0))
        self.relaxed = 0.0
        """The longest lifetime if each sensor paid for one wake-up only, as it does in the bound."""
        self.prices = np.zeros(len(instance.battery))
        """The prices that prove the bound."""
        self.rounds = 0

    @property
    def is_closed(self) -> bool:
        return self.settles(self.relaxed)

    def consider(self, timed: TimedCovers) -> None:
        if self.instance.routing:
            timed = runnable(replace(self.instance, wake_cost=0.0), timed)
        self.relaxed = max(self.relaxed, timed.lifetime)
        self.adopt(runnable(self.instance, timed) if self.instance.wake_cost else timed)

    def adopt(self, timed: TimedCovers) -> None:
        """Keep a schedule that is longer, or as long with fewer covers."""
        self.keep(timed, timed.lifetime, ties=timed.covers.size < self.best.covers.size)

    def lower_bound(self, bound: float, prices: Floats) -> None:
        if bound < self.bound * (1 - 1e-9):
            self.prices = prices
            self.prove(bound)

    def changed(self) -> None:
        if self.best.covers.size:
            self.control.offer(copy.copy(self).answer)
        self.report()

    def report(self, activity: str = "") -> None:
        lifetime = self.best.lifetime * self.instance.time_unit
        self.control.report(lifetime or None, self.instance.true_bound(self.bound), activity)

    def answer(self, stopped: Stop | None = None) -> Answer[Schedule]:
        instance, bound = self.instance, self.instance.true_bound(self.bound)
        covers, durations = runnable(instance, self.best)
        if not covers.size:
            if bound > 0:
                return Answer(bound=bound, stopped=stopped)
            return Answer(proved_infeasible=True, obstacles=[too_many_targets(instance.topology)])
        durations, count = durations * instance.time_unit, instance.network.sensors
        ids = instance.topology.deployment.sensors.ids
        prices = np.where(np.isfinite(instance.topology.battery[instance.members]), self.prices[:count], 0)
        priced = np.flatnonzero(prices > 1e-6 * prices.max())
        details: dict[str, Any] = {
            "prices": {ids[instance.members[s]]: float(prices[s] / prices.max()) for s in priced}
        }
        if instance.routing and instance.routing.weight:
            details["delivery_binds"] = bool(self.prices[-1] > 1e-6 * prices.max())
        return Answer(
            plan={"covers": _written(instance, covers, durations)},
            objective=float(durations.sum()),
            bound=bound,
            stopped=stopped,
            metrics={"rounds": self.rounds},
            details=details,
        )


def _written(instance: Instance, covers: Covers, durations: Floats) -> list[Cover]:
    topology, members = instance.topology, instance.members
    deployment = topology.deployment
    ids = deployment.sensors.ids + deployment.sinks.ids
    names = [ids[sensor] for sensor in members]

    def written(role: Roles, owners: Owners, hops: Owners, duration: float) -> Cover:
        # Where relaying is more expensive than sensing, a forwarder runs as a source without targets.
        all_sense = topology.drains.relay > topology.drains.source
        sources = np.flatnonzero(role) if all_sense else np.unique(owners[owners >= 0])
        watched: dict[str, list[str]] = {names[source]: [] for source in sources}
        for target, row in zip(deployment.targets.ids, owners.tolist(), strict=True):
            for source in row:
                if source >= 0:
                    watched[names[source]].append(target)
        relays = [names[sensor] for sensor in np.flatnonzero(role) if names[sensor] not in watched]
        next_hop = {ids[sensor]: ids[hop] for sensor, hop in _receivers(instance, role, hops)}
        return Cover(duration=duration, sources=watched, relays=relays, next_hop=next_hop)

    return [written(*row) for row in zip(*covers, durations.tolist(), strict=True)]


def _receivers(instance: Instance, role: Roles, hops: Owners) -> Iterable[tuple[int, int]]:
    """Each awake sensor with its next hop, as the topology numbers them."""
    topology, members, awake = instance.topology, instance.members, np.flatnonzero(role)
    if topology.deployment.sees is not None:
        return ()
    if instance.routed_links is not None:
        return zip(members[awake], instance.routed_links.heads[hops[awake]], strict=True)
    if topology.source.is_disc:
        sink_of = len(topology.alive) + topology.sink_of[members]
        fewest = next_hops(instance.network, role)
        return ((members[s], sink_of[s] if hop < 0 else members[hop]) for s, hop in fewest.items())
    table, routes = topology.routes_among(np.isin(np.arange(len(topology.alive)), members[awake]))
    rows = routes.first[routes.first >= 0]
    return zip(table.tails[rows], table.heads[rows], strict=True)


def without_idlers(network: Network, cover: Covers) -> Covers:
    """One cover with only its watchers and their routes awake."""
    hops, tidy = next_hops(network, cover.roles[0]), cover._replace(roles=np.zeros_like(cover.roles))
    for source in np.unique(cover.owners[cover.owners >= 0]).tolist():
        tidy.roles[0, source], sensor = SOURCE, hops[source]
        while sensor >= 0 and tidy.roles[0, sensor] == ASLEEP:
            tidy.roles[0, sensor], sensor = RELAY, hops[sensor]
    return tidy
