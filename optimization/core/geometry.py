"""Distances over arrays of points. Only `links` turns them into links, and checkers do not use this module."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from optimization.core.arrays import Floats, Ints


def distances(a: Floats, b: Floats) -> Floats:
    """Dense matrix, one row for each point of `a`."""
    return cdist(a, b)


def lengths(a: Floats, b: Floats) -> Floats:
    """Distance from each point of `a` to the matching point of `b`."""
    return np.sqrt(((a - b) ** 2).sum(axis=-1))


def row_starts(rows: Ints, count: int) -> Ints:
    """Where each of `count` rows starts in a sorted index array, and where the last one ends."""
    return np.searchsorted(rows, np.arange(count + 1)).astype(np.int64)


def nearest(a: Floats, b: Floats, rank: int = 1) -> tuple[Floats, Ints]:
    """For each point of `a`, the distance to and index of its `rank`-th nearest point of `b`."""
    spans, found = KDTree(b).query(a, k=[min(rank, len(b))])
    return spans[:, 0], found[:, 0].astype(np.int64)
