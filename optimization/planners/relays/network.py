"""A finished plan as a network: what each relay does, its spare links, and what a failure leaves."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.core.deployment import Deployment, Node, NodeSet
from optimization.core.geometry import nearest
from optimization.core.result import Result
from optimization.core.traffic import Route, Step, Traffic
from optimization.links.settings import link_kind
from optimization.links.table import LinkTable, Radios
from optimization.planners.relays.energy import HOUR, Energy
from optimization.planners.relays.instance import NEARER
from optimization.planners.relays.link_instance import LinkInstance, build_link_instance
from optimization.planners.relays.methods.link_table.routing import (
    Routing,
    longest_lived,
    most_reliable_routing,
    to_sinks,
)
from optimization.planners.relays.plan import RelayPlan
from optimization.planners.relays.settings import RelaySettings

RelayResult = Result[RelaySettings, RelayPlan]
_SECONDS_TO_REROUTE, _PAIRS_AT_ONCE, _SITE_TOLERANCE = 1.0, 4_000_000, 1e-6


def relays_in(deployment: Deployment, settings: RelaySettings, plan: RelayPlan) -> list[Node]:
    """The plan's relays as nodes, each with the battery, range and antenna of the site that it stands on."""
    energy, sites = Energy(deployment, settings), deployment.sites
    places = [(relay["id"], relay["x"], relay["y"], relay.get("z")) for relay in plan["relays"]]
    relays = [energy.relay(*place) for place in places]
    uses_sites = (
        settings.candidates == "given" or link_kind(deployment, settings.links, settings.radio) != "disc"
    )
    if not (sites and uses_sites):
        return relays
    points, first = np.unique(sites.points, axis=0, return_index=True)
    gaps, closest = nearest(np.nan_to_num(NodeSet(tuple(relays)).points), points)
    for relay in np.flatnonzero(gaps <= _SITE_TOLERANCE):
        relays[relay] = energy.relay(*places[relay], sites.nodes[first[closest[relay]]])
    return relays


def placed(result: RelayResult) -> list[Node]:
    return relays_in(result.deployment, result.settings, result.plan) if result.plan else []


def traffic(deployment: Deployment, settings: RelaySettings, plan: RelayPlan) -> Traffic:
    energy, sensors, relays = (
        Energy(deployment, settings),
        deployment.sensors,
        relays_in(deployment, settings, plan),
    )
    unit = HOUR if energy.radio else 1.0
    rates = zip(sensors.ids, (energy.rates(sensors) / unit).tolist(), strict=True)
    routes = [Route(sensor, rate, (sensor, plan["relay_of"][sensor])) for sensor, rate in rates]
    flows = [(tail, head, data / unit) for tail, head, data in plan["flows"]]
    return Traffic([Step(1.0, routes, flows, listening=[relay.id for relay in relays])], relays)


def measure(deployment: Deployment, settings: RelaySettings, plan: RelayPlan) -> dict[str, float | None]:
    """With a radio, the days and currents that all planners share stand for rounds and joules."""
    network = Network.of_plan(deployment, settings, plan)
    metrics: dict[str, float | None] = {"failures_survived": settings.failures_survived}
    if direct := len(network.direct):
        metrics["direct_sensors"] = direct
    if network.energy.radio:
        return metrics
    spent = network.routing.sending + network.routing.receiving
    joules = {"peak_energy": float(spent.max(initial=0)), "total_energy": float(spent.sum())}
    return {"rounds": network.energy.rounds(network.routing.life), **joules, **metrics}


