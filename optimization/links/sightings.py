"""Which sensor sees which target."""

import numpy as np

from optimization.core.deployment import Deployment
from optimization.core.settings import Settings
from optimization.links.disc import pairs_within
from optimization.links.source import MAX_LINKS
from optimization.links.table import Sightings


def sightings(deployment: Deployment, settings: Settings, reach: float, most: int = MAX_LINKS) -> Sightings:
    """From a coverage list, or else by `reach` for the sensors that have no range of their own."""
    sensors, targets, sees = deployment.sensors, deployment.targets, deployment.sees
    if sees is None:
        ranges = sensors.column("sensing_range", reach)
        return Sightings(*pairs_within(sensors.points, targets.points, ranges, most)[:2])
    index = targets.index
    seen = [sorted({index[target] for target in sees.get(sensor, ())}) for sensor in sensors.ids]
    seers = np.repeat(np.arange(len(sensors)), [len(row) for row in seen])
    return Sightings(seers, np.array([target for row in seen for target in row], np.int64))
