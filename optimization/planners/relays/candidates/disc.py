"""Ways to come by positions for relays."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from optimization.core.arrays import Floats
from optimization.core.deployment import Box
from optimization.core.geometry import lengths
from optimization.links.disc import pairs_within
from optimization.planners.relays.instance import DEPTH, Field

# A position meant for one sensor stands this share of the range away, safely inside its circle.
_INSIDE = 1 - 1e-6


def intersections(centres: Floats, radius: float) -> Floats:
    """Where the circles around each two centres cross. On a slope: at the height midway between the two."""
    first, second = KDTree(centres).query_pairs(2 * radius * (1 + 1e-9), output_type="ndarray").T
    middle, half = (centres[first] + centres[second]) / 2, (centres[second] - centres[first]) / 2
    bearing = np.arctan2(half[:, 1], half[:, 0])
    across = np.column_stack([-np.sin(bearing), np.cos(bearing), np.zeros(len(half))])
    offset = across * np.sqrt(np.maximum(radius**2 - (half**2).sum(axis=1), 0))[:, None]
    return np.concatenate([middle + offset, middle - offset])


def towards_sink(field: Field, centres: Floats) -> Floats:
    """For each centre, the point in its range that is nearest the sink; halfway, if the sink is in range."""
    depths, reach = lengths(centres, field.sink), field.settings.sensor_range * _INSIDE
    share = np.where(depths > reach, reach / np.maximum(depths, reach), 0.5)
    return centres + share[:, None] * (field.sink - centres)


def grid_shape(box: Box, cells: int) -> tuple[int, int]:
    """Columns and rows of near-square cells: 6×8, 8×11 and 11×15 for the paper's field and counts."""
    aspect = box.width / box.height if box.height else math.inf
    across = max(1, round(min(cells, math.sqrt(cells * aspect)))) if box.width else 1
    return across, max(1, round(cells / across)) if box.height else 1


def grid(field: Field) -> Floats:
    """The centres of the cells, each at the height of its nearest sensor."""
    box = field.deployment.area or field.deployment.bounds
    across, up = grid_shape(box, field.settings.grid_cells)
    row, column = np.divmod(np.arange(across * up), across)
    flat = np.column_stack(
        [box.left + (column + 0.5) * box.width / across, box.bottom + (row + 0.5) * box.height / up]
    )
    return field.spots(np.column_stack([flat, field.sensors[KDTree(field.sensors[:, :2]).query(flat)[1], 2]]))


def topped_up(field: Field, spots: Floats, rng: np.random.Generator) -> Floats:
    """Add random points on the circle of each sensor that too few positions reach (the paper's step 3)."""
    lack, added = field.shortfall(spots), [spots]
    for sensor in np.flatnonzero(lack):
        if lack[sensor] > 0:
            angles = rng.uniform(0, 2 * np.pi, lack[sensor])
            rim = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])
            added.append(field.sensors[sensor] + rim * field.settings.sensor_range * _INSIDE)
            for heard in field.tree.query_ball_point(added[-1], field.settings.sensor_range):
                lack[heard] -= 1
    return field.merged(*added)


def simple_cover(field: Field, pool: Floats) -> Floats:
    """Each sensor still in need takes its nearest positions. It needs no table of who reaches what."""
    wanted = field.rules.sensor_links
    _, nearest = KDTree(pool[:, :DEPTH]).query(field.sensors, k=range(1, wanted + 1))
    lack, taken = np.full(len(field.sensors), wanted), np.zeros(len(pool), bool)
    for sensor, spots in enumerate(nearest.tolist()):
        for spot in spots:
            if lack[sensor] > 0 and not taken[spot]:
                taken[spot] = True
                lack[field.tree.query_ball_point(pool[spot, :DEPTH], field.rules.sensor_reach)] -= 1
    return pool[taken]


def coverage(field: Field, spots: Floats) -> csr_array:
    """One row a sensor and one column a position, with a one where the sensor reaches it."""
    sensors, reached, _ = pairs_within(field.sensors, spots[:, :DEPTH], field.settings.sensor_range)
    return csr_array((np.ones(len(sensors)), (sensors, reached)), shape=(len(field.sensors), len(spots)))


def reduced(field: Field, spots: Floats) -> Floats:
    """The greedy pass of the paper's appendix: the position that serves most sensors in need, repeatedly.

    Ties go to the position nearest the sink.
    """
    by_sensor = coverage(field, spots)
    by_spot = by_sensor.T.tocsr()
    lack, gain, taken = np.full(len(field.sensors), field.rules.sensor_links), np.diff(by_spot.indptr), []
    while gain[best := int(gain.argmax())] > 0:
        taken.append(best)
        gain[best] = 0
        heard = by_spot.indices[by_spot.indptr[best] : by_spot.indptr[best + 1]]
        lack[heard] -= 1
        np.subtract.at(gain, by_sensor[heard[lack[heard] == 0]].indices, 1)
    return spots[np.sort(taken)]


def signatures(field: Field, spots: Floats) -> Floats:
    """A number for each position, which two share only if the same sensors reach them."""
    return np.random.default_rng(0).random(len(field.sensors)) @ coverage(field, spots)


def inside_regions(field: Field, corners: Floats) -> Floats:
    """More positions for each set of sensors that fewer than `sensor_links` of `corners` hear.

    The ground that a set reaches is convex, so the line between two corners stays in it; a lone
    corner takes the line towards its sensors' centre.
    """
    wanted, table = field.rules.sensor_links, coverage(field, corners)
    keys = signatures(field, corners)
    _, first, sizes = np.unique(keys, return_index=True, return_counts=True)
    last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    first, last = first[sizes < wanted], last[sizes < wanted]
    centres = (table.T @ field.sensors / table.sum(axis=0)[:, None])[first]
    starts, ends = corners[first, :DEPTH], np.where((first == last)[:, None], centres, corners[last, :DEPTH])
    return np.concatenate([starts + (ends - starts) * step / wanted for step in range(1, wanted)])
