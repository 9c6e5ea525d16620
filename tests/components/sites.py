"""Small sites with real links, for the tests of the run page."""

import math

import numpy as np

from optimization.core.deployment import Deployment, Kind, Node, Origin
from optimization.core.site import Measurements, Terrain, Wall, Zone


def surveyed() -> Deployment:
    """An event at `a`, whose sink is one poor link away, or two good ones through `b`. The poor link spares `b`."""
    nodes = [
        Node("sink", Kind.SINK, 0, 0),
        Node("a", Kind.SENSOR, 100, 0, energy=1000),
        Node("b", Kind.SENSOR, 50, 40, energy=10),
        Node("fire", Kind.TARGET, 100, 0),
    ]
    rows = [("a", "sink", 0.4, -91), ("sink", "a", 0.8, -85)]
    rows += [(*pair[::way], 1.0, -60) for pair in (("a", "b"), ("b", "sink")) for way in (1, -1)]
    settings = {"events": {"sensing_range": 10, "radio_range": 120, "lifetime": "first_death"}}
    return Deployment(nodes, "Survey", measurements=Measurements.of(rows), settings=settings)


def hillside() -> Deployment:
    """Twelve probes around a hill of 25 m, with a barn and a pond, at a place on Earth."""
    x, y = np.meshgrid(np.arange(-95, 900, 10), np.arange(695, -100, -10))
    heights = 100 + 25 * np.exp(-((x - 400) ** 2 + (y - 300) ** 2) / 120**2)
    spots = [
        (400 + 330 * math.cos(n / 12 * math.tau), 300 + 240 * math.sin(n / 12 * math.tau)) for n in range(12)
    ]
    nodes = [Node(f"p{n}", Kind.SENSOR, *spot) for n, spot in enumerate(spots, 1)]
    nodes += [Node(f"e{n}", Kind.TARGET, *spot) for n, spot in enumerate(spots, 1)]
    return Deployment(
        [*nodes, Node("gateway", Kind.SINK, 0, 300)],
        "Hillside",
        origin=Origin(38.44, -122.355),
        terrain=Terrain(-100, 700, 10, heights),
        walls=(Wall(30, 260, 30, 340, "brick"), Wall(30, 340, 60, 340, "concrete")),
        zones=(Zone("forbidden", ((500, 150), (600, 160), (560, 230))),),
        settings={"all": {"radio": "sx1276"}, "events": {"sensing_range": 10, "lifetime": "first_death"}},
    )


def placed_at(lat: float, lon: float, metres: float) -> Deployment:
    """A square field of that width, with a node at each corner."""
    nodes = [Node(f"s{n}", Kind.SENSOR, n % 2 * metres, n // 2 * metres) for n in range(1, 4)]
    return Deployment([Node("head", Kind.HEAD, 0, 0), *nodes], "Placed", origin=Origin(lat, lon))
