"""What a finished schedule does to each battery, for tables and charts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.result import Result
from optimization.planners.covers.instance import ASLEEP, RELAY, SOURCE, Roles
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
    def battery(self) -> Floats:
        return self.result.deployment.sensors.column("energy", self.result.settings.default_battery)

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
        """Energy spent in the role, wake-ups aside."""
        settings, index = self.result.settings, self.result.deployment.sensors.index
        cost = np.array([settings.idle_cost, settings.relay_cost, settings.source_cost], float)[self.roles]
        for row, cover in zip(cost, self.covers, strict=True):
            for source, targets in cover["sources"].items():
                row[index[source]] += settings.target_cost * len(targets)
        return cost * (settings.pace * self.durations[:, None])

    @cached_property
    def left(self) -> Floats:
        """Energy left at each of `times`."""
        spent = np.cumsum(self.running + self.result.settings.wake_cost * self.wakes, axis=0)
        left = np.vstack([self.battery, self.battery - spent])
        return np.where(left > 1e-7 * self.battery, left, 0)

    @cached_property
    def percent_left(self) -> Floats:
        return 100 * self.left / np.where(self.battery > 0, self.battery, 1)
