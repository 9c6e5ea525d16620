"""Forms the clusters, tier by tier."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment, Kind, NodeSet
from optimization.core.geometry import lengths, row_starts
from optimization.links.choose import link_source
from optimization.links.hardware import hardware
from optimization.links.source import LinkSource
from optimization.links.table import LinkTable, Radios
from optimization.planners.tiers.settings import DEFAULT_RATE, TierSettings

HOUR = 3600.0


@dataclass(frozen=True, eq=False)
class Clusters:
    """The heads and the sensors that joined them, one entry a node.

    Each cluster's sensors stand together, from the inside out, followed by their head.
    """

    source: LinkSource
    ids: list[str]
    radios: Radios
    rate: Floats
    tier: Ints
    """Zero for a head."""
    parent: Ints
    """The next node on the starting tree; a head is its own parent."""
    starts: Ints
    """Where each cluster starts, and where the last one ends."""

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.ids)}

    @property
    def points(self) -> Floats:
        return self.radios.points

    @property
    def heads(self) -> Ints:
        return self.starts[1:] - 1

    @property
    def sizes(self) -> Ints:
        """The number of sensors in each cluster."""
        return np.diff(self.starts) - 1

    @cached_property
    def cluster(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def links(self, tails: Ints, heads: Ints) -> LinkTable:
        return self.source.along(self.radios, self.radios, tails, heads)

    def names(self, nodes: Ints) -> list[str]:
        return [self.ids[node] for node in nodes.tolist()]

    def totals(self, nodes: Ints, values: Floats) -> Floats:
        """For each cluster, the sum of the values at those of `nodes` that are in it."""
        return np.bincount(self.cluster[nodes], values, len(self.starts) - 1).astype(np.float64)

    def only(self, number: int) -> "Clusters":
        first, end = self.starts[number : number + 2]
        part = slice(first, end)
        return Clusters(
            self.source,
            self.ids[part],
            self.radios[part],
            self.rate[part],
            self.tier[part],
            self.parent[part] - first,
            np.array([0, end - first]),
        )


def leading_kind(deployment: Deployment) -> Kind:
    """Sinks stand in where there are no heads, so that a field drawn for another planner works."""
    return Kind.HEAD if deployment.heads else Kind.SINK


def leaders(deployment: Deployment) -> NodeSet:
    return deployment.of_kind(leading_kind(deployment))


_latest: list[tuple[Deployment, TierSettings, Clusters]] = []


def form_clusters(deployment: Deployment, settings: TierSettings) -> Clusters:
    """The latest are kept, since diagnosis, method, metrics and views ask for them in turn."""
    for known, chosen, clusters in list(_latest):
        if known is deployment and chosen == settings:
            return clusters
    clusters = _formed(deployment, settings)
    _latest[:] = [(deployment, settings, clusters)]
    return clusters


def _formed(deployment: Deployment, settings: TierSettings) -> Clusters:
    sensors, heads = deployment.sensors, leaders(deployment)
    source = link_source(deployment, settings)
    radios = source.radios(Kind.SENSOR, leading_kind(deployment))
    points = radios.points
    parent, head = np.arange(len(points)), np.arange(len(points))
    tier = np.zeros(len(points), np.int64)
    waiting, anchors, reach = (
        np.arange(len(sensors)),
        np.arange(len(sensors), len(points)),
        settings.head_range,
    )
    for level in range(1, settings.max_tiers + 1):
        if not len(waiting) or not len(anchors):
            break
        choice = source.best(radios[waiting], radios[anchors], reach)
        joins = choice >= 0
        joining = waiting[joins]
        parent[joining] = anchors[choice[joins]]
        head[joining], tier[joining] = head[parent[joining]], level
        waiting, anchors, reach = waiting[~joins], joining, settings.radio_range

    # The simplex prices links in this order. From the inside out, most sensors need one pivot.
    order = np.lexsort((lengths(points, points[head]), np.where(tier, tier, settings.max_tiers + 1), head))
    order = order[len(waiting) :]
    place = np.zeros(len(points), np.int64)
    place[order] = np.arange(len(order))
    ids = sensors.ids + heads.ids
    radio = hardware(deployment, settings)
    produced = HOUR * radio.reports(sensors.nodes) if radio else sensors.column("rate", DEFAULT_RATE)
    rate = np.concatenate([produced, np.zeros(len(heads))])
    return Clusters(
        source=source,
        ids=[ids[node] for node in order.tolist()],
        radios=radios[order],
        rate=rate[order],
        tier=tier[order],
        parent=place[parent[order]],
        starts=row_starts(head[order] - len(sensors), len(heads)),
    )
