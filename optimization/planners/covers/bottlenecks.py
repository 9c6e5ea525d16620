"""Reads the prices that prove the bound: what limits the lifetime, and where another sensor would help."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optimization.core.arrays import Flags, Floats
from optimization.core.deployment import Kind, Node
from optimization.core.geometry import distances, nearest
from optimization.core.phrases import count, named, quoted
from optimization.links.choose import link_source
from optimization.links.sightings import sightings
from optimization.links.table import Radios
from optimization.planners.covers.energy import CoverResult
from optimization.planners.covers.topology import MAX_PAIRS, Topology

_GRID, _MOST_TARGETS = 30, 40


@dataclass(frozen=True)
class Limits:
    result: CoverResult

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.result.deployment, self.result.settings)

    @cached_property
    def prices(self) -> Floats:
        """The value of more battery in each sensor, from 0 to 1. An uploaded result may have none."""
        given = self.result.details.get("prices")
        values = [
            given.get(s) if isinstance(given, dict) else None for s in self.result.deployment.sensors.ids
        ]
        return np.array(
            [value if isinstance(value, int | float) and 0 < value <= 1 else 0 for value in values], float
        )

    @cached_property
    def sensors(self) -> list[str]:
        """The most expensive first."""
        ids = self.result.deployment.sensors.ids
        return [ids[sensor] for sensor in np.argsort(-self.prices, kind="stable") if self.prices[sensor]]

    @cached_property
    def _starved(self) -> Flags:
        """The targets that cannot be watched without a limiting sensor."""
        if not self.sensors:
            return np.zeros(len(self.result.deployment.targets), bool)
        free = self.topology.seers_of_each(self.topology.linked(self.topology.alive) & (self.prices == 0))
        return (free < self.result.settings.watchers) & (self.topology.seers_of_each(self.prices > 0) > 0)

    @cached_property
    def targets(self) -> list[str]:
        return [self.result.deployment.targets.ids[target] for target in np.flatnonzero(self._starved)]

    @property
    def by_delivery(self) -> bool:
        return self.result.details.get("delivery_binds") is True

    def phrase(self) -> str:
        """What follows "limited by", or nothing where that is not known."""
        batteries = self._batteries()
        return f"the required delivery and by {batteries}" if batteries and self.by_delivery else batteries

    def _batteries(self) -> str:
        if not self.sensors:
            return ""
        many = len(self.sensors) > 1
        group = f"the {count(len(self.sensors), 'sensor')}" if many else f"sensor {quoted(self.sensors[0])}"
        if len(self.sensors) > max(10, 0.8 * len(self.prices)):
            return "the batteries of nearly all sensors"
        if self.targets:
            seers, seen = self.topology.sights
            around = np.isin(np.flatnonzero(self.prices), seers[self._starved[seen]]).all()
            place = ("around" if many else "near") if around else "watching or forwarding for"
            return f"{group} {place} {named('target', self.targets, 4)}"
        if self.result.deployment.sees is None and not self._routes_exist_without():
            return f"{group} on the way to the sink"
        return f"the batter{'ies' if many else 'y'} of {group.removeprefix('the ')}"

    def _routes_exist_without(self) -> bool:
        return self.topology.suffices(self.topology.alive & (self.prices == 0))


def can_add_sensor(result: CoverResult) -> bool:
    """Measurements say nothing about a new position."""
    return result.deployment.has_positions and link_source(result.deployment, result.settings).can_place


def promising_spots(result: CoverResult, how_many: int = 5) -> list[Node]:
    """Well-spread positions at which a free sensor most cuts the price of the targets' cheapest routes."""
    deployment, settings, limits = result.deployment, result.settings, Limits(result)
    if not can_add_sensor(result):
        return []
    box, sensors = deployment.area or deployment.bounds, deployment.sensors.points
    across, up = np.meshgrid(np.linspace(box.left, box.right, _GRID), np.linspace(box.bottom, box.top, _GRID))
    scarcest = np.argsort(-limits.prices)[:100]
    flat = np.vstack(
        [
            np.column_stack([across.ravel(), up.ravel()]),
            deployment.targets.points[:300, :2],
            sensors[scarcest, :2],
        ]
    )
    flat = np.unique(flat.round(2), axis=0)
    beneath = nearest(flat, sensors[:, :2])[1]
    spots = np.column_stack([flat, sensors[beneath, 2]])
    scores = _savings(limits, spots)
    (name,) = deployment.fresh_ids("extra", 1)
    chosen: list[Node] = []
    on_battery = np.flatnonzero(limits.topology.alive & np.isfinite(limits.topology.battery))
    middling = on_battery[np.argsort(limits.topology.battery[on_battery])][len(on_battery) // 2 :]
    energy = deployment.sensors.nodes[middling[0]].energy if len(middling) else None
    apart = 0.3 * min(
        settings.sensing_range, settings.radio_range if limits.topology.source.is_disc else np.inf
    )
    while len(chosen) < how_many and scores[best := int(scores.argmax())] > 0:
        x, y = flat[best].tolist()
        chosen.append(Node(name, Kind.SENSOR, x, y, deployment.sensors.nodes[beneath[best]].z, energy))
        scores[distances(spots[[best]], spots)[0] < apart] = 0
    return chosen


def _savings(limits: Limits, spots: Floats) -> Floats:
    topology, deployment, settings = limits.topology, limits.result.deployment, limits.result.settings
    sensors = len(limits.prices)
    # A small toll on every sensor breaks ties in favour of spots that shorten routes.
    toll = np.where(topology.alive, limits.prices + 1e-3, 1e9)
    tails, heads = topology.links
    hears = csr_array((np.ones(len(tails)), (tails, heads)), shape=(sensors, sensors))
    hears = (hears + hears.T).tocoo()
    seers, seen = topology.sights
    cheapest = np.full(len(deployment.targets), 1e9)
    np.minimum.at(cheapest, seen, toll[seers])
    targets = np.argsort(-cheapest, kind="stable")[:_MOST_TARGETS]
    # Row 0 of the search starts at the sinks, and each other row at a target.
    firsts = [np.flatnonzero(topology.direct), *(seers[seen == target] for target in targets)]
    starts = sensors + np.arange(len(firsts))
    tails = np.concatenate([hears.row, np.repeat(starts, [len(first) for first in firsts])])
    heads = np.concatenate([hears.col, *firsts])
    cost = dijkstra(csr_array((toll[heads], (tails, heads)), shape=(starts[-1] + 1,) * 2), indices=starts)[
        :, :sensors
    ]
    today = np.minimum(cost[1:, topology.direct].min(axis=1), 1e9)
    names = deployment.fresh_ids("spot", len(spots))
    probes = [Node(name, Kind.SENSOR, *spot) for name, spot in zip(names, spots.tolist(), strict=True)]
    probed = deployment.with_nodes([*probes, *(deployment.targets.nodes[target] for target in targets)])
    sees = np.zeros((len(spots), len(targets)), bool)
    sees[sightings(probed, settings, settings.sensing_range)] = True
    source, placed, scores = topology.source, Radios.placed(spots), np.zeros(len(spots))
    direct = source.best(placed, source.radios(Kind.SINK), settings.radio_range) >= 0
    for chunk in np.array_split(np.arange(len(spots)), 1 + len(spots) * sensors // MAX_PAIRS):
        table = source.between(placed[chunk], source.radios(Kind.SENSOR), settings.radio_range)
        for place, around in zip(chunk, np.split(table.heads, table.starts[1:-1]), strict=True):
            via = cost[:, around].min(axis=1, initial=np.inf)
            routes = np.where(sees[place], 0, via[1:]) + (0 if direct[place] else via[0])
            scores[place] = np.maximum(today - routes, 0)[today < 1e9].sum()
    return scores
