"""Replays a plan from the deployment and the settings alone."""

import math
from collections import Counter, defaultdict
from functools import cached_property
from itertools import pairwise

from optimization.core.checking import SLACK, Audit, Verdict, at_most, same
from optimization.core.deployment import Deployment, Kind
from optimization.core.phrases import quoted
from optimization.links.hardware import hardware
from optimization.links.plain import PlainLinks
from optimization.planners.events.plan import EventPlan, Route
from optimization.planners.events.settings import BATTERY, RATE, EventSettings


def check(deployment: Deployment, settings: EventSettings, plan: EventPlan) -> Verdict:
    audit, stages = Audit(), plan["stages"]
    if len(stages) != 1 and (not stages or settings.lifetime != "staged"):
        audit.fail(f"The plan has {len(stages)} stages. It needs one, or more if routes may change.")
        return audit.verdict(None)
    field = _Field(deployment, settings)
    left, data, arrived = dict(field.battery), 0.0, 0.0
    for number, stage in enumerate(stages, 1):
        where, duration, routes = f"Stage {number}", stage["duration"], stage["routes"]
        alive = {s for s, energy in left.items() if energy == math.inf or energy > SLACK * field.battery[s]}
        audit.require(0 <= duration < math.inf, f"{where} cannot last {duration} s.")
        _check_reports(audit, where, field, alive, routes)
        if not audit.violations:
            _check_paths(audit, where, field, alive, routes)
        if audit.violations:
            return audit.verdict(None)
        power = _checked_power(audit, where, field, alive, routes)
        if not field.links.is_disc:
            # The requirement holds for all data up to the end of each stage.
            data += duration * sum(map(field.rate, routes))
            arrived += duration * sum(field.rate(route) * field.arrives(route["path"]) for route in routes)
            field.links.check_delivery(audit, arrived / data if data else 1.0, field.best_delivery)
        if settings.lifetime == "last_report":
            end = _last_report(field, power, routes)
            audit.require(same(end, duration), f"An event is lost after {end:.7g} s, not {duration:.7g} s.")
            return audit.verdict(end)
        for sensor in sorted(alive):
            left[sensor] -= power[sensor] * duration
            if left[sensor] < -SLACK * field.battery[sensor]:
                audit.fail(
                    f"{where} overdraws the battery of {quoted(sensor)} by {-left[sensor]:.4g} J.", sensor
                )
    return audit.verdict(sum(stage["duration"] for stage in stages))


class _Field:
    """Traffic is in kbit/s or, with a radio, in reports a second."""

    def __init__(self, deployment: Deployment, settings: EventSettings) -> None:
        self.node, self.sinks, self.radio = (
            deployment.by_id,
            deployment.sinks.nodes,
            hardware(deployment, settings),
        )
        sensors, targets, ids = deployment.sensors.nodes, deployment.targets.nodes, deployment.sensors.ids
        self.link_capacity, self.node_capacity = settings.link_capacity, settings.node_capacity
        if radio := self.radio:
            self.battery = dict(zip(ids, radio.battery(sensors).tolist(), strict=True))
            idle = radio.sleep + radio.sensing + radio.listen + radio.leak(sensors)
            self.idle = dict(zip(ids, idle.tolist(), strict=True))
            self.unit, self.send, self.receive = "reports/s", radio.send, radio.receive
            self.link_capacity, self.node_capacity = None, 1 / (radio.airtime + radio.ack_airtime)
            stating = [*sensors, *(t for t in targets if t.interval or t.rate is not None)]
            self._rates = dict(zip((n.id for n in stating), radio.reports(stating).tolist(), strict=True))
        else:
            self.battery = {
                s.id: math.inf if s.mains else BATTERY if s.energy is None else s.energy for s in sensors
            }
            self.idle = dict.fromkeys(ids, settings.idle_power)
            self.unit, self.send, self.receive = "kbit/s", settings.send_energy, settings.receive_energy
            self._rates = {t.id: RATE if t.rate is None else t.rate for t in targets}
        self.max_hops = {
            t.id: (settings.max_hops or math.inf) if t.max_hops is None else t.max_hops for t in targets
        }
        self.links = PlainLinks(deployment, settings)
        self.senses = self.links.seen(sensors, targets, settings.sensing_range)
        radios = (*sensors, *self.sinks)
        self.hears: dict[str, set[str]] = {node.id: set() for node in radios}
        for sender, receivers in self.links.reached(sensors, radios, settings.radio_range).items():
            for receiver in receivers:
                self.hears[receiver].add(sender)

    def rate(self, route: Route) -> float:
        return self._rates[route["target"] if route["target"] in self._rates else route["path"][0]]

    def arrives(self, path: list[str]) -> float:
        return math.prod(self.links.arrives(self.node[a], self.node[b]) for a, b in pairwise(path))

    def due(self, alive: set[str]) -> list[tuple[str, str]]:
        """Each live sensor reports each event that it senses and can deliver in time."""
        queue = [sink.id for sink in self.sinks]
        hops, waiting = dict.fromkeys(queue, 0), set(alive)
        for node in queue:
            found = waiting & self.hears[node]
            waiting -= found
            hops.update(dict.fromkeys(found, hops[node] + 1))
            queue.extend(found)
        return [
            (t, s) for s in sorted(alive - waiting) for t in self.senses[s] if hops[s] <= self.max_hops[t]
        ]

    @cached_property
    def best_delivery(self) -> float:
        """What the first stage's reports deliver on their most reliable paths within the hop limits."""
        alive = {sensor for sensor, energy in self.battery.items() if energy > 0}
        improved = {sink.id: 1.0 for sink in self.sinks}
        within = [dict(improved)]
        while improved and len(within) <= max(self.max_hops.values()):
            best, before, improved = dict(within[-1]), improved, {}
            for receiver, share in before.items():
                for sender in self.hears[receiver] & alive:
                    if (
                        share > (known := best.get(sender, 0.0))
                        and (offered := share * self.links.arrives(self.node[sender], self.node[receiver]))
                        > known
                    ):
                        best[sender] = improved[sender] = offered
            within.append(best)
        data = arrived = 0.0
        for target, sensor in self.due(alive):
            data += (rate := self.rate({"target": target, "path": [sensor]}))
            arrived += rate * within[int(min(self.max_hops[target], len(within) - 1))].get(sensor, 0.0)
        return arrived / data if data else 1.0


