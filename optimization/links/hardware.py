"""A radio and its battery: what a frame costs, and what a node draws while it waits.

Checkers share this arithmetic, as they share the settings that it comes from.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import JOULES_PER_MAH, Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.links.profiles import CELLS, ENVIRONMENTS, PROFILES, lora_airtime, oqpsk_airtime
from optimization.links.settings import SiteSettings

T = TypeVar("T")

DAY, YEAR = 86_400.0, 365.25 * 86_400
# An empty LoRaWAN downlink, and the acknowledgement of IEEE 802.15.4.
_LORA_ACK, _OQPSK_ACK = 12, 5
_LONGEST_OQPSK_FRAME = 127


@dataclass(frozen=True)
class Hardware:
    """The settings with every default filled in, in their own units, and what follows from them."""

    frequency: float
    tx_power: float
    sensitivity: float
    antenna_gain: float
    path_loss_exponent: float
    shadowing: float
    fade_margin: float
    battery_mah: float
    voltage: float
    self_discharge: float
    tx_current: float
    rx_current: float
    interval: float
    airtime: float
    """Seconds for one frame."""
    ack_airtime: float
    """Zero without retries."""
    sleep: float
    """Watts at all times."""
    sensing: float
    """Watts more while a sensor senses."""
    listen: float
    """Watts more while a node may forward."""
    stated_in_mah: bool

    @property
    def send(self) -> float:
        """Joules for the sender of one attempt."""
        return self.voltage * (self.airtime * self.tx_current + self.ack_airtime * self.rx_current) / 1e3

    @property
    def receive(self) -> float:
        """Joules for its receiver."""
        return self.voltage * (self.airtime * self.rx_current + self.ack_airtime * self.tx_current) / 1e3

    @property
    def capacity(self) -> float:
        """Joules in a battery of `battery_mah`."""
        return self.battery_mah * 3.6 * self.voltage

    def milliamps(self, watts: T) -> T:
        return watts * (1e3 / self.voltage)  # type: ignore[operator, return-value]

    def battery(self, nodes: Sequence[Node]) -> Floats:
        """Joules: a node's own `energy`, or else the common battery. Infinite on the mains, as sinks and heads are."""
        scale = 3.6 * self.voltage / JOULES_PER_MAH if self.stated_in_mah else 1.0
        own = np.array([self.capacity if n.energy is None else n.energy * scale for n in nodes], float)
        return np.where([bool(n.mains) or n.kind in (Kind.SINK, Kind.HEAD) for n in nodes], np.inf, own)

    def leak(self, nodes: Sequence[Node]) -> Floats:
        """Watts of self-discharge."""
        return np.nan_to_num(self.battery(nodes), posinf=0.0) * self.self_discharge / 100 / YEAR

    def reports(self, nodes: Sequence[Node]) -> Floats:
        """Reports per second: by a node's own interval, else its `rate` an hour, else the common interval."""
        return np.array(
            [
                1 / (n.interval or self.interval) if n.interval or n.rate is None else n.rate / 3600
                for n in nodes
            ],
            float,
        )


def hardware(deployment: Deployment, settings: SiteSettings) -> Hardware | None:
    """None without a radio: each planner then keeps its paper's energy model."""
    if settings.radio == "off" or not deployment.has_positions:
        return None
    profile, cell, place = PROFILES[settings.radio], CELLS[settings.cell], ENVIRONMENTS[settings.environment]
    factor = settings.spreading_factor
    if profile.is_lora:
        airtime, ack = lora_airtime(settings.payload, factor), lora_airtime(_LORA_ACK, factor)
    elif settings.payload <= _LONGEST_OQPSK_FRAME:
        airtime, ack = oqpsk_airtime(settings.payload), oqpsk_airtime(_OQPSK_ACK)
    else:
        raise InputError(
            f"Payload (payload) cannot be {settings.payload}: a frame of this radio holds {_LONGEST_OQPSK_FRAME} "
            "bytes. Send shorter frames more often."
        )
    tx_power, voltage = _given(settings.tx_power, profile.tx_power), _given(settings.voltage, cell.voltage)
    rx_current = _given(settings.rx_current, profile.rx_current)
    shadowing = _given(settings.shadowing, place.shadowing)
    return Hardware(
        frequency=_given(settings.frequency, profile.frequency),
        tx_power=tx_power,
        sensitivity=_given(settings.sensitivity, _between(profile.sensitivity, factor)),
        antenna_gain=settings.antenna_gain,
        path_loss_exponent=_given(settings.path_loss_exponent, place.exponent),
        shadowing=shadowing,
        fade_margin=_given(settings.fade_margin, shadowing),
        battery_mah=_given(settings.battery_mah, cell.mah),
        voltage=voltage,
        self_discharge=_given(settings.self_discharge, cell.self_discharge),
        tx_current=_given(settings.tx_current, _between(profile.sending, tx_power)),
        rx_current=rx_current,
        interval=settings.interval,
        airtime=airtime,
        ack_airtime=ack if settings.retries else 0.0,
        sleep=settings.sleep_current * voltage / 1e3,
        sensing=settings.sensing_current * voltage / 1e3,
        listen=settings.listen * rx_current * voltage / 1e3,
        stated_in_mah=deployment.energy_unit == "mAh",
    )


def _between(table: Mapping[Any, float], key: float) -> float:
    return float(np.interp(key, list(table), list(table.values())))


def _given(value: float | None, default: float) -> float:
    return float(default if value is None else value)
