"""Compiled losses of many paths, through walls and over terrain."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optimization.core.arrays import Floats, Ints


@njit(cache=True, nogil=True)
def wall_sums(a: Floats, b: Floats, ends: Floats, weights: Ints) -> Ints:
    """For each path from a row of `a` to that of `b`, the weights of the walls that it crosses.

    `ends` has the rows x1, y1, x2 and y2. A path exactly through a wall's end is moved aside, to
    whichever side costs less, so that a joint counts once and a grazed corner not at all. Whole
    weights and no branches let the inner loop run in vector registers.
    """
    x1, y1, x2, y2 = ends[0], ends[1], ends[2], ends[3]
    sums = np.zeros(len(a), np.int64)
    for path in range(len(a)):
        ax, ay, bx, by = a[path, 0], a[path, 1], b[path, 0], b[path, 1]
        if (bx, by) < (ax, ay):
            ax, ay, bx, by = bx, by, ax, ay
        dx, dy, left, right = bx - ax, by - ay, 0, 0
        for wall in range(len(weights)):
            px, py, qx, qy = x1[wall] - ax, y1[wall] - ay, x2[wall] - ax, y2[wall] - ay
            first, second, area = dx * py - dy * px, dx * qy - dy * qx, px * qy - py * qx
            weight = weights[wall] * (area * (area + first - second) < 0)
            left += weight * ((first > 0) != (second > 0))
            right += weight * ((first < 0) != (second < 0))
        sums[path] = min(left, right)
    return sums


@njit(cache=True, nogil=True)
def knife_edge(v: float) -> float:
    """The loss in dB of one edge with the diffraction parameter `v`, after ITU-R P.526."""
    return 6.9 + 20 * math.log10(math.sqrt((v - 0.1) ** 2 + 1) + v - 0.1) if v > -0.78 else 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def bullington(
    a: Floats, b: Floats, heights: NDArray[np.float32], cell: float, wavelength: float, earth: float
) -> Floats:
    """Diffraction in dB after ITU-R P.526, with the ground sampled once a cell.

    A row of `a` or `b` holds an antenna's column and row in the grid, and its height in metres.
    """
    last_row, last_column = heights.shape[0] - 1, heights.shape[1] - 1
    losses = np.zeros(len(a))
    for path in range(len(a)):
        across, down, rise = b[path, 0] - a[path, 0], b[path, 1] - a[path, 1], b[path, 2] - a[path, 2]
        cells = math.hypot(across, down)
        length, steps = cells * cell, max(2, min(math.ceil(cells), 4096))
        if length < 1:
            continue
        # The steepest rise of the ground above the direct line, seen from each end, and the closest approach.
        from_a = from_b = closest = -np.inf
        for step in range(1, steps):
            share = step / steps
            x = min(max(a[path, 0] + share * across, 0.0), last_column)
            y = min(max(a[path, 1] + share * down, 0.0), last_row)
            column, row = int(x), int(y)
            east, south = min(column + 1, last_column), min(row + 1, last_row)
            upper = heights[row, column] + (x - column) * (heights[row, east] - heights[row, column])
            lower = heights[south, column] + (x - column) * (heights[south, east] - heights[south, column])
            both = share * (1 - share)
            above = upper + (y - row) * (lower - upper) - a[path, 2] - share * rise
            above += both * length * length / (2 * earth)
            scaled = above / both
            from_a, from_b = max(from_a, scaled * (1 - share)), max(from_b, scaled * share)
            closest = max(closest, scaled * abs(above))
        # Where the two horizon lines meet stands the one edge that replaces the ground.
        squared = from_a * from_b if from_a > 0 else closest
        edge = knife_edge(math.copysign(math.sqrt(abs(squared) * 2 / (wavelength * length)), squared))
        losses[path] = edge + (1 - math.exp(-edge / 6)) * (10 + 0.02 * length / 1e3)
    return losses
