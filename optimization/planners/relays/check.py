"""Replays a design from coordinates and settings. It shares no code with the model."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, product

from optimization.core.checking import Audit, Verdict, at_most, same, span
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.phrases import amount, count, number
from optimization.links.plain import PlainLinks
from optimization.planners.relays.plan import RelayPlan
from optimization.planners.relays.settings import DEFAULT_RATE, RelaySettings

_SITE_TOLERANCE = 1e-6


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
    audit = Audit()
    if not audit.require(len(deployment.sinks) == 1, "The deployment must have exactly one sink."):
        return audit.verdict(None)
    sink = deployment.sinks.nodes[0]
    relays = _standing(audit, deployment, settings, plan)
    if audit.violations:
        return audit.verdict(None)
    links = PlainLinks(deployment, settings)
    _check_forwarders(audit, links, settings, relays, sink)
    gathered = _gathered(audit, links, deployment, settings, plan, relays)
    _check_flows(audit, links, settings, plan, relays, sink, gathered)
    return audit.verdict(len(relays))


def _standing(
    audit: Audit, deployment: Deployment, settings: RelaySettings, plan: RelayPlan
) -> dict[str, Node]:
    sites = _Squares(deployment.sites.nodes, _SITE_TOLERANCE) if settings.candidates == "given" else None
    relays: dict[str, Node] = {}
    taken: dict[tuple[float, float, float], str] = {}
    for entry in plan["relays"]:
        name, position = entry["id"], (entry["x"], entry["y"], entry.get("z", 0.0))
        if not audit.require(sum(map(abs, position)) < 1e16, f"Relay {name} has no usable position."):
            continue
        audit.require(name not in relays and name not in deployment.by_id, f"The id {name} is used twice.")
        audit.require(position not in taken, f"Relays {taken.get(position)} and {name} share a position.")
        relays[name], taken[position] = Node(name, Kind.SITE, *position), name
        if sites:
            audit.require(
                any(span(site, relays[name]) <= _SITE_TOLERANCE for site in sites.around(relays[name])),
                f"Relay {name} stands at none of the sites.",
            )
    return relays


def _check_forwarders(
    audit: Audit, links: PlainLinks, settings: RelaySettings, relays: dict[str, Node], sink: Node
) -> None:
    squares = _Squares(relays.values(), settings.relay_range)
    sink_distance = {name: span(relay, sink) for name, relay in relays.items()}
    for name, relay in relays.items():
        if not links.usable(relay, sink, settings.relay_range):
            nearer = (
                other
                for other in squares.around(relay)
                if sink_distance[other.id] < sink_distance[name]
                and links.usable(relay, other, settings.relay_range)
            )
            found = len(list(islice(nearer, settings.relay_links)))
            audit.require(
                found == settings.relay_links,
                f"Relay {name} has {count(found, 'forwarder')} and needs {settings.relay_links}.",
            )


def _gathered(
    audit: Audit,
    links: PlainLinks,
    deployment: Deployment,
    settings: RelaySettings,
    plan: RelayPlan,
    relays: dict[str, Node],
) -> dict[str, float]:
    """The bits that each relay takes in from its own sensors."""
    squares, gathered = _Squares(relays.values(), settings.sensor_range), dict.fromkeys(relays, 0.0)
    for stray in plan["relay_of"].keys() - deployment.sensors.index.keys():
        audit.fail(f"{stray} is given a relay, but is no sensor.")
    for sensor in deployment.sensors.nodes:
        reached = (r for r in squares.around(sensor) if links.usable(sensor, r, settings.sensor_range))
        found = len(list(islice(reached, settings.sensor_links)))
        if found < settings.sensor_links:
            audit.fail(
                f"Sensor {sensor.id} reaches {count(found, 'relay')} and needs {settings.sensor_links}."
            )
        relay = relays.get(plan["relay_of"][sensor.id]) if sensor.id in plan["relay_of"] else None
        if relay is None or not links.usable(sensor, relay, settings.sensor_range):
            audit.fail(f"Sensor {sensor.id} is not given a relay within its range.")
        else:
            gathered[relay.id] += DEFAULT_RATE if sensor.rate is None else sensor.rate
    return gathered


def _check_flows(
    audit: Audit,
    links: PlainLinks,
    settings: RelaySettings,
    plan: RelayPlan,
    relays: dict[str, Node],
    sink: Node,
    gathered: dict[str, float],
) -> None:
    received = gathered | {sink.id: 0.0}
    sent, sending = dict.fromkeys(relays, 0.0), dict.fromkeys(relays, 0.0)
    for tail, head, bits in plan["flows"]:
        source, target = relays.get(tail), sink if head == sink.id else relays.get(head)
        flow = f"The flow from {tail} to {head}"
        if source is None or target is None or tail == head:
            audit.fail(f"{flow} does not lead from a relay to another relay or the sink.")
        elif not 0 < bits < math.inf:
            audit.fail(f"{flow} is {bits} bits, and must be above zero.")
        elif audit.require(
            links.usable(source, target, settings.relay_range), f"{flow} is beyond the relay range."
        ):
            received[head] += bits
            sent[tail] += bits
            sending[tail] += bits * _joules_to_send(span(source, target), settings)
    limits = [settings.max_energy, settings.min_rounds and settings.relay_battery / settings.min_rounds]
    for name in relays:
        if not same(received[name], sent[name]):
            audit.fail(
                f"Relay {name} takes in {number(received[name], 7)} bits but sends {number(sent[name], 7)}."
            )
        spent = sending[name] + settings.electronics * received[name]
        for limit in limits:
            if limit is not None and not at_most(spent / limit, 1):
                audit.fail(
                    f"Relay {name} spends {amount(spent, 'J')} a round; the budget is {amount(limit, 'J')}."
                )
    audit.require(same(received[sink.id], sum(gathered.values())), "Not all of the data reaches the sink.")


def _joules_to_send(metres: float, settings: RelaySettings) -> float:
    if settings.crossover is not None and metres >= settings.crossover:
        return settings.electronics + settings.far_amplifier * metres**4
    return settings.electronics + settings.amplifier * metres**2
