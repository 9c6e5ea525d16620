"""Keeps the best schedule and the best bound, and turns them into an answer."""

import copy

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.incumbent import Incumbent
from optimization.core.result import Answer, Obstacle, Stop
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
)
from optimization.planners.covers.methods.master_lp import TimedCovers
from optimization.planners.covers.methods.ordering import runnable, wakings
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
        self.prices = np.zeros(instance.network.sensors)
        """The prices that prove the bound."""
        self.rounds = 0

    @property
    def is_closed(self) -> bool:
        return self.settles(self.relaxed)

    def consider(self, timed: TimedCovers) -> None:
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
            message = (
                "No cover exists: with this limit on targets per source, too few targets get all their watchers. "
                "Raise max_targets, lower coverage or add sensors."
            )
            return Answer(proved_infeasible=True, obstacles=[Obstacle(message)])
        durations = durations * instance.time_unit
        ids = instance.topology.deployment.sensors.ids
        priced = np.flatnonzero(self.prices > 1e-6 * self.prices.max())
        return Answer(
            plan={"covers": _written(instance, covers, durations)},
            objective=float(durations.sum()),
            bound=bound,
            stopped=stopped,
            metrics={
                "covers": covers.size,
                "awake": float(np.count_nonzero(covers.roles, axis=1) @ durations / durations.sum()),
                "wake_ups": int(wakings(covers).sum()),
                "never_awake": len(ids) - int(covers.roles.any(axis=0).sum()),
                "rounds": self.rounds,
            },
            details={
                "prices": {
                    ids[instance.members[s]]: float(self.prices[s] / self.prices.max()) for s in priced
                }
            },
        )


def _written(instance: Instance, covers: Covers, durations: Floats) -> list[Cover]:
    deployment, settings = instance.topology.deployment, instance.topology.settings
    names = [deployment.sensors.ids[sensor] for sensor in instance.members]
    sink_of = instance.topology.sink_of[instance.members] if deployment.sees is None else None

    def written(role: Roles, owners: Owners, duration: float) -> Cover:
        # Where relaying is more expensive than sensing, a forwarder runs as a source without targets.
        sources = (
            np.flatnonzero(role)
            if settings.relay_cost > settings.source_cost
            else np.unique(owners[owners >= 0])
        )
        watched: dict[str, list[str]] = {names[source]: [] for source in sources}
        for target, row in zip(deployment.targets.ids, owners.tolist(), strict=True):
            for source in row:
                if source >= 0:
                    watched[names[source]].append(target)
        relays = [names[sensor] for sensor in np.flatnonzero(role) if names[sensor] not in watched]
        hops = {}
        if sink_of is not None:
            for sensor, hop in _next_hops(instance.network, role).items():
                hops[names[sensor]] = deployment.sinks.ids[sink_of[sensor]] if hop < 0 else names[hop]
        return Cover(duration=duration, sources=watched, relays=relays, next_hop=hops)

    return [written(*row) for row in zip(covers.roles, covers.owners, durations.tolist(), strict=True)]


def without_idlers(network: Network, cover: Covers) -> Covers:
    """One cover with only its watchers and their routes awake."""
    hops, tidy = _next_hops(network, cover.roles[0]), Covers(np.zeros_like(cover.roles), cover.owners)
    for source in np.unique(cover.owners[cover.owners >= 0]).tolist():
        tidy.roles[0, source], sensor = SOURCE, hops[source]
        while sensor >= 0 and tidy.roles[0, sensor] == ASLEEP:
            tidy.roles[0, sensor], sensor = RELAY, hops[sensor]
    return tidy


def _next_hops(network: Network, role: Roles) -> dict[int, int]:
    """Routes of fewest hops among the awake sensors; -1 stands for a sink."""
    waiting = (role != ASLEEP) & ~network.direct
    queue = np.flatnonzero((role != ASLEEP) & network.direct).tolist()
    hops = dict.fromkeys(queue, -1)
    for sensor in queue:
        around = network.links[network.link_starts[sensor] : network.link_starts[sensor + 1]]
        joined = around[waiting[around]]
        waiting[joined] = False
        hops |= dict.fromkeys(joined.tolist(), sensor)
        queue += joined.tolist()
    return hops
