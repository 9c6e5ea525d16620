"""Soil probes in four blocks of vines, on a ridge and on both sides of it."""

import numpy as np

from optimization.core.deployment import SHARED, Deployment, Kind, Node, Origin
from optimization.core.site import Terrain, Zone

_CELL = 10.0
# Each block's centre, the direction of its rows in radians, and its rows and probes a row.
_BLOCKS = (
    ((-330, -110), 0.3, 3, 4),
    ((-40, 150), 0.9, 3, 4),
    ((380, -30), -0.4, 3, 4),
    ((175, 0), 1.8, 1, 4),
)


def vineyard() -> Deployment:
    rng, probes = np.random.default_rng(1), list[Node]()
    for centre, angle, rows, length in _BLOCKS:
        row, place = np.divmod(np.arange(rows * length), length)
        grid = 75 * (place - (length - 1) / 2) + 65j * (row - (rows - 1) / 2)
        spots = complex(*centre) + grid * np.exp(1j * angle) + rng.normal(0, 5, (len(row), 2)) @ [1, 1j]
        for spot in spots.round(1).tolist():
            probes.append(Node(f"P{len(probes) + 1:02}", Kind.SENSOR, spot.real, spot.imag))
    angles = np.linspace(0, 2 * np.pi, 10, endpoint=False)
    pond = tuple(
        zip(
            (-60 + 70 * np.cos(angles)).round().tolist(),
            (-140 + 45 * np.sin(angles)).round().tolist(),
            strict=True,
        )
    )
    watched = {"default_targets": "sensors", "sensing_range": 90}
    return Deployment(
        (*probes, Node("Gateway", Kind.SINK, -470, 90, antenna_height=6)),
        "Hillside vineyard",
        origin=Origin(43.47, 11.3),
        settings={
            SHARED: {"radio": "sx1276", "environment": "crops", "spreading_factor": 9},
            "covers": watched,
            "events": watched | {"sensing_range": 10},
            "tiers": {"max_tiers": 6},
        },
        zones=(Zone("forbidden", pond),),
        terrain=hillside(),
    )


def hillside() -> Terrain:
    x, y = np.meshgrid(np.arange(-595, 600, _CELL), np.arange(345, -300, -_CELL))
    ridge = 26 * np.exp(-(((x - 170 + 0.25 * y - 25 * np.sin(y / 90)) / 105) ** 2))
    knoll = 12 * np.exp(-((x + 450) ** 2 + (y - 130) ** 2) / 150**2)
    folds = 2 * np.sin(x / 70 + y / 110) * np.cos(y / 80 - x / 150)
    return Terrain(-600, 350, _CELL, (280 + 0.05 * y + ridge + knoll + folds).round(1))