@dataclass(frozen=True)
class Network:
    """The routing's instance holds the relays, nearest a sink first, and the sensors that reach a sink."""

    routing: Routing

    @classmethod
    def of(cls, result: RelayResult) -> "Network":
        """The result must hold a plan that passed its check."""
        assert result.plan is not None
        return cls.of_plan(result.deployment, result.settings, result.plan)

    @classmethod
    def of_plan(cls, deployment: Deployment, settings: RelaySettings, plan: RelayPlan) -> "Network":
        relays = NodeSet(tuple(relays_in(deployment, settings, plan)))
        order = np.argsort(nearest(relays.points, deployment.sinks.points)[0], kind="stable")
        instance = build_link_instance(deployment, settings, [relays.nodes[relay] for relay in order])
        row, flows, source = (
            {name: n for n, name in enumerate(instance.names)},
            plan["flows"],
            instance.source,
        )
        tails, heads = np.array([(row[a], row[b]) for a, b, _ in flows], np.int64).reshape(-1, 2).T.copy()
        joined = np.array([row[plan["relay_of"][sensor]] for sensor in instance.sensors.ids], np.int64)
        uplinks = source.along(instance.sensor_radios, instance.receivers, np.arange(len(joined)), joined)
        hops = source.along(instance.relay_radios, instance.receivers, tails, heads)
        return cls(Routing(instance, uplinks, hops, np.array([flow[2] for flow in flows], float)))

    @property
    def instance(self) -> LinkInstance:
        return self.routing.instance

    @property
    def energy(self) -> Energy:
        return self.instance.energy

    @property
    def relays(self) -> list[str]:
        return self.instance.relays.ids

    @cached_property
    def members(self) -> Ints:
        """How many sensors send to each relay."""
        return np.bincount(self.routing.uplinks.heads, minlength=len(self.relays))[: len(self.relays)]

    @cached_property
    def gathered(self) -> Floats:
        """The data that each relay takes in from its own sensors."""
        return self.routing.by_relay(self.routing.uplinks.heads, self.instance.rates)

    @cached_property
    def relay_of(self) -> dict[str, str]:
        return dict(self._named(self.instance.sensors.ids, self.routing.uplinks))

    @cached_property
    def direct(self) -> list[str]:
        """The sensors that report to a sink."""
        return [
            self.instance.sensors.ids[s]
            for s in np.flatnonzero(self.routing.uplinks.heads >= len(self.relays))
        ]

    @cached_property
    def kept_from_sinks(self) -> Ints:
        """The sensors in range of a sink, where the paper's model forbids them to use it."""
        instance, settings = self.instance, self.instance.settings
        if settings.is_direct or not instance.source.is_disc:
            return np.zeros(0, np.int64)
        sinks = instance.receivers[len(self.relays) :]
        return np.flatnonzero(instance.source.best(instance.sensor_radios, sinks, settings.sensor_range) >= 0)

    @cached_property
    def longest_possible(self) -> float:
        """The life that no design can pass: that of a sensor that sends each report once, or of an idle relay."""
        instance, energy = self.instance, self.energy
        if not energy.radio:
            return np.inf
        sensors = energy.lives(instance.sensors.nodes, instance.rates * energy.radio.send).min()
        return float(min(sensors, energy.lives(instance.relays.nodes, 0.0).max(initial=0) or np.inf))

    @cached_property
    def flows(self) -> list[tuple[str, str, float]]:
        pairs = self._named(self.relays, self.routing.hops)
        return [(*pair, data) for pair, data in zip(pairs, self.routing.data.tolist(), strict=True)]

    @cached_property
    def spare_relays(self) -> dict[str, list[str]]:
        """For each sensor, its best other relays: as many as were asked for, or at least one."""
        instance, settings = self.instance, self.instance.settings
        spares, wanted = (
            {sensor: list[str]() for sensor in instance.sensors.ids},
            max(2, settings.sensor_links) - 1,
        )
        for first, links in self._links_from(instance.sensor_radios, settings.sensor_range):
            links = _best(links.keep(links.heads != self.routing.uplinks.heads[first + links.tails]), wanted)
            for sensor, relay in self._named(instance.sensors.ids[first:], links):
                spares[sensor].append(relay)
        return spares

    @cached_property
    def spare_links(self) -> list[tuple[str, str]]:
        """The best links that carry no data, from each relay that reaches no sink; on discs, to its forwarders."""
        instance, settings, used = self.instance, self.instance.settings, {flow[:2] for flow in self.flows}
        sinks, distances, spares = instance.receivers[len(self.relays) :], instance.sink_distances, []
        remote = np.flatnonzero(instance.source.best(instance.relay_radios, sinks, settings.relay_range) < 0)
        for first, links in self._links_from(instance.relay_radios[remote], settings.relay_range):
            tails = remote[first + links.tails]
            is_onward = distances[links.heads] < distances[tails] * NEARER
            links = links.keep(is_onward if instance.source.is_disc else tails != links.heads)
            spares += self._named(
                [self.relays[r] for r in remote[first:]], _best(links, max(2, settings.relay_links))
            )
        return [link for link in spares if link not in used]

    def without(self, failed: Collection[str]) -> "Network":
        """What still works after some relays fail.

        Sensors keep their relay if they can, and otherwise take their most reliable route. The flows
        are balanced again, and lose no more than those routes would.
        """
        instance = self.instance
        alive = np.flatnonzero([name not in failed for name in self.relays])
        part = instance.only(alive)
        alive = alive[np.isfinite(to_sinks(part, part.hops, np.ones(len(part.hops)))[0][: len(alive)])]
        part = instance.only(alive)
        served = np.diff(part.uplinks.starts) > 0
        part, row = part.serving(served), {name: n for n, name in enumerate(part.names)}
        kept = np.array([row.get(self.relay_of[sensor], -1) for sensor in part.sensors.ids], np.int64)
        tree = most_reliable_routing(part, kept)
        required = min(tree.delivery, self.routing.delivery)
        return Network(longest_lived(tree, required, Control(_SECONDS_TO_REROUTE), True, "highs"))

    def _links_from(self, senders: Radios, reach: float) -> Iterator[tuple[int, LinkTable]]:
        """The links to relays, in parts that fit in memory, each with its first sender."""
        relays, source = self.instance.relay_radios, self.instance.source
        size = _PAIRS_AT_ONCE // max(1, len(relays))
        return (
            (n, source.between(senders[n : n + size], relays, reach)) for n in range(0, len(senders), size)
        )

    def _named(self, senders: list[str], links: LinkTable) -> list[tuple[str, str]]:
        names = self.instance.names
        return [
            (senders[t], names[h]) for t, h in zip(links.tails.tolist(), links.heads.tolist(), strict=True)
        ]


def _best(links: LinkTable, wanted: int) -> LinkTable:
    """Each sender's links of fewest attempts, and among equals the shortest."""
    order = np.lexsort((links.length, links.attempts, links.tails))
    return links.keep(order[np.arange(len(order)) - links.starts[links.tails] < wanted])
