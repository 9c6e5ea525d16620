"""Who sees what and who hears whom, as arrays that the kernels can read."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment, Kind
from optimization.core.errors import InputError
from optimization.core.geometry import row_starts
from optimization.links.choose import link_source
from optimization.links.sightings import sightings
from optimization.links.source import LinkSource
from optimization.links.table import Sightings
from optimization.planners.covers.settings import CoverSettings

ASLEEP, RELAY, SOURCE = 0, 1, 2
Roles = NDArray[np.int8]
Owners = NDArray[np.int32]

MAX_SENSORS, MAX_TARGETS, MAX_PAIRS = 20_000, 5_000, 3_000_000


class Network(NamedTuple):
    """Three adjacency lists in compressed form, and the rules of a cover.

    `direct` sensors reach a sink in one hop, so links between two of them are left out. Costs add
    up: any awake sensor drains `awake_cost` above the idle cost, a source `source_cost` more, and
    `target_cost` more for each of its targets. `prizes` tell the search how hard each target is to
    watch, around 1.
    """

    link_starts: Ints
    links: Ints
    direct: Flags
    sight_starts: Ints
    sights: Ints
    seer_starts: Ints
    seers: Ints
    awake_cost: float
    source_cost: float
    target_cost: float
    watchers: int
    needed: int
    capacity: int
    prizes: Floats

    @property
    def sensors(self) -> int:
        return len(self.direct)

    @property
    def targets(self) -> int:
        return len(self.seer_starts) - 1

    @property
    def seen(self) -> Ints:
        """The target of each entry of `seers`."""
        return np.repeat(np.arange(self.targets), np.diff(self.seer_starts))

    @property
    def is_capped(self) -> bool:
        return bool(self.capacity < np.diff(self.sight_starts).max(initial=0))

    @property
    def is_set_cover(self) -> bool:
        """Whether any sources that see all targets make a cover, at one cost each."""
        plain = self.watchers == 1 and self.needed == self.targets and not self.target_cost
        return plain and not self.is_capped and bool(self.direct.all())


class Covers(NamedTuple):
    """One row a cover: each sensor's role, and each target's watchers (-1 for none)."""

    roles: Roles
    owners: Owners

    @property
    def size(self) -> int:
        return len(self.roles)

    def pick(self, which: Ints | Flags) -> "Covers":
        return Covers(self.roles[which], self.owners[which])

    def plus(self, *others: "Covers") -> "Covers":
        parts = (self, *others)
        return Covers(np.concatenate([p.roles for p in parts]), np.concatenate([p.owners for p in parts]))


def blank_covers(network: Network, count: int = 0) -> Covers:
    return Covers(
        np.zeros((count, network.sensors), np.int8),
        np.full((count, network.targets, network.watchers), -1, np.int32),
    )


def drains(network: Network, covers: Covers) -> csr_array:
    """What each cover (row) drains from each sensor, above the idle cost."""
    rows, awake = np.nonzero(covers.roles)
    cost = network.awake_cost + network.source_cost * (covers.roles[rows, awake] == SOURCE)
    if network.target_cost:
        watching = np.nonzero(covers.owners >= 0)
        places = np.searchsorted(
            rows * network.sensors + awake, watching[0] * network.sensors + covers.owners[watching]
        )
        cost = cost + network.target_cost * np.bincount(places, minlength=len(cost))
    return csr_array((cost, awake, row_starts(rows, covers.size)), shape=covers.roles.shape)


@dataclass(frozen=True)
class Topology:
    """The links of a deployment, with sensors and targets numbered in file order."""

    deployment: Deployment
    settings: CoverSettings

    def __post_init__(self) -> None:
        sensors, targets = len(self.deployment.sensors), len(self.deployment.targets)
        if sensors > MAX_SENSORS or targets > MAX_TARGETS:
            raise InputError(
                f"A sleep schedule takes up to {MAX_SENSORS:,} sensors and {MAX_TARGETS:,} targets, and this "
                f"deployment has {sensors:,} and {targets:,}. Split the field, or use fewer targets."
            )

    @cached_property
    def battery(self) -> Floats:
        return self.deployment.sensors.column("energy", self.settings.default_battery)

    @cached_property
    def alive(self) -> Flags:
        """The sensors that have energy left after waking once."""
        return self.battery > self.settings.wake_cost

    @cached_property
    def needed(self) -> int:
        """How many targets each cover must watch."""
        return max(1, math.ceil((self.settings.coverage - 1e-9) * len(self.deployment.targets)))

    @cached_property
    def source(self) -> LinkSource:
        return link_source(self.deployment, self.settings)

    @cached_property
    def sights(self) -> Sightings:
        return sightings(self.deployment, self.settings, self.settings.sensing_range, MAX_PAIRS)

    @cached_property
    def sink_of(self) -> Ints:
        """The sink that each sensor sends to in one hop, or -1."""
        source = self.source
        return source.best(source.radios(Kind.SENSOR), source.radios(Kind.SINK), self.settings.radio_range)

    @cached_property
    def direct(self) -> Flags:
        """The sensors that have a link to a sink; all of them in a coverage list."""
        return self.sink_of >= 0 if self.deployment.sees is None else np.ones(len(self.battery), bool)

    @cached_property
    def links(self) -> tuple[Ints, Ints]:
        """Each sensor that is not direct, with each sensor that it can send to."""
        sensors, far = self.source.radios(Kind.SENSOR), np.flatnonzero(~self.direct)
        table = self.source.between(sensors[far], sensors, self.settings.radio_range, most=MAX_PAIRS)
        return far[table.tails], table.heads

    def linked(self, among: Flags) -> Flags:
        """Those of `among` that reach a sink through each other."""
        tails, heads = self.links
        kept = among[tails] & among[heads]
        graph = csr_array(
            (np.ones(kept.sum()), heads[kept], row_starts(tails[kept], len(among))), (len(among),) * 2
        )
        _, part = connected_components(graph, directed=False)
        return among & np.isin(part, part[among & self.direct])

    def seers_of_each(self, among: Flags) -> Ints:
        """For each target, how many of `among` see it."""
        seers, seen = self.sights
        return np.bincount(seen[among[seers]], minlength=len(self.deployment.targets))

    def suffices(self, among: Flags) -> bool:
        """Whether `among` see enough targets and can report, were there no limit on targets per source."""
        return bool((self.seers_of_each(self.linked(among)) >= self.settings.watchers).sum() >= self.needed)


@dataclass(frozen=True)
class Instance:
    """The sensors that can take part (`members`), in units that keep a solver's numbers near 1.

    One wake-up is already taken off each `battery`. The idle drain of the other sensors caps the
    lifetime at `ceiling`; `horizon` is the same cap over all sensors.
    """

    topology: Topology
    network: Network
    members: Ints
    battery: Floats
    idle_cost: float
    wake_cost: float
    ceiling: float
    horizon: float
    time_unit: float

    def true_bound(self, bound: float) -> float:
        """A bound for these batteries, made valid for sensors that never wake and so pay nothing for it."""
        if self.wake_cost and bound * self.idle_cost >= self.battery.min() * (1 - 1e-6):
            return self.horizon * self.time_unit
        return min(bound, self.horizon) * self.time_unit


def build_instance(deployment: Deployment, settings: CoverSettings) -> Instance:
    topology = Topology(deployment, settings)
    useful = topology.linked(topology.alive)
    if topology.direct[useful].all():
        useful &= np.bincount(topology.sights[0], minlength=len(useful)) > 0
    members = np.flatnonzero(useful)
    cost_unit = settings.source_cost + settings.target_cost
    energy_unit = _typical_battery(topology, useful) - settings.wake_cost
    idle = settings.idle_cost / cost_unit
    lasts = topology.battery / energy_unit / idle if idle else np.full(len(useful), np.inf)
    return Instance(
        topology=topology,
        network=_network(topology, useful, cost_unit),
        members=members,
        battery=np.minimum((topology.battery[members] - settings.wake_cost) / energy_unit, 1e15),
        idle_cost=idle,
        wake_cost=settings.wake_cost / energy_unit,
        ceiling=float(lasts[~useful].min(initial=np.inf)),
        horizon=float(lasts.min()),
        time_unit=energy_unit / cost_unit / settings.pace,
    )


def _typical_battery(topology: Topology, useful: Flags) -> float:
    """Where batteries differ wildly, the largest level such that the sensors at or above it suffice."""
    levels = np.unique(topology.battery[useful])
    low, high = 0, len(levels) - 1
    while low < high and levels[high] > 30 * levels[low]:
        middle = (low + high + 1) // 2
        low, high = (
            (middle, high)
            if topology.suffices(useful & (topology.battery >= levels[middle]))
            else (low, middle - 1)
        )
    level = float(levels[low])
    settings = topology.settings
    if settings.idle_cost:
        # The weakest battery ends the schedule even if its sensor only sleeps.
        level = min(
            level, settings.wake_cost + topology.battery.min() * settings.source_cost / settings.idle_cost
        )
    return level


def _network(topology: Topology, useful: Flags, cost_unit: float) -> Network:
    settings, count, targets = topology.settings, int(useful.sum()), len(topology.deployment.targets)
    place = np.cumsum(useful) - 1
    tails, heads = topology.links
    kept = useful[tails] & useful[heads]
    tails, heads, back = place[tails[kept]], place[heads[kept]], topology.direct[heads[kept]]
    tails, heads = np.concatenate([tails, heads[back]]), np.concatenate([heads, tails[back]])
    by_tail = np.argsort(tails, kind="stable")
    seers, seen = topology.sights
    seers, seen = place[seers[useful[seers]]], seen[useful[seers]]
    by_target = np.argsort(seen, kind="stable")
    # A source without targets forwards too, so a more expensive relay role is never taken.
    forwarding = min(settings.relay_cost, settings.source_cost)
    return Network(
        link_starts=row_starts(tails[by_tail], count),
        links=heads[by_tail],
        direct=topology.direct[useful],
        sight_starts=row_starts(seers, count),
        sights=seen,
        seer_starts=row_starts(seen[by_target], targets),
        seers=seers[by_target],
        awake_cost=(forwarding - settings.idle_cost) / cost_unit,
        source_cost=(settings.source_cost - forwarding) / cost_unit,
        target_cost=settings.target_cost / cost_unit,
        watchers=settings.watchers,
        needed=topology.needed,
        capacity=min(settings.max_targets or targets, targets),
        prizes=np.ones(targets),
    )
