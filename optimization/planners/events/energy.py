"""What a plan does over time, for its sentence, metrics, tables and view."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from optimization.core.arrays import Flags, Floats
from optimization.core.deployment import Deployment
from optimization.core.planner import Measure
from optimization.planners.events.plan import EventPlan, Route
from optimization.planners.events.settings import BATTERY, EMPTY, RATE, EventSettings

METRICS = {
    "first_death": Measure("First death", "s"),
    "stages": Measure("Stages"),
    "reports": Measure("Reports at the start"),
    "traffic": Measure("Traffic at the start", "kbit/s"),
    "mean_hops": Measure("Mean route", "hops"),
    "link_use_percent": Measure("Fullest link", "%"),
    "sensor_use_percent": Measure("Fullest sensor", "%"),
    "energy_left_percent": Measure("Energy left at the end", "%"),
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
        self.settings, self.sensors = settings, deployment.sensors
        self.rate = dict(
            zip(deployment.targets.ids, deployment.targets.column("rate", RATE).tolist(), strict=True)
        )
        self.battery = self.sensors.column("energy", BATTERY)
        self.deaths = np.zeros(len(self.sensors))
        self.stages: list[StageLoad] = []
        self.energy_left, self.lifetime = self.battery, 0.0
        for stage in plan["stages"]:
            self._run(stage["duration"], stage["routes"])

    def flows_of(self, routes: list[Route]) -> Flows:
        flows: Flows = defaultdict(float)
        for route in routes:
            for link in pairwise(route["path"]):
                flows[link] += self.rate[route["target"]]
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
        return {event: self.route_end(self.longest_routes[event]) for event in self.rate}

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
        settings, index, flows = self.settings, self.sensors.index, self.flows_of(routes)
        sent, received, energy = np.zeros(len(index)), np.zeros(len(index)), self.energy_left
        for (tail, head), flow in flows.items():
            sent[index[tail]] += flow
            if head in index:
                received[index[head]] += flow
        alive = energy > 0
        power = alive * (
            settings.idle_power + settings.send_energy * sent + settings.receive_energy * received
        )
        stage = StageLoad(self.lifetime, duration, routes, flows, sent, received, power, energy)
        lasts = np.divide(energy, power, out=np.full(len(index), np.inf), where=power > 0)
        left = energy - power * duration
        self.energy_left = np.where(left > EMPTY * self.battery, left, 0.0)
        lasts = np.where(self.energy_left > 0, lasts, np.minimum(lasts, duration))
        self.deaths[alive] = stage.start + lasts[alive]
        self.stages.append(stage)
        self.lifetime = stage.end


def metrics_of(deployment: Deployment, settings: EventSettings, plan: EventPlan) -> dict[str, float | None]:
    replay = Replay(deployment, settings, plan)
    stages, routes = replay.stages, replay.stages[0].routes
    link = max(max(stage.flows.values()) for stage in stages)
    sensor = max((stage.sent + stage.received).max() for stage in stages)
    return {
        "first_death": replay.first_death,
        "stages": len(stages),
        "reports": len(routes),
        "traffic": sum(replay.rate[route["target"]] for route in routes),
        "mean_hops": sum(len(route["path"]) - 1 for route in routes) / len(routes),
        "link_use_percent": settings.link_capacity and 100 * link / settings.link_capacity,
        "sensor_use_percent": settings.node_capacity and 100 * sensor / settings.node_capacity,
        "energy_left_percent": 100 * replay.energy_left.sum() / replay.battery.sum(),
    }
