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
from optimization.links.delivery import required_delivery
from optimization.links.sightings import sightings
from optimization.links.table import LinkTable
from optimization.planners.events.consumption import Consumption, consumption_of
from optimization.planners.events.settings import EventSettings

NO_ROUTE = 2**40
_MOST_LINKS = 3_000_000
_MOST_REPORTS = 200_000
_MOST_ROUTE_CELLS = 20_000_000


class Graph(NamedTuple):
    """Links sorted by tail, then head. `starts` has a row a sensor; `hops` counts to the nearest sink.

    `attempts` and `arrives` are empty where links are perfect.
    """

    starts: Ints
    tails: Ints
    heads: Ints
    hops: Ints
    attempts: Floats
    arrives: Floats


class Loads(NamedTuple):
    """Traffic that each sensor relays for others, and traffic on each link."""

    relayed: Floats
    carried: Floats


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
    """`sightings` are the pairs within sensing range; those that can reach a sink in time must report.

    `battery` is what is left now. A sensor on the mains has one that lasts beyond `horizon`, which no
    life that a real battery ends can reach. `required` is the share of the traffic that must arrive.
    """

    settings: EventSettings
    ids: list[str]
    events: list[str]
    consumption: Consumption
    battery: Floats
    table: LinkTable
    sightings: Reports
    horizon: float = np.inf
    required: float = 0.0

    @property
    def lossy(self) -> bool:
        return self.table.quality is not None

    @cached_property
    def graph(self) -> Graph:
        table, nodes = self.table, len(self.ids)
        backwards = csr_array((np.ones(len(table)), (table.heads, table.tails)), shape=(nodes, nodes))
        hops = dijkstra(backwards, indices=np.arange(self.sensors, nodes), unweighted=True, min_only=True)
        quality = (table.attempts, table.arrives) if self.lossy else (np.zeros(0), np.zeros(0))
        return Graph(
            table.starts, table.tails, table.heads, np.minimum(hops, NO_ROUTE).astype(np.int64), *quality
        )

    @property
    def sensors(self) -> int:
        return len(self.battery)

    @property
    def links(self) -> int:
        return len(self.table)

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
    def fewest_attempts(self) -> tuple[Floats, Floats]:
        """For each sensor, on any link out of it, and on any link into it."""
        if not self.lossy:
            return np.ones(self.sensors), np.ones(self.sensors)
        table = self.table
        out, into = np.full((2, len(self.ids)), self.most_attempts)
        np.minimum.at(out, table.tails, table.attempts)
        np.minimum.at(into, table.heads, table.attempts)
        return out[: self.sensors], into[: self.sensors]

    @cached_property
    def most_attempts(self) -> float:
        return float(self.table.attempts.max(initial=1))

    @cached_property
    def own_power(self) -> Floats:
        """The least that each sensor draws, which is if it relays nothing."""
        return self.consumption.idle + self.consumption.send * self.own * self.fewest_attempts[0]

    @property
    def relay_energy(self) -> float:
        """For a unit of traffic over perfect links."""
        return self.consumption.send + self.consumption.receive

    @cached_property
    def least_relay_energy(self) -> Floats:
        """For a unit of traffic over each sensor's best links."""
        out, into = self.fewest_attempts
        return self.consumption.send * out + self.consumption.receive * into

    @cached_property
    def most_power(self) -> Floats:
        """What each sensor draws if it relays all that it can, over the worst links."""
        costs, attempts = self.consumption, self.most_attempts
        relaying = self.relay_energy * np.maximum(self.relay_capacity, 0)
        return costs.idle + costs.send * self.own * attempts + relaying * attempts

    @cached_property
    def link_capacity(self) -> float:
        """Finite, since no link carries more than all the traffic."""
        return min(self.consumption.link_capacity or np.inf, self.traffic)

    @property
    def node_capacity(self) -> float:
        return self.consumption.node_capacity or np.inf

    @cached_property
    def relay_capacity(self) -> Floats:
        """Own traffic passes a sensor's radio once, and relayed traffic twice."""
        return np.minimum((self.node_capacity - self.own) / 2, self.traffic - self.own)

    @property
    def allowed_loss(self) -> float:
        """The traffic that may be lost."""
        return (1 - self.required + 1e-9) * self.traffic

    @property
    def loss_scale(self) -> float:
        """Lost traffic is multiplied by this where it competes with overflow, so that its limit is of like size."""
        return 1 / max(1 - self.required, 1e-4)

    @cached_property
    def best_arrivals(self) -> Floats:
        """For each report, the share that its most reliable path within the hop limit delivers."""
        graph, reports = self.graph, self.reports
        arrives, found = (np.arange(len(self.ids)) >= self.sensors).astype(float), np.ones(len(reports.rate))
        senders = np.flatnonzero(np.diff(graph.starts))
        for hops in range(1, self.depth + 1 if self.lossy and len(senders) else 0):
            further = np.maximum.reduceat(graph.arrives * arrives[graph.heads], graph.starts[senders])
            if (further <= arrives[senders]).all():
                break
            arrives[senders] = further
            found = np.where(reports.max_hops >= hops, arrives[reports.source], found)
        return found

    @cached_property
    def best_delivery(self) -> float:
        return float(self.best_arrivals @ self.reports.rate / self.traffic) if self.traffic else 1.0

    @cached_property
    def shortest_lives(self) -> Floats:
        return self.lives(self.most_power)

    @cached_property
    def longest_lives(self) -> Floats:
        return self.lives(self.own_power)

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

    def link_numbers(self, tails: Ints, heads: Ints) -> Ints:
        """The number of the link between each pair of nodes, or -1."""
        return np.where(heads >= 0, self.table.find(tails, heads), -1)

    def power(self, loads: Loads) -> Floats:
        if not self.lossy:
            return self.own_power + self.relay_energy * loads.relayed
        graph, costs, attempts = self.graph, self.consumption, loads.carried * self.graph.attempts
        received = sums(graph.heads, attempts, len(self.ids))[: self.sensors]
        return costs.idle + costs.send * sums(graph.tails, attempts, self.sensors) + costs.receive * received

    def lives(self, power: Floats) -> Floats:
        """How long each sensor lasts; for ever if it is dead already, since it ends nothing."""
        return np.divide(
            self.battery, power, out=np.full(self.sensors, np.inf), where=self.alive & (power > 0)
        )

    def link_costs(self, prices: Floats) -> Floats:
        """What a unit of traffic costs on each link, at a price for each sensor's watts."""
        costs, table = self.consumption, self.table
        return (costs.send * prices[table.tails] + costs.receive * self.entering(prices)) * table.attempts

    def entering(self, sensor_cost: Floats) -> Floats:
        """Link costs that charge for entering a sensor. Sinks are free."""
        return np.append(sensor_cost, np.zeros(len(self.ids) - self.sensors))[self.table.heads]

    def with_batteries(self, battery: Floats) -> "Instance":
        """The survivors: the same field without the links of the sensors whose battery is zero."""
        table, works = self.table, np.append(battery > 0, np.ones(len(self.ids) - self.sensors, bool))
        return replace(self, battery=battery, table=table.keep(works[table.tails] & works[table.heads]))


