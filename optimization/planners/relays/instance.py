"""A deployment as arrays, and the rule for forwarders.

A set of `positions` has one row for each: x, y, z and the distance to the sink.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment, Kind
from optimization.core.geometry import lengths
from optimization.links.choose import link_source
from optimization.links.disc_placement import count_in_reach, in_reach, nearest_in_reach, reach_of
from optimization.links.source import LinkSource
from optimization.links.table import LinkTable, Radios
from optimization.planners.relays.settings import DEFAULT_RATE, RelaySettings

SINK_DISTANCE = 3
# Two distances to the sink that differ only by rounding are equal, and then neither relay forwards for the other.
NEARER = 1 - 1e-12
MAX_RELAYS = 20_000


class Rules(NamedTuple):
    """The settings that kernels need. The reaches include the tolerance."""

    sensor_reach: float
    relay_reach: float
    sensor_links: int
    relay_links: int


@dataclass(frozen=True)
class Instance:
    """Sensors are sorted along `axis`, the field's longer side, so that kernels scan only a strip."""

    deployment: Deployment
    settings: RelaySettings
    source: LinkSource
    ids: list[str]
    radios: Radios
    rates: Floats
    sink: Floats
    axis: int

    @property
    def sensors(self) -> Floats:
        return self.radios.points

    @cached_property
    def rules(self) -> Rules:
        s = self.settings
        return Rules(reach_of(s.sensor_range), reach_of(s.relay_range), s.sensor_links, s.relay_links)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.sensors)

    @cached_property
    def sink_distances(self) -> Floats:
        return lengths(self.sensors, self.sink)

    @cached_property
    def rate_unit(self) -> float:
        """The bits that count as one in a solver's model."""
        return float(self.rates.mean()) or 1.0

    def positions(self, points: Floats) -> Floats:
        """The distinct positions among `points`, nearest the sink first."""
        points = np.unique(points[:, :3] + 0.0, axis=0)
        sink_distances = lengths(points, self.sink)
        return np.column_stack([points, sink_distances])[np.argsort(sink_distances, kind="stable")]

    def merged(self, *sets: Floats) -> Floats:
        return self.positions(np.concatenate([points[:, :3] for points in sets]))

    def with_sink(self, positions: Floats) -> Floats:
        return np.vstack([positions, [*self.sink, 0.0]])

    def heard(self, positions: Floats) -> Ints:
        """How many sensors reach each position."""
        return count_in_reach(self.tree, positions, self.rules.sensor_reach)

    def shortfall(self, positions: Floats) -> Ints:
        """How many relays each sensor would lack, with one at each position."""
        ranks = list(range(1, self.rules.sensor_links + 1))
        return (nearest_in_reach(self.sensors, positions, self.rules.sensor_reach, ranks) < 0).sum(axis=1)

    def uplinks(self, positions: Floats) -> LinkTable:
        """From the sensors to the positions."""
        return self.source.between(self.radios, Radios.placed(positions), self.settings.sensor_range)

    def relay_links(self, positions: Floats) -> LinkTable:
        """Among the positions."""
        radios = Radios.placed(positions)
        return self.source.between(radios, radios, self.settings.relay_range)


def build_instance(deployment: Deployment, settings: RelaySettings) -> Instance:
    sensors, source = deployment.sensors, link_source(deployment, settings)
    axis = int(np.argmax(np.ptp(sensors.points[:, :2], axis=0)))
    order = np.argsort(sensors.points[:, axis], kind="stable")
    ids, rates = [sensors.ids[s] for s in order], sensors.column("rate", DEFAULT_RATE)[order]
    radios = source.radios(Kind.SENSOR)[order]
    return Instance(deployment, settings, source, ids, radios, rates, deployment.sinks.points[0], axis)


def rows_in(pool: Floats, positions: Floats) -> Ints:
    """Where each of `positions` stands in `pool`."""
    return KDTree(pool[:, :3]).query(positions[:, :3])[1].astype(np.int64)


def totals(groups: Ints, amounts: Floats, size: int) -> Floats:
    """The sum of the amounts in each of `size` groups."""
    return np.bincount(groups, amounts, size).astype(np.float64)


def whole_bound(value: float) -> int:
    """The least count that a solver's fractional bound allows."""
    return math.ceil(value - 1e-6) if math.isfinite(value) else 0


@njit(cache=True, nogil=True, inline="always")
def can_forward(a: Floats, relay: int, b: Floats, forwarder: int, reach: float) -> bool:
    """Whether `b[forwarder]` is in range of `a[relay]`, and nearer the sink."""
    return (b[forwarder, SINK_DISTANCE] < a[relay, SINK_DISTANCE] * NEARER) & in_reach(
        a, relay, b, forwarder, reach
    )
