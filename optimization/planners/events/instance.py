"""The field as arrays: who can talk to whom, and who must report what.

Sensors are numbered first and sinks after them. A dead sensor keeps its number and loses its links.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment, Kind
from optimization.core.errors import InputError
from optimization.core.geometry import row_starts
from optimization.links.choose import link_source
from optimization.links.sightings import sightings
from optimization.planners.events.settings import BATTERY, RATE, EventSettings

NO_ROUTE = 2**40
_MOST_LINKS = 3_000_000
_MOST_REPORTS = 200_000
_MOST_ROUTE_CELLS = 20_000_000


class Graph(NamedTuple):
    """Links sorted by tail, then head. `starts` has a row a sensor; `hops` counts to the nearest sink."""

    starts: Ints
    tails: Ints
    heads: Ints
    hops: Ints


class Reports(NamedTuple):
    """Pairs of an event and a sensor that notices it, sorted by event."""

    event: Ints
    source: Ints
    rate: Floats
    max_hops: Ints


class Groups(NamedTuple):
    """Reports that share a source and a hop limit, and so have the same routes to choose from."""

    of_report: Ints
    source: Ints
    max_hops: Ints
    rate: Floats


@dataclass(frozen=True)
class Instance:
    """`sightings` are the pairs within sensing range; those that can reach a sink in time must report."""

    settings: EventSettings
    ids: list[str]
    events: list[str]
    battery: Floats
    graph: Graph
    sightings: Reports

    @property
    def sensors(self) -> int:
        return len(self.battery)

    @property
    def links(self) -> int:
        return len(self.graph.heads)

    @cached_property
    def alive(self) -> Flags:
        return self.battery > 0

    @cached_property
    def reporting(self) -> Flags:
        return self.graph.hops[self.sightings.source] <= self.sightings.max_hops

    @cached_property
    def reports(self) -> Reports:
        return Reports._make(column[self.reporting] for column in self.sightings)

    @cached_property
    def event_starts(self) -> Ints:
        return row_starts(self.reports.event, len(self.events))

    @cached_property
    def unreported(self) -> Ints:
        return np.flatnonzero(np.diff(self.event_starts) == 0)

    @cached_property
    def groups(self) -> Groups:
        reports, base = self.reports, self.sensors + 1
        keys, of_report = np.unique(reports.source * base + reports.max_hops, return_inverse=True)
        return Groups(of_report, keys // base, keys % base, sums(of_report, reports.rate, len(keys)))

    @cached_property
    def own(self) -> Floats:
        """The traffic that starts at each sensor."""
        return sums(self.reports.source, self.reports.rate, self.sensors)

    @cached_property
    def traffic(self) -> float:
        return float(self.own.sum())

    @cached_property
    def typical_rate(self) -> float:
        """The unit in which traffic reaches a solver."""
        return self.traffic / len(self.reports.rate) or 1.0

    @cached_property
    def own_power(self) -> Floats:
        """What each sensor draws if it relays nothing."""
        return self.settings.idle_power + self.settings.send_energy * self.own

    @property
    def relay_energy(self) -> float:
        return self.settings.send_energy + self.settings.receive_energy

    @cached_property
    def link_capacity(self) -> float:
        """Finite, since no link carries more than all the traffic."""
        return min(self.settings.link_capacity or np.inf, self.traffic)

    @cached_property
    def relay_capacity(self) -> Floats:
        """Own traffic passes a sensor's radio once, and relayed traffic twice."""
        return np.minimum(((self.settings.node_capacity or np.inf) - self.own) / 2, self.traffic - self.own)

    @cached_property
    def shortest_lives(self) -> Floats:
        """How long each sensor lasts if it relays all that it can."""
        return self.lives(np.maximum(self.relay_capacity, 0))

    @cached_property
    def longest_lives(self) -> Floats:
        """How long each sensor lasts if it relays nothing."""
        return self.lives(np.zeros(self.sensors))

    @cached_property
    def earliest_death(self) -> float:
        return float(self.shortest_lives.min())

    @cached_property
    def sink_links(self) -> Ints:
        """How many sinks each sensor reaches directly. A sensor that reaches any is a gateway."""
        return np.bincount(self.graph.tails[self.graph.heads >= self.sensors], minlength=self.sensors)

    @cached_property
    def depth(self) -> int:
        """The most links on any route."""
        depth = int(self.reports.max_hops.max(initial=1))
        if depth * max(len(self.reports.rate), len(self.ids)) > _MOST_ROUTE_CELLS:
            raise InputError(
                f"Routes of up to {depth:,} hops are too many to search in a field this large. "
                "Lower the hop limit or split the field."
            )
        return depth

    @cached_property
    def _link_keys(self) -> Ints:
        return self.graph.tails * len(self.ids) + self.graph.heads

    def link_numbers(self, tails: Ints, heads: Ints) -> Ints:
        """The number of the link between each pair of nodes, or -1."""
        keys = tails * len(self.ids) + heads
        found = np.minimum(np.searchsorted(self._link_keys, keys), self.links - 1)
        return np.where((self._link_keys[found] == keys) & (heads >= 0), found, -1)

    def power(self, relayed: Floats) -> Floats:
        return self.own_power + self.relay_energy * relayed

    def lives(self, relayed: Floats) -> Floats:
        """How long each sensor lasts under a load; for ever if it is dead already, since it ends nothing."""
        power = self.power(relayed)
        return np.divide(
            self.battery, power, out=np.full(self.sensors, np.inf), where=self.alive & (power > 0)
        )

    def with_batteries(self, battery: Floats) -> "Instance":
        """The survivors: the same field without the links of the sensors whose battery is zero."""
        return replace(
            self, battery=battery, graph=_graph(self.graph.tails, self.graph.heads, battery, len(self.ids))
        )


