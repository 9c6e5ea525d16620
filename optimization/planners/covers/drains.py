"""What each sensor holds and drains: by the settings, or by the radio."""

from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import JOULES_PER_MAH, Deployment
from optimization.links.hardware import hardware
from optimization.planners.covers.settings import CoverSettings


class Drains(NamedTuple):
    """Arrays have an entry for each sensor. In days, batteries are in mAh and drains in mA.

    Every sensor drains `idle` at all times. A relay drains `relay` more, and a source `source` more
    and `target` for each of its targets. Batteries on the mains are infinite.
    """

    battery: Floats
    idle: Floats
    relay: float
    source: float
    target: float
    reports: Floats
    """How often a source reports on each of its targets: per second with a radio, and else 1."""
    send: float = 0.0
    """With a radio, the drain of one attempt a second."""
    receive: float = 0.0


def drains_of(deployment: Deployment, settings: CoverSettings) -> Drains:
    sensors = deployment.sensors
    if radio := hardware(deployment, settings):
        current = radio.milliamps
        return Drains(
            battery=radio.battery(sensors.nodes) / (3.6 * radio.voltage),
            idle=current(radio.sleep + radio.leak(sensors.nodes)),
            relay=current(radio.listen),
            source=current(radio.listen + radio.sensing),
            target=0.0,
            reports=radio.reports(sensors.nodes),
            send=current(radio.send),
            receive=current(radio.receive),
        )
    battery = sensors.batteries(np.nan) / (
        JOULES_PER_MAH if settings.in_days and deployment.energy_unit else 1
    )
    return Drains(
        battery=np.where(np.isnan(battery), settings.default_battery, battery),
        idle=np.full(len(sensors), settings.idle_cost),
        relay=settings.relay_cost - settings.idle_cost,
        source=settings.source_cost - settings.idle_cost,
        target=settings.target_cost,
        reports=np.ones(len(sensors)),
    )
