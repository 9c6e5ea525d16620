"""The part of the field that lies within radio range of a connected sensor, seen from above."""

import math

import numpy as np
from numba import njit

from optimization.core.arrays import Flags, Floats
from optimization.core.deployment import Box, Deployment
from optimization.planners.tiers.clustering import Clusters

_FEWEST_CELLS, _MOST_CELLS = 250_000, 4_000_000
_LONGEST_SIDE = 4096


def field_of(deployment: Deployment) -> Box:
    return deployment.area or deployment.bounds


def covered_cells(field: Box, clusters: Clusters, reach: float, cells_in_reach: int = 4) -> Flags:
    """A grid over the field, south row first: whether each cell's centre is covered. It needs discs."""
    reaches = np.full(np.count_nonzero(clusters.tier), float(reach))
    if not clusters.source.uniform:
        own = clusters.source.own("radio_range")[clusters.radios.numbers[clusters.tier > 0]]
        reaches = np.where(np.isnan(own), reaches, own)
    area = field.width * field.height
    cell = min(max(reach / cells_in_reach, math.sqrt(area / _MOST_CELLS)), math.sqrt(area / _FEWEST_CELLS))
    cell = max(cell, field.width / _LONGEST_SIDE, field.height / _LONGEST_SIDE) or 1.0
    columns, rows = max(1, round(field.width / cell)), max(1, round(field.height / cell))
    centres = np.ascontiguousarray(clusters.points[clusters.tier > 0, :2] - [field.left, field.bottom])
    # A field without width or height is a line, and its cells are as good as flat.
    flat = 1e-9 * reach
    return _paint(centres, reaches, rows, columns, field.width / columns or flat, field.height / rows or flat)


@njit(cache=True, nogil=True)
def _paint(centres: Floats, reaches: Floats, rows: int, columns: int, wide: float, high: float) -> Flags:
    # Each disc notes only where its chord in a row starts and ends, whatever its width.
    ends = np.zeros((rows, columns), np.int16)
    for disc in range(len(centres)):
        x, y, reach = centres[disc, 0], centres[disc, 1], reaches[disc]
        for row in range(_cells_before(y - reach, high, rows), _cells_before(y + reach, high, rows)):
            half = math.sqrt(max(0.0, reach**2 - ((row + 0.5) * high - y) ** 2))
            first = _cells_before(x - half, wide, columns)
            if first < columns:
                ends[row, first] = max(ends[row, first], _cells_before(x + half, wide, columns))
    covered = np.empty((rows, columns), np.bool_)
    for row in range(rows):
        until = 0
        for column in range(columns):
            until = max(until, ends[row, column])
            covered[row, column] = column < until
    return covered


@njit(cache=True, nogil=True)
def _cells_before(position: float, size: float, count: int) -> int:
    return int(min(max(position / size + 0.5, 0.0), count))
