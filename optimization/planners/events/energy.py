"""What a plan does over time, for its sentence, metrics, tables and view."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from optimization.core.arrays import Flags, Floats
from optimization.core.deployment import Deployment, Kind
from optimization.core.phrases import amount, life
from optimization.core.planner import Measure
from optimization.core.traffic import Route as DataRoute
from optimization.core.traffic import Step, Traffic
from optimization.links.choose import link_source
from optimization.links.hardware import DAY
from optimization.planners.events.consumption import HOUR, consumption_of
from optimization.planners.events.instance import build_instance, sums
from optimization.planners.events.plan import EventPlan, Route
from optimization.planners.events.settings import EMPTY, EventSettings

METRICS = {
    "first_death": Measure("First death", "s"),
    "stages": Measure("Stages"),
    "reports": Measure("Reports at the start"),
    "traffic": Measure("Traffic at the start", "kbit/s"),
    "reports_an_hour": Measure("Reports an hour at the start"),
    "mean_hops": Measure("Mean route", "hops"),
    "link_use_percent": Measure("Fullest link", "%"),
    "sensor_use_percent": Measure("Fullest sensor", "%"),
    "energy_left_percent": Measure("Energy left at the end", "%"),
    "required_delivery_percent": Measure("Delivery required", "%"),
    "lagrangian_gap_percent": Measure("Gap of the paper's relaxation", "%"),
}
# Sensors that die within this share of the lifetime of each other count as dying together.
_TOGETHER = 0.01

Flows = dict[tuple[str, str], float]


@dataclass(frozen=True)
class StageLoad:
    """One stage. The arrays are by sensor; `energy` is what is left at its start."""

    start: float
    duration: float
    routes: list[Route]
    flows: Flows
    sent: Floats
    received: Floats
    power: Floats
    energy: Floats

    @property
    def end(self) -> float:
        return self.start + self.duration

    @property
    def alive(self) -> Flags:
        return self.energy > 0


class Replay:
    """Times beyond the plan's end are those at which things would happen if the last stage went on."""

    def __init__(self, deployment: Deployment, settings: EventSettings, plan: EventPlan) -> None:
        self.settings, self.sensors, self.events = settings, deployment.sensors, deployment.targets
        self.consumption = consumption_of(deployment, settings)
        self.battery, self.unit = self.consumption.battery, self.consumption.unit
        self.time_unit, self.tick = ("days", DAY) if self.consumption.radio else ("s", 1.0)
        self.source = link_source(deployment, settings)
        self._radios = self.source.radios(Kind.SENSOR, Kind.SINK)
        self._place = {id: n for n, id in enumerate(self.sensors.ids + deployment.sinks.ids)}
        self.deaths = np.zeros(len(self.sensors))
        self.stages: list[StageLoad] = []
        self.energy_left, self.lifetime = self.battery, 0.0
        for stage in plan["stages"]:
            self._run(stage["duration"], stage["routes"])

    @property
    def on_battery(self) -> Flags:
        return (self.battery > 0) & np.isfinite(self.battery)

    def span(self, seconds: float) -> str:
        return life(seconds / DAY) if self.consumption.radio else amount(seconds, "s")

    def rates(self, routes: list[Route]) -> list[float]:
        events = np.array([self.events.index[route["target"]] for route in routes], np.int64)
        sources = np.array([self._place[route["path"][0]] for route in routes], np.int64)
        return self.consumption.rates(events, sources).tolist()

    def flows_of(self, routes: list[Route]) -> Flows:
        flows: Flows = defaultdict(float)
        for route, rate in zip(routes, self.rates(routes), strict=True):
            for link in pairwise(route["path"]):
                flows[link] += rate
        return dict(flows)

    def route_end(self, route: Route) -> float:
        return min(self.death_of[sensor] for sensor in route["path"][:-1])

    @cached_property
    def death_of(self) -> dict[str, float]:
        return dict(zip(self.sensors.ids, self.deaths.tolist(), strict=True))

    @cached_property
    def longest_routes(self) -> dict[str, Route]:
        """Each event's longest-lived route in the last stage."""
        return {route["target"]: route for route in sorted(self.stages[-1].routes, key=self.route_end)}

    @cached_property
    def event_ends(self) -> dict[str, float]:
        return {event: self.route_end(self.longest_routes[event]) for event in self.events.ids}

    @cached_property
    def first_death(self) -> float:
        return float(self.deaths[self.battery > 0].min())

    @cached_property
    def bottleneck(self) -> list[str]:
        """The sensors whose deaths end the plan, the first to die first."""
        if self.settings.lifetime == "last_report":
            first = min(self.event_ends.values()) * (1 + _TOGETHER)
            lost = [route for event, route in self.longest_routes.items() if self.event_ends[event] <= first]
            names = {
                sensor for route in lost for sensor in route["path"][:-1] if self.death_of[sensor] <= first
            }
        else:
            end = float(self.deaths[self.stages[-1].alive].min())
            close = (np.abs(self.deaths - end) <= _TOGETHER * end) & (self.battery > 0)
            names = {self.sensors.ids[sensor] for sensor in np.flatnonzero(close)}
        return sorted(names, key=lambda name: (self.death_of[name], name))

    def _run(self, duration: float, routes: list[Route]) -> None:
        costs, flows, energy, count = (
            self.consumption,
            self.flows_of(routes),
            self.energy_left,
            len(self.sensors),
        )
        tails, heads = (np.array([self._place[link[end]] for link in flows], np.int64) for end in (0, 1))
        data = np.array(list(flows.values()))
        attempts = data * self.source.along(self._radios, self._radios, tails, heads).attempts
        sent, received, sending, receiving = (
            sums(ends, load, count)[:count] for load in (data, attempts) for ends in (tails, heads)
        )
        alive = energy > 0
        power = alive * (costs.idle + costs.send * sending + costs.receive * receiving)
        stage = StageLoad(self.lifetime, duration, routes, flows, sent, received, power, energy)
        lasts = np.divide(energy, power, out=np.full(count, np.inf), where=power > 0)
        left = energy - power * duration
        self.energy_left = np.where(left > EMPTY * np.nan_to_num(self.battery, posinf=0.0), left, 0.0)
        lasts = np.where(self.energy_left > 0, lasts, np.minimum(lasts, duration))
        self.deaths[alive] = stage.start + lasts[alive]
        self.stages.append(stage)
        self.lifetime = stage.end


