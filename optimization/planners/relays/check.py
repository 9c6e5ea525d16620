"""Replays a design from coordinates and settings. It shares no code with the model."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product

from optimization.core.checking import Audit, Verdict, at_most, same, span
from optimization.core.deployment import JOULES_PER_MAH, Deployment, Kind, Node, NodeSet
from optimization.core.phrases import amount, count, life, listing, number, quoted
from optimization.core.site import forbidden
from optimization.links.hardware import DAY, Hardware, hardware
from optimization.links.plain import PlainLinks
from optimization.planners.relays.plan import RelayPlan
from optimization.planners.relays.settings import DEFAULT_RATE, RelaySettings

_SITE_TOLERANCE = 1e-6
Flow = tuple[Node, Node, float]


class _Squares:
    """Nodes filed by square, so that a large design is checked without trying every pair."""

    def __init__(self, nodes: Iterable[Node], reach: float) -> None:
        self._side = reach * 1.001
        self._filed: defaultdict[tuple[int, int], list[Node]] = defaultdict(list)
        for node in nodes:
            self._filed[math.floor(node.x / self._side), math.floor(node.y / self._side)].append(node)

    def around(self, node: Node) -> Iterator[Node]:
        column, row = math.floor(node.x / self._side), math.floor(node.y / self._side)
        for square in product((column, column - 1, column + 1), (row, row - 1, row + 1)):
            yield from self._filed.get(square, ())


def check(deployment: Deployment, settings: RelaySettings, plan: RelayPlan) -> Verdict:
    audit, links, radio = Audit(), PlainLinks(deployment, settings), hardware(deployment, settings)
    relays = _standing(audit, links, settings, radio, plan)
    if audit.violations:
        return audit.verdict(None)
    replay = _Replay(audit, deployment, settings, links, radio, relays)
    if links.is_disc:
        replay.check_relays_in_range()
    else:
        replay.check_failures()
    uplinks, flows = replay.uplinks(plan), replay.flows(plan)
    replay.check_balance(uplinks, flows)
    replay.check_energy(uplinks, flows)
    if not links.is_disc and not audit.violations:
        replay.check_delivery(uplinks, flows)
    return audit.verdict(len(relays))


def _standing(
    audit: Audit, links: PlainLinks, settings: RelaySettings, radio: Hardware | None, plan: RelayPlan
) -> dict[str, Node]:
    """A relay at a site has the site's battery and range."""
    deployment, at_sites = links.deployment, settings.candidates == "given"
    sites = _Squares(deployment.sites.nodes if at_sites or not links.is_disc else (), _SITE_TOLERANCE)
    relays: dict[str, Node] = {}
    taken: dict[tuple[float, float, float], str] = {}
    for entry in plan["relays"]:
        name, position = entry["id"], (entry["x"], entry["y"], entry.get("z", 0.0))
        shown, relay = quoted(name), Node(name, Kind.SITE, *position)
        if not audit.require(sum(map(abs, position)) < 1e16, f"Relay {shown} has no usable position."):
            continue
        audit.require(
            name not in relays and name not in deployment.by_id, f"The id {shown} is used twice.", name
        )
        if position in taken:
            audit.fail(
                f"Relays {quoted(taken[position])} and {shown} share a position.", taken[position], name
            )
        site = min(sites.around(relay), key=lambda site: span(site, relay), default=None)
        if site is not None and span(site, relay) <= _SITE_TOLERANCE:
            relay = site._replace(id=name, x=relay.x, y=relay.y, z=relay.z)
        elif at_sites:
            audit.fail(f"Relay {shown} stands at none of the sites.", name)
        if radio and settings.relay_mah and relay.energy is None:
            joules = JOULES_PER_MAH if deployment.energy_unit == "mAh" else 3.6 * radio.voltage
            relay = relay._replace(energy=settings.relay_mah * joules)
        relays[name], taken[position] = relay, name
    for name, barred in zip(
        relays, forbidden(deployment.zones, NodeSet(tuple(relays.values())).points), strict=True
    ):
        audit.require(not barred, f"Relay {quoted(name)} stands in a forbidden zone.", name)
    return relays