def _check_reports(audit: Audit, where: str, field: _Field, alive: set[str], routes: list[Route]) -> None:
    due = Counter(field.due(alive))
    sent = Counter((route["target"], route["path"][0] if route["path"] else "nobody") for route in routes)
    for ids in sorted(due - sent):
        audit.fail(f"{where} has no route for the report of {quoted(ids[0])} by {quoted(ids[1])}.", *ids)
    for ids in sorted(sent - due):
        report = f"a report of {quoted(ids[0])} by {quoted(ids[1])}"
        audit.fail(f"{where} has {report} that is not due, or is there twice.", *ids)
    for target in sorted(field.max_hops.keys() - {target for target, _ in sent}):
        audit.fail(f"{where} leaves {quoted(target)} unreported.", target)


def _check_paths(audit: Audit, where: str, field: _Field, alive: set[str], routes: list[Route]) -> None:
    unlinked = "beyond the radio range" if field.links.is_disc else "where there is no usable link"
    for route in routes:
        path, fault = route["path"], ""
        if path[-1] not in field.node or field.node[path[-1]].kind != Kind.SINK:
            fault = "does not end at a sink"
        elif not alive.issuperset(path[:-1]):
            fault = (
                f"passes {quoted(next(node for node in path if node not in alive))}, which is no live sensor"
            )
        elif len(set(path)) < len(path):
            fault = "passes a sensor twice"
        elif len(path) - 1 > field.max_hops[route["target"]]:
            fault = f"takes {len(path) - 1} hops, and the limit is {field.max_hops[route['target']]}"
        for tail, head in () if fault else pairwise(path):
            if tail not in field.hears[head]:
                fault = f"goes from {quoted(tail)} to {quoted(head)}, {unlinked}"
        if fault:
            audit.fail(
                f"{where}: the route of {quoted(route['target'])} from {quoted(path[0])} {fault}.", *path
            )


def _checked_power(
    audit: Audit, where: str, field: _Field, alive: set[str], routes: list[Route]
) -> dict[str, float]:
    """The power of each live sensor, with the capacities checked on the way."""
    flow: dict[tuple[str, str], float] = defaultdict(float)
    for route in routes:
        rate = field.rate(route)
        for link in pairwise(route["path"]):
            flow[link] += rate
    through, power = dict.fromkeys(alive, 0.0), {sensor: field.idle[sensor] for sensor in alive}
    for (tail, head), rate in flow.items():
        if not at_most(rate, field.link_capacity):
            place = f"the link from {quoted(tail)} to {quoted(head)}"
            audit.fail(f"{where} puts {rate:.6g} {field.unit} on {place}, over its capacity.", tail, head)
        attempts = rate * field.links.attempts(field.node[tail], field.node[head])
        for end, energy in ((tail, field.send), (head, field.receive)):
            if end in alive:
                through[end] += rate
                power[end] += energy * attempts
    for sensor, rate in sorted(through.items()):
        if not at_most(rate, field.node_capacity):
            audit.fail(
                f"{where} passes {rate:.6g} {field.unit} through {quoted(sensor)}, over its capacity.", sensor
            )
    return power


def _last_report(field: _Field, power: dict[str, float], routes: list[Route]) -> float:
    death = {sensor: field.battery[sensor] / watts if watts else math.inf for sensor, watts in power.items()}
    ends: dict[str, float] = defaultdict(float)
    for route in routes:
        ends[route["target"]] = max(
            ends[route["target"]], min(death[sensor] for sensor in route["path"][:-1])
        )
    return min(ends.values(), default=math.inf)
