"""Which sensor sees which target."""

import numpy as np

from optimization.core.deployment import Deployment
from optimization.core.settings import Settings
from optimization.links.disc import pairs_within
from optimization.links.propagation import behind_walls
from optimization.links.source import MAX_LINKS
from optimization.links.table import Sightings


def sightings(deployment: Deployment, settings: Settings, reach: float, most: int = MAX_LINKS) -> Sightings:
    """From a coverage list, or else by `reach` for the sensors that have no range of their own. Walls hide."""
    sensors, targets, sees = deployment.sensors, deployment.targets, deployment.sees
    if sees is None:
        ranges = sensors.column("sensing_range", reach)
        seers, spots, _ = pairs_within(sensors.points, targets.points, ranges, most)
        if deployment.walls and settings.walls_block_sensing:
            clear = ~behind_walls(deployment.walls, sensors.points[seers], targets.points[spots])
            seers, spots = seers[clear], spots[clear]
        return Sightings(seers, spots)
    index = targets.index
    seen = [sorted({index[target] for target in sees.get(sensor, ())}) for sensor in sensors.ids]
    seers = np.repeat(np.arange(len(sensors)), [len(row) for row in seen])
    return Sightings(seers, np.array([target for row in seen for target in row], np.int64))
