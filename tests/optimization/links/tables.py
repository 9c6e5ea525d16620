"""Small deployments with links of each kind."""

import numpy as np

from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.settings import Settings
from optimization.core.site import Measurements
from optimization.links.choose import link_source

FREE_SPACE = {"radio": "cc2420", "tx_power": 0, "path_loss_exponent": 2}


def scattered(rng, sensors=7, side=30.0):
    spots = (rng.random((sensors + 1, 2)) * side).round().tolist()
    return [Node(f"n{n}", Kind.SENSOR if n < sensors else Kind.SINK, *spot) for n, spot in enumerate(spots)]


def surveyed(rng, nodes, share=0.7):
    """Rows that ignore distance and differ by direction; some give only a strength."""
    pairs = [(a.id, b.id) for a in nodes for b in nodes if a != b and rng.random() < share]
    rows = [(*p, None, rng.uniform(-100, -80)) if rng.random() < 0.2 else (*p, rng.random()) for p in pairs]
    return Deployment(nodes, measurements=Measurements.of(rows))


def all_links(deployment, reach=None, **values):
    source = link_source(deployment, Settings.parse(values))
    radios = source.radios(Kind.SENSOR, Kind.SINK)
    return source.between(radios, radios, reach)


def strength(deployment, **values):
    """From the first node to the second."""
    source = link_source(deployment, Settings.parse(FREE_SPACE | values))
    ends = source.radios_of(deployment.nodes)
    return float(source.along(ends, ends, np.array([0]), np.array([1])).rssi[0])
