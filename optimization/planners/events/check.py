"""Replays a plan from coordinates and settings alone."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

from optimization.core.checking import SLACK, Audit, Verdict, at_most, same
from optimization.core.deployment import Deployment, Kind
from optimization.links.plain import PlainLinks
from optimization.planners.events.plan import EventPlan, Route
from optimization.planners.events.settings import BATTERY, RATE, EventSettings


def check(deployment: Deployment, settings: EventSettings, plan: EventPlan) -> Verdict:
    audit, stages = Audit(), plan["stages"]
    if len(stages) != 1 and (not stages or settings.lifetime != "staged"):
        audit.fail(f"The plan has {len(stages)} stages. It needs one, or more if routes may change.")
        return audit.verdict(None)
    field = _Field(deployment, settings)
    left = dict(field.battery)
    for number, stage in enumerate(stages, 1):
        where, duration, routes = f"Stage {number}", stage["duration"], stage["routes"]
        alive = {sensor for sensor, energy in left.items() if energy > SLACK * field.battery[sensor]}
        audit.require(0 <= duration < math.inf, f"{where} cannot last {duration} s.")
        _check_reports(audit, where, field, alive, routes)
        if not audit.violations:
            _check_paths(audit, where, field, alive, routes)
        if audit.violations:
            return audit.verdict(None)
        power = _checked_power(audit, where, field, alive, routes)
        if settings.lifetime == "last_report":
            end = _last_report(field, power, routes)
            audit.require(same(end, duration), f"An event is lost after {end:.7g} s, not {duration:.7g} s.")
            return audit.verdict(end)
        for sensor in sorted(alive):
            left[sensor] -= power[sensor] * duration
            if left[sensor] < -SLACK * field.battery[sensor]:
                audit.fail(f"{where} overdraws the battery of {sensor} by {-left[sensor]:.4g} J.")
    return audit.verdict(sum(stage["duration"] for stage in stages))


class _Field:
    def __init__(self, deployment: Deployment, settings: EventSettings) -> None:
        self.settings, self.node = settings, deployment.by_id
        self.sensors, self.sinks = deployment.sensors.nodes, deployment.sinks.nodes
        targets = deployment.targets.nodes
        self.battery = {s.id: BATTERY if s.energy is None else s.energy for s in self.sensors}
        self.rate = {t.id: RATE if t.rate is None else t.rate for t in targets}
        self.max_hops = {
            t.id: (settings.max_hops or math.inf) if t.max_hops is None else t.max_hops for t in targets
        }
        links = PlainLinks(deployment, settings)
        self.senses = links.seen(self.sensors, targets, settings.sensing_range)
        radios = (*self.sensors, *self.sinks)
        self.hears: dict[str, set[str]] = {radio.id: set() for radio in radios}
        for sender, receivers in links.reached(self.sensors, radios, settings.radio_range).items():
            for receiver in receivers:
                self.hears[receiver].add(sender)

    def hops(self, alive: set[str]) -> dict[str, int]:
        queue = [sink.id for sink in self.sinks]
        hops, waiting = dict.fromkeys(queue, 0), set(alive)
        for node in queue:
            found = waiting & self.hears[node]
            waiting -= found
            hops.update(dict.fromkeys(found, hops[node] + 1))
            queue.extend(found)
        return hops


def _check_reports(audit: Audit, where: str, field: _Field, alive: set[str], routes: list[Route]) -> None:
    """Each live sensor reports, once, each event that it senses and can deliver in time."""
    hops = field.hops(alive)
    due = Counter(
        (target, sensor)
        for sensor in alive & hops.keys()
        for target in field.senses[sensor]
        if hops[sensor] <= field.max_hops[target]
    )
    sent = Counter((route["target"], route["path"][0] if route["path"] else "nobody") for route in routes)
    for target, sensor in sorted(due - sent):
        audit.fail(f"{where} has no route for the report of {target} by {sensor}.")
    for target, sensor in sorted(sent - due):
        audit.fail(f"{where} has a report of {target} by {sensor} that is not due, or is there twice.")
    for target in sorted(field.rate.keys() - {target for target, _ in sent}):
        audit.fail(f"{where} leaves {target} unreported.")


def _check_paths(audit: Audit, where: str, field: _Field, alive: set[str], routes: list[Route]) -> None:
    for route in routes:
        path, fault = route["path"], ""
        if path[-1] not in field.node or field.node[path[-1]].kind != Kind.SINK:
            fault = "does not end at a sink"
        elif not alive.issuperset(path[:-1]):
            fault = f"passes {next(node for node in path if node not in alive)}, which is no live sensor"
        elif len(set(path)) < len(path):
            fault = "passes a sensor twice"
        elif len(path) - 1 > field.max_hops[route["target"]]:
            fault = f"takes {len(path) - 1} hops, and the limit is {field.max_hops[route['target']]}"
        for tail, head in () if fault else pairwise(path):
            if tail not in field.hears[head]:
                fault = f"goes from {tail} to {head}, beyond the radio range"
        if fault:
            audit.fail(f"{where}: the route of {route['target']} from {path[0]} {fault}.")


def _checked_power(
    audit: Audit, where: str, field: _Field, alive: set[str], routes: list[Route]
) -> dict[str, float]:
    """The power of each live sensor, with the capacities checked on the way."""
    settings = field.settings
    flow: dict[tuple[str, str], float] = defaultdict(float)
    for route in routes:
        for link in pairwise(route["path"]):
            flow[link] += field.rate[route["target"]]
    sent, received = dict.fromkeys(alive, 0.0), dict.fromkeys(alive, 0.0)
    for (tail, head), rate in flow.items():
        if not at_most(rate, settings.link_capacity):
            audit.fail(
                f"{where} puts {rate:.6g} kbit/s on the link from {tail} to {head}, over its capacity."
            )
        sent[tail] += rate
        if head in alive:
            received[head] += rate
    for sensor in sorted(alive):
        if not at_most(through := sent[sensor] + received[sensor], settings.node_capacity):
            audit.fail(f"{where} passes {through:.6g} kbit/s through {sensor}, over its capacity.")
    return {
        sensor: settings.idle_power
        + settings.send_energy * sent[sensor]
        + settings.receive_energy * received[sensor]
        for sensor in alive
    }


def _last_report(field: _Field, power: dict[str, float], routes: list[Route]) -> float:
    death = {sensor: field.battery[sensor] / watts if watts else math.inf for sensor, watts in power.items()}
    ends: dict[str, float] = defaultdict(float)
    for route in routes:
        ends[route["target"]] = max(
            ends[route["target"]], min(death[sensor] for sensor in route["path"][:-1])
        )
    return min(ends.values(), default=math.inf)
