"""A testbed whose links were all measured: many are weak, and some work one way only."""

import numpy as np
from scipy.special import expit

from optimization.core.deployment import SHARED, Deployment, Kind, Node
from optimization.core.geometry import distances
from optimization.core.site import Measurements

_FRAMES = 100


def survey(sensors: int = 60, targets: int = 10, side: float = 110.0, seed: int = 1) -> Deployment:
    """`side` is the field's width in metres. A signal fades out at about 35 m."""
    rng = np.random.default_rng(seed)
    size = np.array([side, 0.6 * side])
    spots = (np.vstack([rng.random((sensors, 2)), (0.5, 0.5)]) * size).round(1)
    ids = (*(f"m{n}" for n in range(1, sensors + 1)), "root")
    shadowing = np.triu(rng.normal(0, 4, (len(ids),) * 2))
    rssi = -38 - 34 * np.log10(np.maximum(distances(spots, spots), 1)) + shadowing + shadowing.T
    rssi += rng.normal(0, 1.5, (len(ids), 1)) + rng.normal(0, 1.5, len(ids))
    pdr = rng.binomial(_FRAMES, 0.98 * expit((rssi + 88) / 2.5)) / _FRAMES
    np.fill_diagonal(pdr, 0)
    tails, heads = np.nonzero(pdr)
    nodes = [
        Node(id, Kind.SINK if id == "root" else Kind.SENSOR, *at)
        for id, at in zip(ids, spots.tolist(), strict=True)
    ]
    # Each target stands between sensors, so that several can watch it.
    around = np.argsort(distances(rng.random((targets, 2)) * size, spots[:-1]), axis=1)[:, :4]
    nodes += [
        Node(f"t{n}", Kind.TARGET, *at)
        for n, at in enumerate(spots[around].mean(axis=1).round(1).tolist(), 1)
    ]
    return Deployment(
        tuple(nodes),
        "Surveyed testbed",
        settings={
            SHARED: {"radio": "at86rf231", "interval": 10},
            "covers": {"sensing_range": 14},
            "events": {"sensing_range": 14, "max_hops": 8},
            "tiers": {"max_tiers": 8},
            # Only a fitted model knows the links of a position that was not surveyed.
            "relays": {"links": "fitted"},
        },
        measurements=Measurements(ids, tails, heads, pdr[tails, heads], rssi[tails, heads].round(1)),
    )
