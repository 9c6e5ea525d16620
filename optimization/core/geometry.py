"""Distances and ranges over arrays of points. Checkers do not use this module."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree, QhullError
from scipy.spatial.distance import cdist

from optimization.core.arrays import Floats, Ints
from optimization.core.errors import InputError
from optimization.core.phrases import number

# A distance equal to a range is within it, up to this factor.
TOLERANCE = 1 + 1e-9
# About 700 MB while the pairs are sorted.
MAX_PAIRS = 12_000_000


def distances(a: Floats, b: Floats) -> Floats:
    """Dense matrix, one row for each point of `a`."""
    return cdist(a, b)


def lengths(a: Floats, b: Floats) -> Floats:
    """Distance from each point of `a` to the matching point of `b`."""
    return np.sqrt(((a - b) ** 2).sum(axis=-1))


def pairs_within(
    a: Floats, b: Floats, reach: float | Floats, most: int = MAX_PAIRS
) -> tuple[Ints, Ints, Floats]:
    """Index in `a`, index in `b` and distance of each pair in reach, sorted by both indices.

    `reach` is one range, or one for each point of `a`. Points at the same place do pair up.
    """
    if not len(a) or not len(b):
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    limits = np.broadcast_to(reach, len(a)) * TOLERANCE
    widest, left, right = float(limits.max()), KDTree(a), KDTree(b)
    if len(a) * len(b) > most and (found := int(left.count_neighbors(right, widest))) > most:
        raise InputError(
            f"A range of {number(widest)} m links {found:,} pairs of nodes, and the limit is {most:,}. "
            "Shorten the range or split the field."
        )
    pairs = left.sparse_distance_matrix(right, widest, output_type="ndarray")
    pairs = pairs[pairs["v"] <= limits[pairs["i"]]]
    order = np.argsort(pairs["i"] * len(b) + pairs["j"])
    return pairs["i"][order].astype(np.int64), pairs["j"][order].astype(np.int64), pairs["v"][order]


def neighbours(points: Floats, reach: float, most: int = MAX_PAIRS) -> tuple[Ints, Ints, Floats]:
    """`pairs_within` of a set with itself: both directions, and no point with itself."""
    tails, heads, spans = pairs_within(points, points, reach, most)
    other = tails != heads
    return tails[other], heads[other], spans[other]


def row_starts(rows: Ints, count: int) -> Ints:
    """Where each of `count` rows starts in a sorted index array, and where the last one ends."""
    return np.searchsorted(rows, np.arange(count + 1)).astype(np.int64)


def nearest(a: Floats, b: Floats, rank: int = 1) -> tuple[Floats, Ints]:
    """For each point of `a`, the distance to and index of its `rank`-th nearest point of `b`."""
    spans, found = KDTree(b).query(a, k=[min(rank, len(b))])
    return spans[:, 0], found[:, 0].astype(np.int64)


def range_to_reach(points: Floats, sinks: Floats) -> Floats:
    """For each point, the shortest radio range at which it reaches a sink through the others."""
    count = len(points)
    tails, heads = _spanning_candidates(points)
    spans = np.concatenate([lengths(points[tails], points[heads]), nearest(points, sinks)[0]])
    ends = np.concatenate([tails, np.arange(count)]), np.concatenate([heads, np.full(count, count)])
    # A weight of zero would mean "no link" to SciPy.
    tree = minimum_spanning_tree(csr_array((np.maximum(spans, 1e-300), ends), shape=(count + 1,) * 2))
    tree = (tree + tree.T).tocsr()
    needed, frontier = np.full(count + 1, np.inf), [count]
    needed[count] = 0
    for node in frontier:
        for entry in range(tree.indptr[node], tree.indptr[node + 1]):
            if needed[other := tree.indices[entry]] == np.inf:
                needed[other] = max(needed[node], tree.data[entry])
                frontier.append(other)
    return needed[:count]


def _spanning_candidates(points: Floats) -> tuple[Ints, Ints]:
    """Links among which a minimum spanning tree lies: all of them, or a triangulation's."""
    count = len(points)
    if count <= 200:
        tails, heads = np.triu_indices(count, 1)
        return tails, heads
    varying = points[:, np.ptp(points, axis=0) > 0]
    try:
        # Joggling keeps repeated and collinear points in the triangulation.
        cells = Delaunay(varying - varying.mean(axis=0), qhull_options="QJ").simplices.astype(np.int64)
        first, second = np.triu_indices(cells.shape[1], 1)
        ends = np.sort([cells[:, first].ravel(), cells[:, second].ravel()], axis=0)
        tails, heads = np.divmod(np.unique(ends[0] * count + ends[1]), count)
        return tails, heads
    except (QhullError, ValueError):
        along = np.lexsort(points.T)
        return along[:-1], along[1:]
