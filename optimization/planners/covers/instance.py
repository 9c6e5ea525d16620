"""The question as arrays that the kernels can read, in units that suit a solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.geometry import row_starts
from optimization.links.table import LinkTable
from optimization.planners.covers.routing import Routing, build_routing
from optimization.planners.covers.settings import CoverSettings
from optimization.planners.covers.topology import Topology

ASLEEP, RELAY, SOURCE = 0, 1, 2
Roles = NDArray[np.int8]
Owners = NDArray[np.int32]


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
    """One row a cover: each sensor's role, and each target's watchers (-1 for none).

    Where routes matter, `hops` holds each awake sensor's link in the `Routing`; else it has no columns.
    """

    roles: Roles
    owners: Owners
    hops: Owners

    @property
    def size(self) -> int:
        return len(self.roles)

    def pick(self, which: Ints | Flags) -> "Covers":
        return Covers._make(part[which] for part in self)

    def plus(self, *others: "Covers") -> "Covers":
        filled = [covers for covers in (self, *others) if covers.size] or [self]
        return Covers._make(map(np.concatenate, zip(*filled, strict=True)))


def blank_covers(network: Network, count: int = 0, routed: bool = False) -> Covers:
    return Covers(
        np.zeros((count, network.sensors), np.int8),
        np.full((count, network.targets, network.watchers), -1, np.int32),
        np.full((count, network.sensors * routed), -1, np.int32),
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


def next_hops(network: Network, role: Roles) -> dict[int, int]:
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


@dataclass(frozen=True)
class Instance:
    """The sensors that can take part (`members`), in units that keep a solver's numbers near 1.

    One wake-up is already taken off each `battery`. With a `routing`, both `battery` and `idle_cost`
    have a last entry for lost data. The idle drain of the other sensors caps the lifetime at `ceiling`;
    `horizon` is the same cap over all sensors.
    """

    topology: Topology
    network: Network
    routing: Routing | None
    routed_links: LinkTable | None
    members: Ints
    battery: Floats
    idle_cost: Floats
    wake_cost: float
    ceiling: float
    horizon: float
    time_unit: float

    def usage(self, covers: Covers) -> csr_array:
        """What each cover (row) takes from each entry of `battery`, above the idle cost."""
        by_role = drains(self.network, covers)
        if self.routing is None:
            return by_role
        by_role.resize(covers.size, len(self.battery))
        return by_role + self.routing.usage(covers.owners, covers.hops)

    def true_bound(self, bound: float) -> float:
        """A bound for these batteries, made valid for sensors that never wake and so pay nothing for it."""
        sensors = slice(self.network.sensors)
        if self.wake_cost and (self.idle_cost[sensors] / self.battery[sensors]).max() >= (1 - 1e-6) / max(
            bound, 1e-300
        ):
            return self.horizon * self.time_unit
        return min(bound, self.horizon) * self.time_unit


def build_instance(deployment: Deployment, settings: CoverSettings) -> Instance:
    topology = Topology(deployment, settings)
    useful, given = topology.linked(topology.alive), topology.drains
    if topology.direct[useful].all() and not topology.is_routed:
        useful &= np.bincount(topology.sights[0], minlength=len(useful)) > 0
    as_source = float(given.source + given.idle.min() + given.send * given.reports.max()) or 1.0
    cost_unit = as_source + given.target
    lasts = np.divide(given.battery, given.idle, out=np.full(len(useful), np.inf), where=given.idle > 0)
    # The weakest battery ends the schedule even if its sensor only sleeps.
    energy_unit = min(_typical_battery(topology, useful) - settings.wake_cost, lasts.min() * as_source)
    time_unit, network = energy_unit / cost_unit, _network(topology, useful, cost_unit)
    battery = np.minimum(given.battery, _ample_battery(topology, float(lasts.min())))[useful]
    battery, idle = (
        np.minimum((battery - settings.wake_cost) / energy_unit, 1e15),
        given.idle[useful] / cost_unit,
    )
    routing, links = build_routing(topology, useful, cost_unit) if topology.is_routed else (None, None)
    return Instance(
        topology=topology,
        network=network,
        routing=routing,
        routed_links=links,
        members=np.flatnonzero(useful),
        battery=np.append(battery, 0) if routing else battery,
        idle_cost=np.append(idle, -routing.allowance) if routing else idle,
        wake_cost=settings.wake_cost / energy_unit,
        ceiling=float(lasts[~useful].min(initial=np.inf)) / time_unit,
        horizon=float(lasts.min()) / time_unit,
        time_unit=time_unit / settings.pace,
    )


def _typical_battery(topology: Topology, useful: Flags) -> float:
    """Where batteries differ wildly, the largest level such that the sensors at or above it suffice."""
    levels = np.unique(topology.battery[useful & np.isfinite(topology.battery)])
    low, high = 0, len(levels) - 1
    while low < high and levels[high] > 30 * levels[low]:
        middle = (low + high + 1) // 2
        enough = topology.suffices(useful & (topology.battery >= levels[middle]))
        low, high = (middle, high) if enough else (low, middle - 1)
    return float(levels[low]) if len(levels) else np.inf


def _ample_battery(topology: Topology, horizon: float) -> Floats:
    """For each sensor on the mains, a finite battery that no schedule can empty."""
    given, settings, mains = topology.drains, topology.settings, np.isinf(topology.battery)
    if not mains.any():
        return given.battery
    as_relay, as_source = topology.least_drains
    least = as_relay or as_source[as_source > 0].min(initial=np.inf)
    span = given.battery[~mains].sum() / least if horizon == np.inf else horizon
    attempts = topology.needed * settings.watchers * given.reports.max() * (settings.retries + 1)
    most = (
        given.idle.max()
        + given.source
        + given.target * topology.needed
        + (given.send + given.receive) * attempts
    )
    return np.where(mains, 2 * span * most + 1e4 * settings.wake_cost, given.battery)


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
    given = topology.drains
    forwarding = min(given.relay, given.source)
    return Network(
        link_starts=row_starts(tails[by_tail], count),
        links=heads[by_tail],
        direct=topology.direct[useful],
        sight_starts=row_starts(seers, count),
        sights=seen,
        seer_starts=row_starts(seen[by_target], targets),
        seers=seers[by_target],
        awake_cost=forwarding / cost_unit,
        source_cost=(given.source - forwarding) / cost_unit,
        target_cost=given.target / cost_unit,
        watchers=settings.watchers,
        needed=topology.needed,
        capacity=min(settings.max_targets or targets, targets),
        prizes=np.ones(targets),
    )