def sums(index: Ints, values: Floats, length: int) -> Floats:
    return np.bincount(index, values, length).astype(np.float64)


def build_instance(deployment: Deployment, settings: EventSettings) -> Instance:
    sensors, sinks, targets = deployment.sensors, deployment.sinks, deployment.targets
    costs, links = consumption_of(deployment, settings), link_source(deployment, settings)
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
    seen = Reports(event, source, costs.rates(event, source), limits[event])
    battery, horizon = _finite_batteries(costs, seen.rate, settings.retries + 1)
    whole = Instance(settings, sensors.ids + sinks.ids, targets.ids, costs, battery, table, seen, horizon)
    instance = whole if battery.all() else whole.with_batteries(battery)
    if not instance.lossy:
        return instance
    return replace(instance, required=required_delivery(settings, instance.best_delivery))


def _finite_batteries(costs: Consumption, rates: Floats, attempts: int) -> tuple[Floats, float]:
    """The batteries, with one for each sensor on the mains that outlasts a horizon; and that horizon."""
    mains = np.isinf(costs.battery)
    if not mains.any():
        return costs.battery, np.inf
    least = np.where(costs.idle > 0, costs.idle, costs.send * rates[rates > 0].min(initial=1))
    horizon = 100 * len(mains) * float((costs.battery / least)[~mains].max(initial=1))
    most = least.max() + (costs.send + costs.receive) * rates.sum() * attempts
    return np.where(mains, 2 * horizon * most, costs.battery), horizon
