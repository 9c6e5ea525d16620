"""The disc rule for radios whose positions are still being chosen.

A search that moves a radio millions of times cannot ask for a link table each time, so the rule is
here as compiled tests on rows of x, y and z, and as queries for counts and nearest neighbours.
Each `reach` comes from `reach_of`.
"""

import numpy as np
from numba import njit
from scipy.sparse import coo_array
from scipy.spatial import KDTree

from optimization.core.arrays import Floats, Ints
from optimization.links.disc import TOLERANCE


def reach_of(radio_range: float) -> float:
    """The greatest distance that counts as within a range."""
    return radio_range * TOLERANCE


@njit(cache=True, nogil=True, inline="always")
def squared_distance(a: Floats, i: int, b: Floats, j: int) -> float:
    return (a[i, 0] - b[j, 0]) ** 2 + (a[i, 1] - b[j, 1]) ** 2 + (a[i, 2] - b[j, 2]) ** 2


@njit(cache=True, nogil=True, inline="always")
def in_reach(a: Floats, i: int, b: Floats, j: int, reach: float) -> bool:
    return squared_distance(a, i, b, j) <= reach**2


@njit(cache=True, nogil=True, inline="always")
def spans(reach: float, distance: float) -> bool:
    """Whether one link spans a distance that is known already."""
    return distance <= reach


def spanned(reach: float, distances: Floats) -> np.ndarray:
    """`spans` for many distances."""
    return distances <= reach


def count_in_reach(tree: KDTree, points: Floats, reach: float) -> Ints:
    """How many of the tree's points have a link with each of `points`."""
    return tree.query_ball_point(points[:, :3], reach, return_length=True)


def all_in_reach(tree: KDTree, point: Floats, reach: float) -> Ints:
    """Which of the tree's points have a link with one point."""
    return np.array(tree.query_ball_point(point[:3], reach), np.int64)


def nearest_in_reach(senders: Floats, receivers: Floats, reach: float, ranks: list[int]) -> Ints:
    """A row for each sender: its receivers of the given ranks, where 1 is the nearest; -1 if out of reach."""
    distances, found = KDTree(receivers[:, :3]).query(senders[:, :3], k=ranks)
    return np.where(distances <= reach, found, -1)


def circle_crossings(centres: Floats, radius: float) -> Floats:
    """Where the circles around each two centres cross. On a slope: at the height midway between the two."""
    first, second = KDTree(centres).query_pairs(2 * reach_of(radius), output_type="ndarray").T
    middle, half = (centres[first] + centres[second]) / 2, (centres[second] - centres[first]) / 2
    bearing = np.arctan2(half[:, 1], half[:, 0])
    across = np.column_stack([-np.sin(bearing), np.cos(bearing), np.zeros(len(half))])
    offset = across * np.sqrt(np.maximum(radius**2 - (half**2).sum(axis=1), 0))[:, None]
    return np.concatenate([middle + offset, middle - offset])


def pairs_in_reach(senders: Floats, receivers: Floats, reach: float) -> coo_array:
    """A row for each sender, with a one for each receiver that it has a link with."""
    pairs = KDTree(senders).sparse_distance_matrix(KDTree(receivers), reach, output_type="ndarray")
    return coo_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])), shape=(len(senders), len(receivers)))