def sums(index: Ints, values: Floats, length: int) -> Floats:
    return np.bincount(index, values, length).astype(np.float64)


def build_instance(deployment: Deployment, settings: EventSettings) -> Instance:
    sensors, sinks, targets = deployment.sensors, deployment.sinks, deployment.targets
    battery, links = sensors.column("energy", BATTERY), link_source(deployment, settings)
    radios = links.radios(Kind.SENSOR, Kind.SINK)
    table = links.between(radios[: len(sensors)], radios, settings.radio_range, most=_MOST_LINKS)
    source, event = sightings(deployment, settings, settings.sensing_range, _MOST_LINKS)
    if len(source) > _MOST_REPORTS:
        raise InputError(
            f"The sensors would send {len(source):,} separate reports, and the limit is {_MOST_REPORTS:,}. "
            "Shorten the sensing range or split the field."
        )
    order = np.argsort(event, kind="stable")
    source, event = source[order], event[order]
    # A route that visits no sensor twice has at most as many links as there are sensors.
    limits = np.minimum(targets.column("max_hops", settings.max_hops or np.inf), len(sensors)).astype(
        np.int64
    )
    seen = Reports(event, source, targets.column("rate", RATE)[event], limits[event])
    graph = _graph(table.tails, table.heads, battery, len(radios))
    return Instance(settings, sensors.ids + sinks.ids, targets.ids, battery, graph, seen)


def _graph(tails: Ints, heads: Ints, battery: Floats, nodes: int) -> Graph:
    works = np.concatenate([battery > 0, np.ones(nodes - len(battery), bool)])
    kept = works[tails] & works[heads]
    tails, heads = tails[kept], heads[kept]
    backwards = csr_array((np.ones(len(tails)), (heads, tails)), shape=(nodes, nodes))
    hops = dijkstra(backwards, indices=np.arange(len(battery), nodes), unweighted=True, min_only=True)
    return Graph(row_starts(tails, len(battery)), tails, heads, np.minimum(hops, NO_ROUTE).astype(np.int64))
