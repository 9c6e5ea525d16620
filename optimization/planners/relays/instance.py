"""A deployment on equal discs as arrays, and the rule for forwarders.

A set of `positions` has one row for each: x, y, z and the distance to the nearest sink. In
the methods, "the sink" is that nearest one.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment, Kind
from optimization.core.geometry import nearest
from optimization.links.choose import link_source
from optimization.links.disc_placement import (
    count_in_reach,
    in_reach,
    nearest_in_reach,
    reach_of,
    squared_distance,
)
from optimization.links.source import LinkSource
from optimization.links.table import LinkTable, Radios
from optimization.planners.relays.energy import Energy
from optimization.planners.relays.settings import RelaySettings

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
    """Sensors are sorted along `axis`, the field's longer side, so that kernels scan only a strip.

    It holds those that need a relay; `direct` gives each other one its sink. With a radio, `settings`
    state its costs and the required life in the paper's terms.
    """

    deployment: Deployment
    settings: RelaySettings
    source: LinkSource
    ids: list[str]
    radios: Radios
    rates: Floats
    sinks: Floats
    axis: int
    energy: Energy
    direct: dict[str, int]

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
        return self.to_sink(self.sensors)[0]

    @cached_property
    def is_level(self) -> bool:
        return not np.ptp(np.append(self.sensors[:, 2], self.sinks[:, 2]))

    @cached_property
    def rate_unit(self) -> float:
        """The bits that count as one in a solver's model."""
        return float(self.rates.mean()) or 1.0

    def positions(self, points: Floats) -> Floats:
        """The distinct positions among `points`, nearest the sink first."""
        points = np.unique(points[:, :3] + 0.0, axis=0)
        sink_distances = self.to_sink(points)[0]
        return np.column_stack([points, sink_distances])[np.argsort(sink_distances, kind="stable")]

    def merged(self, *sets: Floats) -> Floats:
        return self.positions(np.concatenate([points[:, :3] for points in sets]))

    def to_sink(self, points: Floats) -> tuple[Floats, Ints]:
        """How far each point is from its nearest sink, and which that is."""
        return nearest(points[:, :3], self.sinks)

    def ends(self, positions: Floats, tails: Ints, heads: Ints) -> Floats:
        """Where some arcs end. A head past the last position is the tail's sink."""
        sinks = self.sinks[self.to_sink(positions[tails])[1]]
        return np.where((heads == len(positions))[:, None], sinks, positions[heads % len(positions), :3])

    def of_sensors(self, kept: Flags | Ints) -> "Instance":
        ids = [self.ids[sensor] for sensor in np.arange(len(self.ids))[kept]]
        return replace(self, ids=ids, radios=self.radios[kept], rates=self.rates[kept])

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
    radios, energy, sinks = source.radios(Kind.SENSOR), Energy(deployment, settings), source.radios(Kind.SINK)
    direct = {}
    if settings.is_direct:
        sink_of = source.best(radios, sinks, settings.sensor_range)
        direct = {sensors.ids[s]: int(sink_of[s]) for s in np.flatnonzero(sink_of >= 0)}
        order = order[sink_of[order] < 0]
    ids, rates, paper = [sensors.ids[s] for s in order], energy.rates(sensors)[order], energy.as_first_order()
    return Instance(deployment, paper, source, ids, radios[order], rates, sinks.points, axis, energy, direct)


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


@njit(cache=True, nogil=True, inline="always")
def nearest_sink(points: Floats, point: int, sinks: Floats) -> int:
    best = 0
    for sink in range(1, len(sinks)):
        if squared_distance(points, point, sinks, sink) < squared_distance(points, point, sinks, best):
            best = sink
    return best
