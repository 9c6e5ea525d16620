"""Ways to come by positions for relays."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from optimization.core.arrays import Floats
from optimization.links.disc_placement import all_in_reach
from optimization.planners.relays.instance import Instance, rows_in

# A position meant for one sensor stands this share of the range away, safely inside its circle.
_INSIDE = 1 - 1e-6


def towards_sink(instance: Instance, centres: Floats, ranges: Floats | float) -> Floats:
    """For each centre, the point in its range that is nearest the sink; halfway, if the sink is in range."""
    (sink_distances, sinks), reach = instance.to_sink(centres), ranges * _INSIDE
    share = np.where(sink_distances > reach, reach / np.maximum(sink_distances, reach + 1e-300), 0.5)
    return centres + share[:, None] * (instance.sinks[sinks] - centres)


def topped_up(instance: Instance, positions: Floats, rng: np.random.Generator) -> Floats:
    """Add random points on the circle of each sensor that too few positions reach (the paper's step 3)."""
    lack, added = instance.shortfall(positions), [positions]
    for sensor in np.flatnonzero(lack):
        if lack[sensor] > 0:
            angles = rng.uniform(0, 2 * np.pi, lack[sensor])
            rim = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])
            added.append(instance.sensors[sensor] + rim * instance.settings.sensor_range * _INSIDE)
            for point in added[-1]:
                lack[all_in_reach(instance.tree, point, instance.rules.sensor_reach)] -= 1
    return instance.merged(*added)


def simple_cover(instance: Instance, pool: Floats) -> Floats:
    """Each sensor still in need takes its nearest positions. It needs no table of who reaches what."""
    wanted = instance.rules.sensor_links
    _, nearest = KDTree(pool[:, :3]).query(instance.sensors, k=range(1, wanted + 1))
    lack, taken = np.full(len(instance.sensors), wanted), np.zeros(len(pool), bool)
    for sensor, positions in enumerate(nearest.tolist()):
        for position in positions:
            if lack[sensor] > 0 and not taken[position]:
                taken[position] = True
                lack[all_in_reach(instance.tree, pool[position], instance.rules.sensor_reach)] -= 1
    return pool[taken]


def coverage(instance: Instance, positions: Floats) -> csr_array:
    """One row a sensor and one column a position, with a one where the sensor reaches it."""
    links = instance.uplinks(positions)
    return csr_array((np.ones(len(links)), (links.tails, links.heads)), shape=links.shape)


def reduced(instance: Instance, positions: Floats) -> Floats:
    """The greedy pass of the paper's appendix: the position that serves most sensors in need, repeatedly.

    Ties go to the position nearest the sink.
    """
    by_sensor = coverage(instance, positions)
    by_position = by_sensor.T.tocsr()
    lack, gain, taken = (
        np.full(len(instance.sensors), instance.rules.sensor_links),
        np.diff(by_position.indptr),
        [],
    )
    while gain[best := int(gain.argmax())] > 0:
        taken.append(best)
        gain[best] = 0
        heard = by_position.indices[by_position.indptr[best] : by_position.indptr[best + 1]]
        lack[heard] -= 1
        np.subtract.at(gain, by_sensor[heard[lack[heard] == 0]].indices, 1)
    return positions[np.sort(taken)]


def repeatedly_reduced(instance: Instance, pool: Floats, passes: int, enough: float = np.inf) -> Floats:
    """The greedy pass again and again, each time on the positions left over."""
    kept = [pool[:0]]
    while len(kept) <= passes and sum(map(len, kept)) < enough and len(instance.uplinks(pool)):
        kept.append(reduced(instance, pool))
        pool = np.delete(pool, rows_in(pool, kept[-1]), axis=0)
    return instance.merged(*kept)


def signatures(instance: Instance, positions: Floats) -> Floats:
    """A number for each position, which two share only if the same sensors reach them."""
    return np.random.default_rng(0).random(len(instance.sensors)) @ coverage(instance, positions)


def inside_regions(instance: Instance, corners: Floats) -> Floats:
    """More positions for each set of sensors that fewer than `sensor_links` of `corners` hear.

    The ground that a set reaches is convex, so the line between two corners stays in it; a lone
    corner takes the line towards its sensors' centre.
    """
    wanted, table = instance.rules.sensor_links, coverage(instance, corners)
    keys = signatures(instance, corners)
    _, first, sizes = np.unique(keys, return_index=True, return_counts=True)
    last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    first, last = first[sizes < wanted], last[sizes < wanted]
    centres = (table.T @ instance.sensors / table.sum(axis=0)[:, None])[first]
    starts, ends = corners[first, :3], np.where((first == last)[:, None], centres, corners[last, :3])
    return np.concatenate([starts + (ends - starts) * step / wanted for step in range(1, wanted)])
