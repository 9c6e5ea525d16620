"""Replays a plan from the deployment and the settings. It shares no code with the models.

It is told two things that follow from the settings: the length of an automatic period, and the
routes whose delivery an automatic requirement is measured against.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from optimization.core.checking import SLACK, Audit, Verdict, at_most, same, span
from optimization.core.deployment import Deployment
from optimization.core.phrases import amount, quoted
from optimization.links.hardware import hardware
from optimization.links.plain import PlainLinks
from optimization.planners.clusters.period_length import period_of
from optimization.planners.clusters.plan import ClusterPlan, PlannedPeriod
from optimization.planners.clusters.reliability import reliable_design
from optimization.planners.clusters.settings import BATTERY, MODELS, PROTOCOLS, RATE, ClusterSettings

Joules = dict[str, float]
Links = Iterable[tuple[str, str, float]]


class _Replay:
    """`battery` and `left` hold only the sensors that are not on the mains."""

    def __init__(self, deployment: Deployment, settings: ClusterSettings) -> None:
        self.deployment, self.settings, self.audit, self.where = deployment, settings, Audit(), ""
        self.links, self.radio = PlainLinks(deployment, settings), hardware(deployment, settings)
        self.length, nodes = period_of(deployment, settings), deployment.sensors.nodes
        self.sensors = {node.id: node for node in nodes}
        self.sinks = {node.id: node for node in deployment.sinks.nodes}
        batteries = [BATTERY if node.energy is None else node.energy for node in nodes]
        rates, idle = [RATE if node.rate is None else node.rate for node in nodes], [0.0] * len(nodes)
        if radio := self.radio:
            batteries, rates = (
                radio.battery(nodes).tolist(),
                (8 * settings.payload * radio.reports(nodes)).tolist(),
            )
            idle = (self.length * (radio.sleep + radio.sensing + radio.leak(nodes))).tolist()
        self.battery = {n.id: joules for n, joules in zip(nodes, batteries, strict=True) if not n.mains}
        self.rate, self.idle = (dict(zip(self.sensors, values, strict=True)) for values in (rates, idle))
        self.left, self.link = dict(self.battery), cache(self._link)

    def fail(self, message: str, *ids: str) -> None:
        """`message` has a place for each id."""
        self.audit.fail(f"{self.where}: {message.format(*map(quoted, ids))}.", *ids)

    def _link(self, sender: str, receiver: str) -> tuple[float, float, float, bool]:
        """A bit's joules for each end, the metres, and whether the link is usable."""
        settings, tail, end = self.settings, self.sensors[sender], self.deployment.by_id[receiver]
        metres, attempts = span(tail, end), self.links.attempts(tail, end)
        usable = sender == receiver or self.links.usable(tail, end, settings.radio_range)
        if self.radio:
            frames = (sender != receiver) * attempts / (8 * settings.payload)
            return frames * self.radio.send, frames * self.radio.receive, metres, usable
        far = settings.crossover is not None and metres >= settings.crossover
        amplifier = settings.far_amplifier * metres**4 if far else settings.amplifier * metres**2
        return attempts * (settings.electronics + amplifier), attempts * settings.electronics, metres, usable

    def charge(self, used: Joules, tail: str, end: str, rate: float, radius: float | None = None) -> None:
        sending, receiving, metres, usable = self.link(tail, end)
        if not self.links.is_disc and not usable:
            self.fail("{} sends to {}, and they have no usable link", tail, end)
        elif self.links.is_disc and not (usable and metres <= (radius or math.inf) * (1 + 1e-9)):
            self.fail(f"{{}} sends to {{}}, which is out of range at {amount(metres, 'm')}", tail, end)
        used[tail] += rate * self.length * sending
        if end in used:
            used[end] += rate * self.length * receiving

    def check_roles(self, period: PlannedPeriod) -> None:
        settings, heads = self.settings, period["heads"]
        wanted_heads = len(heads) if settings.policy in PROTOCOLS else settings.head_count(len(self.sensors))
        for role, named, known, wanted in (
            ("head", heads, self.sensors, wanted_heads),
            ("sink", period["sinks"], self.sinks, settings.sink_count(len(self.sinks))),
        ):
            if len(named) != wanted or len(set(named)) != wanted:
                self.fail(
                    f"it needs {wanted} different {role}s, and lists {len(named)}, {len(set(named))} of them different"
                )
            for name in named:
                if name not in known:
                    self.fail(f"{{}} cannot be a {role}", name)
        if settings.candidate_threshold and settings.policy in MODELS and self.left:
            mean = sum(self.left.values()) / len(self.left)
            levels = sorted(self.left.get(name, math.inf) for name in self.sensors)
            enough = min(settings.candidate_threshold / 100 * mean, levels[-wanted_heads:][0])
            for head in heads:
                if self.left.get(head, math.inf) < enough - SLACK * self.battery.get(head, 0):
                    self.fail("{} leads with less energy than the candidate threshold", head)

    def spend(self, period: PlannedPeriod) -> Joules:
        settings, heads = self.settings, {name for name in period["heads"] if name in self.sensors}
        ends = heads | {name for name in period["sinks"] if name in self.sinks}
        used, sent, held = dict(self.idle), dict.fromkeys(self.sensors, 0.0), defaultdict[str, float](float)
        aggregating = 0.0 if self.radio else settings.processing * settings.aggregation
        for head in heads:
            used[head] += self.radio.listen * self.length if self.radio else 0.0
        for sensor, head, share in period["uplinks"]:
            if sensor not in sent or head not in heads or not 0 < share <= 1 + SLACK:
                self.fail("the uplink from {} to {} needs a sensor, a head and a share up to 1", sensor, head)
                continue
            if settings.single_head and share < 1 - SLACK:
                self.fail("{} splits its data between heads", sensor)
            rate = share * self.rate[sensor]
            self.charge(used, sensor, head, rate, settings.cluster_radius)
            used[head] += rate * self.length * aggregating
            sent[sensor] += share
            held[head] += rate * (1 - settings.aggregation)
        for head, end, rate in period["flows"]:
            if head not in heads or end not in ends or head == end or not 0 < rate < math.inf:
                self.fail(
                    "the flow from {} to {} needs a head, another head or open sink, and a rate", head, end
                )
                continue
            self.charge(used, head, end, rate)
            held[head] -= rate
            if end in heads:
                held[end] += rate
        for sensor, share in sent.items():
            if abs(share - 1) > SLACK:
                self.fail(f"{{}} sends {amount(100 * share, '%')} of its data", sensor)
        scale = sum(self.rate.values())
        for head, rate in held.items():
            if not same(rate, 0, scale):
                change = "loses" if rate > 0 else "invents"
                self.fail(f"head {{}} {change} {amount(abs(rate), 'bits')} per time unit", head)
        return {sensor: used[sensor] for sensor in self.battery}

    def drain(self, used: Joules) -> None:
        settings = self.settings
        # With a step, the usable share may have risen to all of the battery.
        share = settings.usable_start if settings.policy in MODELS and not settings.usable_step else 1.0
        for sensor, joules in used.items():
            battery, left = self.battery[sensor], self.left[sensor]
            if not at_most(battery - share * left + joules, battery):
                self.fail(
                    f"{{}} spends {amount(joules, 'J')}, and may spend {amount(share * left, 'J')}", sensor
                )
            self.left[sensor] = left - joules

    def delivered(self, uplinks: Links, flows: Links) -> float:
        node = self.deployment.by_id
        onward = self.links.arrivals([(node[a], node[b], rate) for a, b, rate in flows], self.sinks.values())
        arrived = sum(
            share * self.rate[a] * self.links.arrives(node[a], node[b]) * onward.get(b, 0.0)
            for a, b, share in uplinks
        )
        return arrived / (sum(self.rate.values()) or 1.0)

    def most_delivered(self) -> float:
        design, ids = reliable_design(self.deployment, self.settings), list(self.sensors)
        places = [ids[head] for head in design.heads] + [self.deployment.sinks.ids[k] for k in design.sinks]
        uplinks = [(name, places[to], 1.0) for name, to in zip(ids, design.places, strict=True) if to >= 0]
        flows = [(places[head], places[to], 1.0) for head, to in enumerate(design.parents) if to >= 0]
        self.links.prepare((self.sensors[a], self.sensors[b]) for a, b, _ in uplinks)
        return self.delivered(uplinks, flows)

    def own_objective(self, period: PlannedPeriod, used: Joules) -> float:
        settings = self.settings
        if settings.policy == "peak":
            return max(used.values(), default=0.0)
        if settings.policy != "balanced" or not used:
            return sum(used.values())
        batteries = (
            [self.battery.get(head, math.inf) for head in period["heads"]] if settings.head_weight else []
        )
        if not all(batteries):
            self.fail("a head has an empty battery, so its set-up cost has no limit")
        setup = sum(settings.head_weight / battery for battery in batteries if battery)
        # Measured from the fullest battery, since large ones would round the spending away.
        fullest = max(self.battery.values())
        left = [self.battery[sensor] - fullest - joules for sensor, joules in used.items()]
        return settings.energy_weight * sum(used.values()) / len(self.sensors) + max(left) - min(left) + setup


def check(deployment: Deployment, settings: ClusterSettings, plan: ClusterPlan) -> Verdict:
    replay, periods, node = _Replay(deployment, settings), plan["periods"], deployment.by_id
    audit, links = replay.audit, replay.links
    audit.require(periods, "The plan has no period.")
    audit.require(
        len(periods) <= (settings.periods or math.inf), "The plan has more periods than were asked for."
    )
    if not links.is_disc:
        pairs = {(a, b) for period in periods for a, b, _ in (*period["uplinks"], *period["flows"])}
        links.prepare((node[a], node[b]) for a, b in pairs if a in node and b in node)
    objective: float = len(periods)
    for number, period in enumerate(periods, 1):
        replay.where = f"Period {number}"
        replay.check_roles(period)
        used = replay.spend(period)
        replay.drain(used)
        if settings.periods == 1:
            objective = replay.own_objective(period, used)
    if not links.is_disc and settings.min_delivery != 0 and not audit.violations:
        delivered = sum(replay.delivered(period["uplinks"], period["flows"]) for period in periods) / len(
            periods
        )
        links.check_delivery(
            audit, delivered, replay.most_delivered() if settings.min_delivery is None else 1.0
        )
    return audit.verdict(objective)
