"""Why there is no first round, and how many rounds one tree is kept for."""

import math

import numpy as np

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.phrases import amount, named, quoted
from optimization.core.result import Obstacle
from optimization.planners.rounds.settings import BATTERY, RoundSettings

MAX_SENSORS, MAX_SINKS = 2000, 200
# A plan lists each sensor's parent in each tree, so both the trees and those entries are limited.
_MOST_TREES, _MOST_ENTRIES = 12_000, 2_600_000


def diagnose(deployment: Deployment, settings: RoundSettings) -> list[Obstacle]:
    sensors = deployment.sensors
    if len(sensors) > MAX_SENSORS or len(deployment.sinks) > MAX_SINKS:
        raise InputError(
            f"The rounds planner takes up to {MAX_SENSORS:,} sensors and {MAX_SINKS} sinks, and this deployment "
            f"has {len(sensors):,} and {len(deployment.sinks):,}. Split the field."
        )
    battery, packet = sensors.batteries(BATTERY), settings.packet_bits * settings.electronics
    if np.isinf(battery).all():
        raise InputError("Every sensor is on the mains, so none ever dies. Give some of them a battery.")
    flat = [sensors.ids[sensor] for sensor in np.flatnonzero(battery < packet)]
    message = (
        f"{named('Sensor', [quoted(id) for id in flat])} cannot send even one packet, which takes at least "
        f"{amount(packet, 'J')}. Give larger batteries, or shorten the packet."
    )
    return [Obstacle(message, flat)] if flat else []


def rounds_per_tree(deployment: Deployment, settings: RoundSettings) -> int:
    battery = deployment.sensors.batteries(BATTERY)
    longest = battery[np.isfinite(battery)].max() / (settings.packet_bits * settings.electronics)
    return settings.rounds_per_tree or max(
        1, math.ceil(longest / min(_MOST_TREES, _MOST_ENTRIES / len(battery)))
    )
