"""What a signal loses between two antennas, to distance, walls and terrain."""

import math
from collections.abc import Sequence

import numpy as np

from optimization.core.arrays import Flags, Floats
from optimization.core.deployment import Deployment
from optimization.core.site import Terrain, Wall

LIGHT = 299.792458
"""Metres times MHz."""
# The usual 4/3 of the Earth's radius, which allows for refraction.
EARTH_RADIUS = 8.5e6


def loss_at_one_metre(megahertz: float) -> float:
    return 20 * math.log10(4 * math.pi * megahertz / LIGHT)


def decibel_metres(length: Floats) -> Floats:
    """What the path loss exponent multiplies. Nothing is gained by standing closer than 1 m."""
    return 10 * np.log10(np.maximum(length, 1.0))


def wall_loss(walls: Sequence[Wall], a: Floats, b: Floats, megahertz: float) -> Floats:
    return _crossed(walls, a, b, [round(1e3 * wall.loss_at(megahertz)) for wall in walls]) / 1e3


def behind_walls(walls: Sequence[Wall], a: Floats, b: Floats) -> Flags:
    return _crossed(walls, a, b, [1] * len(walls)) > 0


def terrain_loss(terrain: Terrain | None, a: Floats, b: Floats, megahertz: float) -> Floats:
    if terrain is None or not len(a):
        return np.zeros(len(a))
    from optimization.links.obstruction import bullington

    scale = np.array([1 / terrain.cell, -1 / terrain.cell, 1])
    corner = np.array([terrain.left + terrain.cell / 2, terrain.top - terrain.cell / 2, 0])
    ends = (np.ascontiguousarray((end - corner) * scale) for end in (a, b))
    return bullington(*ends, terrain.heights, float(terrain.cell), LIGHT / megahertz, EARTH_RADIUS)


def site_loss(deployment: Deployment, a: Floats, b: Floats, megahertz: float) -> Floats:
    """Walls and terrain together, from each row of `a` to that of `b`."""
    return wall_loss(deployment.walls, a, b, megahertz) + terrain_loss(deployment.terrain, a, b, megahertz)


def _crossed(walls: Sequence[Wall], a: Floats, b: Floats, weights: list[int]) -> Floats:
    if not walls or not len(a):
        return np.zeros(len(a))
    from optimization.links.obstruction import wall_sums

    ends = np.ascontiguousarray(np.array([wall[:4] for wall in walls], float).T)
    return wall_sums(
        np.ascontiguousarray(a, float), np.ascontiguousarray(b, float), ends, np.array(weights, np.int64)
    )
