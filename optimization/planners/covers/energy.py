"""What a finished schedule does to each battery, for tables and charts."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import Kind
from optimization.core.result import Result
from optimization.links.choose import link_source
from optimization.planners.covers.drains import Drains, drains_of
from optimization.planners.covers.instance import ASLEEP, RELAY, SOURCE, Roles
from optimization.planners.covers.metrics import traffic
from optimization.planners.covers.plan import Cover, Schedule
from optimization.planners.covers.settings import CoverSettings

CoverResult = Result[CoverSettings, Schedule]


@dataclass(frozen=True)
class EnergyUse:
    """Arrays have a row for each cover and a column for each sensor."""

    result: CoverResult

    @property
    def covers(self) -> list[Cover]:
        return self.result.plan["covers"] if self.result.plan else []

    @cached_property
    def durations(self) -> Floats:
        return np.array([cover["duration"] for cover in self.covers])

    @cached_property
    def times(self) -> Floats:
        """When each cover starts, and when the last one ends."""
        return np.concatenate([[0], np.cumsum(self.durations)])

    @cached_property
    def drains(self) -> Drains:
        return drains_of(self.result.deployment, self.result.settings)

    @property
    def battery(self) -> Floats:
        return self.drains.battery

    @cached_property
    def roles(self) -> Roles:
        index = self.result.deployment.sensors.index
        roles = np.full((len(self.covers), len(index)), ASLEEP, np.int8)
        for row, cover in zip(roles, self.covers, strict=True):
            row[[index[sensor] for sensor in cover["relays"]]] = RELAY
            row[[index[sensor] for sensor in cover["sources"]]] = SOURCE
        return roles

    @cached_property
    def wakes(self) -> Roles:
        return np.diff((self.roles != ASLEEP).astype(np.int8), axis=0, prepend=np.int8(0)).clip(0)

    @cached_property
    def running(self) -> Floats:
        """Energy spent in the role, wake-ups and attempts aside."""
        drains, index = self.drains, self.result.deployment.sensors.index
        cost = drains.idle + np.array([0, drains.relay, drains.source], float)[self.roles]
        for row, cover in zip(cost, self.covers, strict=True):
            for source, targets in cover["sources"].items():
                row[index[source]] += drains.target * len(targets)
        return cost * (self.result.settings.pace * self.durations[:, None])

    @cached_property
    def reporting(self) -> Floats:
        """Energy that a radio spends on sending and receiving."""
        deployment, settings, drains = self.result.deployment, self.result.settings, self.drains
        if not drains.send:
            return np.zeros(self.roles.shape)
        index = {id: place for place, id in enumerate(deployment.sensors.ids + deployment.sinks.ids)}
        hops = [
            (row, index[tail], index[head], route.data)
            for row, step in enumerate(traffic(deployment, settings, {"covers": self.covers}).steps)
            for route in step.routes
            for tail, head in pairwise(route.path)
        ]
        rows, tails, heads, data = map(np.array, zip(*hops, strict=True))
        source, cost = link_source(deployment, settings), np.zeros((len(self.covers), len(index)))
        radios = source.radios(Kind.SENSOR, Kind.SINK)
        attempts = data * source.along(radios, radios, tails, heads).attempts
        np.add.at(cost, (rows, tails), drains.send * attempts)
        np.add.at(cost, (rows, heads), drains.receive * attempts)
        return cost[:, : len(deployment.sensors)] * (settings.pace * self.durations[:, None])

    @cached_property
    def spent(self) -> Floats:
        return self.running + self.reporting + self.result.settings.wake_cost * self.wakes

    @cached_property
    def left(self) -> Floats:
        """Energy left at each of `times`."""
        left = np.vstack([self.battery, self.battery - np.cumsum(self.spent, axis=0)])
        return np.where(left >= 1e-7 * self.battery, left, 0)

    @cached_property
    def percent_left(self) -> Floats:
        """A sensor on the mains stays full."""
        mains = np.isinf(self.battery)
        return np.where(mains, 100, 100 * self.left / np.where(mains | (self.battery == 0), 1, self.battery))
