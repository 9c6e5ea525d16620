"""What sensors spend, under the paper's radio model or on real hardware, and the links that they may use."""

from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Flags, Floats
from optimization.core.deployment import Deployment, Kind
from optimization.links.choose import link_source
from optimization.links.first_order import sending_cost
from optimization.links.hardware import hardware
from optimization.links.table import LinkTable, Radios
from optimization.planners.clusters.settings import BATTERY, RATE, ClusterSettings


class Consumption:
    """Joules taken from batteries, so a sensor on the mains spends none. With a radio, time is in seconds.

    Arrays over receivers hold the sensors, and then the sinks.
    """

    def __init__(self, deployment: Deployment, settings: ClusterSettings) -> None:
        sensors, radio = deployment.sensors, hardware(deployment, settings)
        self.settings, self.radio, self._bits = settings, radio, 8.0 * settings.payload
        self.battery = radio.battery(sensors.nodes) if radio else sensors.batteries(BATTERY)
        self.on_battery = np.isfinite(self.battery)
        drains = self.on_battery.astype(float)
        self.rates = radio.reports(sensors.nodes) * self._bits if radio else sensors.column("rate", RATE)
        """Bits per time unit."""
        self.idle = drains * (radio.sleep + radio.sensing + radio.leak(sensors.nodes) if radio else 0.0)
        """Per time unit, whatever a sensor does."""
        self.listening = drains * (radio.listen if radio else 0.0)
        """Per time unit, while it leads."""
        receiving = radio.receive / self._bits if radio else settings.electronics
        self.receiving = np.pad(drains * receiving, (0, len(deployment.sinks)))
        """Per bit and attempt."""
        self.aggregating = drains * (0.0 if radio else settings.processing * settings.aggregation)
        """Per bit gathered."""
        self.to_itself = 0.0 if radio else 1.0
        """The attempts that a head's own data takes: the paper charges one, over no distance."""

    def one_attempt(self, metres: Floats) -> Floats:
        """Per bit, for a sender on a battery."""
        if self.radio:
            return np.full(np.shape(metres), self.radio.send / self._bits)
        return sending_cost(metres, self.settings)

    def sending(self, table: LinkTable) -> Floats:
        """Per bit on each link, whose senders are the sensors."""
        return self.one_attempt(table.length) * table.attempts * self.on_battery[table.tails]


class UsableLinks(NamedTuple):
    """From each sensor to other sensors and, after those, to sinks."""

    table: LinkTable
    uplinks: Flags
    """The links that may lead from a sensor to its head."""


def usable_links(deployment: Deployment, settings: ClusterSettings) -> UsableLinks:
    source, size = link_source(deployment, settings), len(deployment.sensors)
    radios = source.radios(Kind.SENSOR, Kind.SINK)
    table = source.between(radios[:size], radios, settings.radio_range)
    uplinks = table.heads < size
    if source.is_disc and settings.cluster_radius:
        near = within_radius(deployment, settings, settings.cluster_radius)
        uplinks[uplinks] = near[table.tails[uplinks], table.heads[uplinks]]
    return UsableLinks(table, uplinks)


def within_radius(deployment: Deployment, settings: ClusterSettings, radius: float) -> Flags:
    """Sensor by sensor, on discs. A cluster's radius holds for sensors with a radio range of their own too."""
    points = deployment.sensors.points
    table = link_source(deployment, settings).between(Radios.placed(points), Radios.placed(points), radius)
    near = (points[:, None] == points).all(axis=2)
    near[table.tails, table.heads] = True
    return near
