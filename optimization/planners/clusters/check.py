"""Replays a plan from coordinates and settings. It shares no code with the models."""

import math
from collections import defaultdict

from optimization.core.checking import SLACK, Audit, Verdict, at_most, same, span
from optimization.core.deployment import Deployment, Node
from optimization.core.phrases import amount
from optimization.links.plain import PlainLinks
from optimization.planners.clusters.plan import ClusterPlan, PlannedPeriod
from optimization.planners.clusters.settings import BATTERY, MODELS, PROTOCOLS, RATE, ClusterSettings

Joules = dict[str, float]


class _Replay:
    def __init__(self, deployment: Deployment, settings: ClusterSettings) -> None:
        self.settings, self.audit = settings, Audit()
        self.links = PlainLinks(deployment, settings)
        self.sensors = {node.id: node for node in deployment.sensors.nodes}
        self.sinks = {node.id: node for node in deployment.sinks.nodes}
        self.battery = {n.id: BATTERY if n.energy is None else n.energy for n in self.sensors.values()}
        self.rate = {n.id: RATE if n.rate is None else n.rate for n in self.sensors.values()}
        self.left = dict(self.battery)
        self.where = ""

    def fail(self, message: str) -> None:
        self.audit.fail(f"{self.where}: {message}.")

    def sending(self, tail: Node, end: Node, reach: float | None) -> float:
        radio, metres = self.settings, span(tail, end)
        if not self.links.usable(tail, end, reach):
            self.fail(f"{tail.id} sends to {end.id}, which is out of range at {amount(metres, 'm')}")
        if radio.crossover is not None and metres >= radio.crossover:
            return radio.electronics + radio.far_amplifier * metres**4
        return radio.electronics + radio.amplifier * metres**2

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
                    self.fail(f"{name} cannot be a {role}")
        if settings.candidate_threshold and settings.policy in MODELS:
            levels = sorted(self.left.values())
            enough = min(
                settings.candidate_threshold / 100 * sum(levels) / len(levels), levels[-wanted_heads:][0]
            )
            for head in heads:
                if self.left.get(head, math.inf) < enough - SLACK * self.battery.get(head, 0):
                    self.fail(f"{head} leads with less energy than the candidate threshold")

    def spend(self, period: PlannedPeriod) -> Joules:
        settings = self.settings
        heads = {name: self.sensors[name] for name in period["heads"] if name in self.sensors}
        ends = heads | {name: self.sinks[name] for name in period["sinks"] if name in self.sinks}
        used, sent = dict.fromkeys(self.sensors, 0.0), dict.fromkeys(self.sensors, 0.0)
        held: dict[str, float] = defaultdict(float)
        gathering, reach = (
            settings.electronics + settings.processing * settings.aggregation,
            settings.uplink_range,
        )
        for sensor, head, share in period["uplinks"]:
            if sensor not in sent or head not in heads or not 0 < share <= 1 + SLACK:
                self.fail(f"the uplink from {sensor} to {head} needs a sensor, a head and a share up to 1")
                continue
            if settings.single_head and share < 1 - SLACK:
                self.fail(f"{sensor} splits its data between heads")
            rate = share * self.rate[sensor]
            used[sensor] += rate * settings.period * self.sending(self.sensors[sensor], heads[head], reach)
            used[head] += rate * settings.period * gathering
            sent[sensor] += share
            held[head] += rate * (1 - settings.aggregation)
        for head, end, rate in period["flows"]:
            if head not in heads or end not in ends or head == end or not 0 < rate < math.inf:
                self.fail(
                    f"the flow from {head} to {end} needs a head, another head or open sink, and a rate"
                )
                continue
            used[head] += rate * settings.period * self.sending(heads[head], ends[end], settings.radio_range)
            held[head] -= rate
            if end in heads:
                used[end] += rate * settings.period * settings.electronics
                held[end] += rate
        for sensor, share in sent.items():
            if abs(share - 1) > SLACK:
                self.fail(f"{sensor} sends {amount(100 * share, '%')} of its data")
        scale = sum(self.rate.values())
        for head, rate in held.items():
            if not same(rate, 0, scale):
                self.fail(
                    f"head {head} {'loses' if rate > 0 else 'invents'} {amount(abs(rate), 'bits')} a time unit"
                )
        return used

    def drain(self, used: Joules) -> None:
        settings = self.settings
        # With a step, the usable share may have risen to all of the battery.
        share = settings.usable_start if settings.policy in MODELS and not settings.usable_step else 1.0
        for sensor, joules in used.items():
            battery, left = self.battery[sensor], self.left[sensor]
            if not at_most(battery - share * left + joules, battery):
                self.fail(f"{sensor} spends {amount(joules, 'J')}, and may spend {amount(share * left, 'J')}")
            self.left[sensor] = left - joules

    def own_objective(self, period: PlannedPeriod, used: Joules) -> float:
        settings = self.settings
        if settings.policy == "peak":
            return max(used.values())
        if settings.policy != "balanced":
            return sum(used.values())
        batteries = [self.battery.get(head, 0.0) for head in period["heads"]] if settings.head_weight else []
        if not all(batteries):
            self.fail("a head has an empty battery, so its set-up cost has no limit")
        setup = sum(settings.head_weight / battery for battery in batteries if battery)
        # Measured from the fullest battery, since large ones would round the spending away.
        fullest = max(self.battery.values())
        left = [self.battery[sensor] - fullest - joules for sensor, joules in used.items()]
        return settings.energy_weight * sum(used.values()) / len(used) + max(left) - min(left) + setup


def check(deployment: Deployment, settings: ClusterSettings, plan: ClusterPlan) -> Verdict:
    replay, periods = _Replay(deployment, settings), plan["periods"]
    replay.audit.require(periods, "The plan has no period.")
    replay.audit.require(
        len(periods) <= (settings.periods or math.inf), "The plan has more periods than were asked for."
    )
    objective: float = len(periods)
    for number, period in enumerate(periods, 1):
        replay.where = f"Period {number}"
        replay.check_roles(period)
        used = replay.spend(period)
        replay.drain(used)
        if settings.periods == 1:
            objective = replay.own_objective(period, used)
    return replay.audit.verdict(objective)
