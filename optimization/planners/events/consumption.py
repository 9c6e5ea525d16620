"""Batteries, rates, capacities and energy: the paper's constants, or what follows from a radio."""

from dataclasses import dataclass

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment, NodeSet
from optimization.links.hardware import Hardware, hardware
from optimization.planners.events.settings import BATTERY, RATE, EventSettings

HOUR = 3600.0


@dataclass(frozen=True)
class Consumption:
    """Traffic is in `unit`. `send` and `receive` are watts for one unit of traffic and one attempt a frame."""

    unit: str
    battery: Floats
    """By sensor, and infinite on the mains."""
    idle: Floats
    send: float
    receive: float
    link_capacity: float | None
    node_capacity: float | None
    event_rate: Floats
    """NaN where the event leaves it to the sensor."""
    sensor_rate: Floats
    radio: Hardware | None = None

    def rates(self, events: Ints, sources: Ints) -> Floats:
        stated = self.event_rate[events]
        return np.where(np.isnan(stated), self.sensor_rate[sources], stated)


def consumption_of(deployment: Deployment, settings: EventSettings) -> Consumption:
    sensors, targets = deployment.sensors, deployment.targets
    if (radio := hardware(deployment, settings)) is None:
        return Consumption(
            unit="kbit/s",
            battery=sensors.batteries(BATTERY),
            idle=np.full(len(sensors), float(settings.idle_power)),
            send=settings.send_energy,
            receive=settings.receive_energy,
            link_capacity=settings.link_capacity,
            node_capacity=settings.node_capacity,
            event_rate=targets.column("rate", RATE),
            sensor_rate=np.full(len(sensors), RATE),
        )
    return Consumption(
        unit="reports/h",
        battery=radio.battery(sensors.nodes),
        idle=radio.sleep + radio.sensing + radio.listen + radio.leak(sensors.nodes),
        send=radio.send / HOUR,
        receive=radio.receive / HOUR,
        link_capacity=None,
        # A radio sends or receives one frame at a time.
        node_capacity=HOUR / (radio.airtime + radio.ack_airtime),
        event_rate=_own_rates(radio, targets),
        sensor_rate=HOUR * radio.reports(sensors.nodes),
        radio=radio,
    )


def _own_rates(radio: Hardware, nodes: NodeSet) -> Floats:
    stated = [bool(node.interval) or node.rate is not None for node in nodes.nodes]
    return np.where(stated, HOUR * radio.reports(nodes.nodes), np.nan)
