"""Sensors, some positions for relays, and the link tables between them.

Receivers are numbered relays first, then sinks. It serves links of any kind, and finished plans too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment, Kind, Node, NodeSet
from optimization.core.geometry import nearest
from optimization.links.choose import link_source
from optimization.links.source import LinkSource
from optimization.links.table import LinkTable, Radios
from optimization.planners.relays.energy import Energy
from optimization.planners.relays.settings import RelaySettings

# How far beyond a battery's allowance rounding may go.
ROUNDING = 1 + 1e-8


@dataclass(frozen=True)
class LinkInstance:
    """`whole` and `chosen` say of which larger instance this is a part, whose links it then shares."""

    energy: Energy
    source: LinkSource
    sensors: NodeSet
    sensor_radios: Radios
    rates: Floats
    relays: NodeSet
    relay_radios: Radios
    whole: "LinkInstance | None" = field(default=None, repr=False)
    chosen: Ints | None = None

    def __len__(self) -> int:
        return len(self.relays)

    @property
    def deployment(self) -> Deployment:
        return self.energy.deployment

    @property
    def settings(self) -> RelaySettings:
        return self.energy.settings

    @cached_property
    def receivers(self) -> Radios:
        return self.relay_radios + self.source.radios(Kind.SINK)

    @cached_property
    def names(self) -> list[str]:
        """The receivers' ids."""
        return [*self.relays.ids, *self.deployment.sinks.ids]

    @cached_property
    def sink_distances(self) -> Floats:
        return nearest(self.relays.points, self.deployment.sinks.points)[0]

    @cached_property
    def uplinks(self) -> LinkTable:
        """From the sensors; to a sink only where that is allowed."""
        if self.whole is not None:
            return self._renumbered(self.whole.uplinks, np.arange(len(self.sensors)), len(self.sensors))
        links = self.source.between(self.sensor_radios, self.receivers, self.settings.sensor_range)
        return (
            links.keep(links.heads < len(self))
            if self.source.is_disc and not self.settings.is_direct
            else links
        )

    @cached_property
    def hops(self) -> LinkTable:
        """From the relays."""
        if self.whole is not None:
            return self._renumbered(self.whole.hops, self._places, len(self))
        return self.source.between(self.relay_radios, self.receivers, self.settings.relay_range)

    @cached_property
    def sensor_power(self) -> tuple[Floats, Floats]:
        """Each sensor's battery, and what it draws without sending."""
        if self.whole is not None:
            return self.whole.sensor_power
        return self.energy.batteries(self.sensors.nodes), self.energy.idle(self.sensors.nodes)

    def drain(self, uplinks: LinkTable) -> Floats:
        """The share of its battery that a sensor would spend in a unit of time, over each link."""
        (batteries, idle), sensors = self.sensor_power, uplinks.tails
        drawn = idle[sensors] + self.rates[sensors] * self.energy.sending(uplinks)
        return drawn / np.maximum(batteries[sensors], 1e-100)

    @cached_property
    def lasting(self) -> Flags:
        """The uplinks over which a sensor lasts as long as required. The others serve only as back-ups."""
        return self.drain(self.uplinks) * self.energy.required <= ROUNDING

    def only(self, chosen: Ints) -> "LinkInstance":
        """With only some of the relays, in rising order."""
        relays = NodeSet(tuple(self.relays.nodes[relay] for relay in chosen))
        return replace(self, relays=relays, relay_radios=self.relay_radios[chosen], whole=self, chosen=chosen)

    def without_required_life(self) -> "LinkInstance":
        unlimited = self.settings.model_copy(update=dict.fromkeys(("min_days", "min_rounds", "max_energy")))
        return replace(self, energy=Energy(self.deployment, unlimited))

    def serving(self, sensors: Flags) -> "LinkInstance":
        nodes = NodeSet(tuple(node for node, kept in zip(self.sensors.nodes, sensors, strict=True) if kept))
        radios, rates = self.sensor_radios[sensors], self.rates[sensors]
        return replace(self, sensors=nodes, sensor_radios=radios, rates=rates, whole=None, chosen=None)

    @cached_property
    def _places(self) -> Ints:
        """Where each receiver of the whole stands in this part, or -1."""
        assert self.whole is not None
        places = np.full(len(self.whole.names), -1, np.int64)
        places[self.chosen] = np.arange(len(self))
        places[len(self.whole) :] = np.arange(len(self), len(self.names))
        return places

    def _renumbered(self, links: LinkTable, senders: Ints, count: int) -> LinkTable:
        kept = links.keep(np.flatnonzero((senders[links.tails] >= 0) & (self._places[links.heads] >= 0)))
        shape = (count, len(self.names))
        return replace(kept, shape=shape, tails=senders[kept.tails], heads=self._places[kept.heads])


def build_link_instance(
    deployment: Deployment, settings: RelaySettings, relays: Sequence[Node]
) -> LinkInstance:
    energy, source = Energy(deployment, settings), link_source(deployment, settings)
    placed, sensors = NodeSet(tuple(relays)), deployment.sensors
    at_sites = settings.candidates == "given" or not source.is_disc
    radios = source.radios_of(relays) if at_sites else Radios.placed(placed.points)
    return LinkInstance(
        energy, source, sensors, source.radios(Kind.SENSOR), energy.rates(sensors), placed, radios
    )


def needs_link_table(deployment: Deployment, settings: RelaySettings) -> bool:
    """Whether links or relays differ in ways that the methods for equal discs know nothing of."""
    sites = deployment.sites.nodes if settings.candidates == "given" else ()
    return (
        not link_source(deployment, settings).is_disc
        or any(
            node.radio_range is not None
            for node in (*deployment.sensors.nodes, *deployment.sinks.nodes, *sites)
        )
        or any(site.mains or (site.energy is not None and settings.radio != "off") for site in sites)
    )
