"""A deployment as arrays, and the rules for links.

A set of `spots` has one row a position: x, y, z and its depth, which is the distance to the sink.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.geometry import lengths
from optimization.links.disc import TOLERANCE
from optimization.planners.relays.settings import DEFAULT_RATE, RelaySettings

DEPTH = 3
# Two depths that differ only by rounding are equal, and then neither relay forwards for the other.
NEARER = 1 - 1e-12
MAX_RELAYS = 20_000


class Rules(NamedTuple):
    """The settings that kernels need. The reaches include the tolerance."""

    sensor_reach: float
    relay_reach: float
    sensor_links: int
    relay_links: int


@dataclass(frozen=True)
class Field:
    """Sensors are sorted along `axis`, the field's longer side, so that kernels scan only a strip."""

    deployment: Deployment
    settings: RelaySettings
    ids: list[str]
    sensors: Floats
    rates: Floats
    sink: Floats
    axis: int

    @classmethod
    def of(cls, deployment: Deployment, settings: RelaySettings) -> "Field":
        sensors = deployment.sensors
        axis = int(np.argmax(np.ptp(sensors.points[:, :2], axis=0)))
        order = np.argsort(sensors.points[:, axis], kind="stable")
        ids, rates = [sensors.ids[s] for s in order], sensors.column("rate", DEFAULT_RATE)[order]
        return cls(deployment, settings, ids, sensors.points[order], rates, deployment.sinks.points[0], axis)

    @cached_property
    def rules(self) -> Rules:
        s = self.settings
        return Rules(s.sensor_range * TOLERANCE, s.relay_range * TOLERANCE, s.sensor_links, s.relay_links)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.sensors)

    @cached_property
    def depths(self) -> Floats:
        return lengths(self.sensors, self.sink)

    @cached_property
    def rate_unit(self) -> float:
        """The bits that count as one in a solver's model."""
        return float(self.rates.mean()) or 1.0

    def spots(self, points: Floats) -> Floats:
        """The distinct positions among `points`, nearest the sink first."""
        points = np.unique(points[:, :DEPTH] + 0.0, axis=0)
        depths = lengths(points, self.sink)
        return np.column_stack([points, depths])[np.argsort(depths, kind="stable")]

    def merged(self, *sets: Floats) -> Floats:
        return self.spots(np.concatenate([points[:, :DEPTH] for points in sets]))

    def with_sink(self, spots: Floats) -> Floats:
        return np.vstack([spots, [*self.sink, 0.0]])

    def heard(self, spots: Floats) -> Ints:
        """How many sensors reach each position."""
        return self.tree.query_ball_point(spots[:, :DEPTH], self.rules.sensor_reach, return_length=True)

    def shortfall(self, spots: Floats) -> Ints:
        """How many relays each sensor would lack, with one at each position."""
        wanted = self.rules.sensor_links
        spans, _ = KDTree(spots[:, :DEPTH]).query(self.sensors, k=range(1, wanted + 1))
        return (spans > self.rules.sensor_reach).sum(axis=1)


def rows_in(pool: Floats, spots: Floats) -> Ints:
    """Where each of `spots` stands in `pool`."""
    return KDTree(pool[:, :DEPTH]).query(spots[:, :DEPTH])[1].astype(np.int64)


def totals(groups: Ints, amounts: Floats, size: int) -> Floats:
    """The sum of the amounts in each of `size` groups."""
    return np.bincount(groups, amounts, size).astype(np.float64)


def whole_bound(value: float) -> int:
    """The least count that a solver's fractional bound allows."""
    return math.ceil(value - 1e-6) if math.isfinite(value) else 0


@njit(cache=True, nogil=True, inline="always")
def squared_gap(a: Floats, i: int, b: Floats, j: int) -> float:
    return (a[i, 0] - b[j, 0]) ** 2 + (a[i, 1] - b[j, 1]) ** 2 + (a[i, 2] - b[j, 2]) ** 2


@njit(cache=True, nogil=True, inline="always")
def can_forward(a: Floats, relay: int, b: Floats, forwarder: int, reach: float) -> bool:
    """Whether `b[forwarder]` is in range of `a[relay]`, and nearer the sink."""
    return (b[forwarder, DEPTH] < a[relay, DEPTH] * NEARER) & (
        squared_gap(a, relay, b, forwarder) <= reach**2
    )