def measure(deployment: Deployment, settings: EventSettings, plan: EventPlan) -> dict[str, float | None]:
    replay = Replay(deployment, settings, plan)
    stages, routes, costs = replay.stages, replay.stages[0].routes, replay.consumption
    link = max(max(stage.flows.values()) for stage in stages)
    sensor = max((stage.sent + stage.received).max() for stage in stages)
    charged = replay.on_battery
    metrics = {
        "first_death": replay.first_death,
        "stages": len(stages),
        "reports": len(routes),
        "reports_an_hour" if costs.radio else "traffic": sum(replay.rates(routes)),
        "mean_hops": sum(len(route["path"]) - 1 for route in routes) / len(routes),
        "link_use_percent": costs.link_capacity and 100 * link / costs.link_capacity,
        "sensor_use_percent": costs.node_capacity and 100 * sensor / costs.node_capacity,
        "energy_left_percent": 100 * replay.energy_left[charged].sum() / (replay.battery[charged].sum() or 1),
    }
    if not replay.source.is_disc:
        metrics["required_delivery_percent"] = 100 * build_instance(deployment, settings).required or None
    return metrics


def traffic(deployment: Deployment, settings: EventSettings, plan: EventPlan) -> Traffic:
    replay, steps = Replay(deployment, settings, plan), []
    per_second = 1 / HOUR if replay.consumption.radio else 1.0
    for stage in replay.stages:
        routes = [
            DataRoute(route["target"], rate * per_second, route["path"])
            for route, rate in zip(stage.routes, replay.rates(stage.routes), strict=True)
        ]
        alive = [replay.sensors.ids[sensor] for sensor in np.flatnonzero(stage.alive)]
        steps.append(Step(stage.duration, routes, listening=alive, sensing=alive))
    return Traffic(steps, seconds=replay.lifetime)