@dataclass(frozen=True)
class _Replay:
    audit: Audit
    deployment: Deployment
    settings: RelaySettings
    links: PlainLinks
    radio: Hardware | None
    relays: dict[str, Node]

    @cached_property
    def sinks(self) -> dict[str, Node]:
        return {sink.id: sink for sink in self.deployment.sinks.nodes}

    @cached_property
    def receivers(self) -> dict[str, Node]:
        return self.relays | self.sinks

    @property
    def allows_direct(self) -> bool:
        return not self.links.is_disc or self.settings.is_direct

    def check_relays_in_range(self) -> None:
        """The paper's rule: relays for each sensor, and forwarders nearer a sink for each relay."""
        settings, relays = self.settings, list(self.relays.values())
        depth = {relay.id: min(span(relay, sink) for sink in self.sinks.values()) for relay in relays}
        for relay, near in self._in_range(relays, settings.relay_range, to_sinks=True):
            found = len(
                list(islice((r for r in near if depth[r.id] < depth[relay.id]), settings.relay_links))
            )
            if found < settings.relay_links:
                lack = f"has {count(found, 'forwarder')} and needs {settings.relay_links}"
                self.audit.fail(f"Relay {quoted(relay.id)} {lack}.", relay.id)
        for sensor, near in self._in_range(
            self.deployment.sensors.nodes, settings.sensor_range, self.allows_direct
        ):
            if (found := len(list(islice(near, settings.sensor_links)))) < settings.sensor_links:
                lack = f"reaches {count(found, 'relay')} and needs {settings.sensor_links}"
                self.audit.fail(f"Sensor {quoted(sensor.id)} {lack}.", sensor.id)

    def _in_range(
        self, nodes: Sequence[Node], reach: float, to_sinks: bool
    ) -> Iterator[tuple[Node, Iterator[Node]]]:
        """Each node that cannot turn to a sink, with the relays that it reaches."""
        squares = _Squares(self.relays.values(), max([reach, *(node.radio_range or 0 for node in nodes)]))
        for node in nodes:
            if not (to_sinks and any(self.links.usable(node, sink, reach) for sink in self.sinks.values())):
                yield node, (relay for relay in squares.around(node) if self.links.usable(node, relay, reach))

    def check_failures(self) -> None:
        """The guarantee itself: whichever relays fail, up to the number asked for, each sensor keeps a route."""
        sensors, spare = self.deployment.sensors.nodes, self.settings.failures_survived
        reached = self.links.reached([*sensors, *self.relays.values()], list(self.receivers.values()), None)
        for sensor in sensors:
            if (failed := _fatal_failures(sensor.id, reached, self.sinks, spare)) is not None:
                when = f" once {listing([*map(quoted, sorted(failed))])} {'fails' if len(failed) == 1 else 'fail'}"
                self.audit.fail(
                    f"Sensor {quoted(sensor.id)} has no route to a sink{when if failed else ''}.", sensor.id
                )

    def uplinks(self, plan: RelayPlan) -> list[Flow]:
        sensors, uplinks = self.deployment.sensors, []
        for stray in plan["relay_of"].keys() - sensors.index.keys():
            self.audit.fail(f"{quoted(stray)} is given a relay, but is no sensor.")
        rates = (
            (3600 * self.radio.reports(sensors.nodes)) if self.radio else sensors.column("rate", DEFAULT_RATE)
        )
        receivers = self.receivers if self.allows_direct else self.relays
        for sensor, rate in zip(sensors.nodes, rates.tolist(), strict=True):
            receiver = receivers.get(plan["relay_of"].get(sensor.id))  # type: ignore[arg-type]
            if receiver is None or not self.links.usable(sensor, receiver, self.settings.sensor_range):
                self.audit.fail(
                    f"Sensor {quoted(sensor.id)} is not given a relay that it reaches.", sensor.id
                )
            else:
                uplinks.append((sensor, receiver, rate))
        return uplinks

    def flows(self, plan: RelayPlan) -> list[Flow]:
        flows, beyond = [], "is beyond the relay range" if self.links.is_disc else "has no usable link"
        for tail, head, data in plan["flows"]:
            sender, receiver = self.relays.get(tail), self.receivers.get(head)
            flow = f"The flow from {quoted(tail)} to {quoted(head)}"
            if sender is None or receiver is None or tail == head:
                self.audit.fail(f"{flow} does not lead from a relay to another relay or a sink.")
            elif not 0 < data < math.inf:
                self.audit.fail(f"{flow} is {data}, and must be above zero.", tail, head)
            elif self.audit.require(
                self.links.usable(sender, receiver, self.settings.relay_range),
                f"{flow} {beyond}.",
                tail,
                head,
            ):
                flows.append((sender, receiver, data))
        return flows

    def check_balance(self, uplinks: list[Flow], flows: list[Flow]) -> None:
        received, sent = defaultdict[str, float](float), defaultdict[str, float](float)
        for sender, receiver, data in (*uplinks, *flows):
            sent[sender.id] += data
            received[receiver.id] += data
        unit = "reports an hour" if self.radio else "bits"
        for name in self.relays:
            if not same(received[name], sent[name]):
                amounts = f"{number(received[name], 7)} {unit} but sends {number(sent[name], 7)}"
                self.audit.fail(f"Relay {quoted(name)} takes in {amounts}.", name)
        arrived, given = sum(received[sink] for sink in self.sinks), sum(rate for *_, rate in uplinks)
        self.audit.require(same(arrived, given), "Not all of the data reaches a sink.")

    def check_energy(self, uplinks: list[Flow], flows: list[Flow]) -> None:
        settings, radio, spent = self.settings, self.radio, defaultdict[str, float](float)
        limits = [settings.max_energy, settings.min_rounds and settings.relay_battery / settings.min_rounds]
        if not (settings.min_days if radio else any(limits)):
            return
        for sender, receiver, data in (*uplinks, *flows):
            attempts = data * self.links.attempts(sender, receiver)
            spent[sender.id] += attempts * (
                radio.send if radio else _joules_to_send(span(sender, receiver), settings)
            )
            spent[receiver.id] += attempts * (radio.receive if radio else settings.electronics)
        if radio and settings.min_days:
            self._check_days(radio, settings.min_days, spent)
            return
        budget = min(filter(None, limits))
        for name, relay in self.relays.items():
            if not relay.mains and not at_most(spent[name] / budget, 1):
                amounts = f"{amount(spent[name], 'J')} a round; the budget is {amount(budget, 'J')}"
                self.audit.fail(f"Relay {quoted(name)} spends {amounts}.", name)

    def _check_days(self, radio: Hardware, days: float, spent: Mapping[str, float]) -> None:
        nodes = [*self.deployment.sensors.nodes, *self.relays.values()]
        for node, battery, leak in zip(
            nodes, radio.battery(nodes).tolist(), radio.leak(nodes).tolist(), strict=True
        ):
            awake = radio.sensing if node.kind == Kind.SENSOR else radio.listen
            watts = radio.sleep + awake + leak + spent[node.id] / 3600
            if not at_most(watts * days * DAY, battery):
                lasting = f"lasts {life(battery / watts / DAY)}, and must last {life(days)}"
                self.audit.fail(f"The battery of {quoted(node.id)} {lasting}.", node.id)

    def check_delivery(self, uplinks: list[Flow], flows: list[Flow]) -> None:
        """The most reliable routes may use the plan's relays, and with given sites every one of those."""
        links, sites, sinks = self.links, self.deployment.sites, list(self.sinks.values())
        if not (total := sum(rate for *_, rate in uplinks)) or self.settings.min_delivery == 0:
            return
        onward = links.arrivals(flows, sinks)
        delivered = sum(rate * links.arrives(a, b) * onward[b.id] for a, b, rate in uplinks) / total
        places = {(relay.x, relay.y, relay.z or 0): relay for relay in self.relays.values()}
        for site, barred in zip(sites.nodes, forbidden(self.deployment.zones, sites.points), strict=True):
            if not barred and self.settings.candidates == "given":
                places.setdefault((site.x, site.y, site.z or 0), site)
        onward = links.best_arrivals(list(places.values()), sinks)
        node = {n.id: n for n in (*places.values(), *sinks) if n.id in onward}
        reached = links.reached([sensor for sensor, *_ in uplinks], list(node.values()), None)
        best = sum(
            rate * max(links.arrives(a, node[b]) * onward[b] for b in reached[a.id]) for a, _, rate in uplinks
        )
        links.check_delivery(self.audit, delivered, best / total)


def _fatal_failures(
    sensor: str, reached: Mapping[str, set[str]], sinks: Mapping[str, Node], most: int
) -> set[str] | None:
    """At most `most` relays without which the sensor reaches no sink, or None.

    Routes that share no relay are added one by one, each by a search that may undo links of those
    before. When no further route exists, the relays at which the search stopped are the answer.
    """
    feeder: dict[str, str] = {}
    for _ in range(most + 1):
        entered, left, waiting = dict[str, str](), {sensor: sensor}, [sensor]
        for node in waiting:
            if not sinks.keys().isdisjoint(reached[node]):
                break
            for relay in (reached[node] | {node}) - entered.keys() - {sensor}:
                entered[relay] = node
                if (onward := feeder.get(relay, relay)) not in left:
                    left[onward] = relay
                    waiting.append(onward)
        else:
            return entered.keys() - left.keys()
        while node != sensor:
            relay = left[node]
            feeder[relay] = node = entered[relay]
    return None


def _joules_to_send(metres: float, settings: RelaySettings) -> float:
    if settings.crossover is not None and metres >= settings.crossover:
        return settings.electronics + settings.far_amplifier * metres**4
    return settings.electronics + settings.amplifier * metres**2
