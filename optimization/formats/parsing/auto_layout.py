"""Positions to draw by, for inputs that have none. Each layout takes near-linear time."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optimization.core.arrays import Floats, Ints

_SPACING = 20.0
_PIVOTS = 30


def rings(sees: csr_array) -> tuple[Floats, Floats]:
    """Targets on inner rings and sensors on outer ones, each sensor on the side of the targets it sees."""
    sensors, targets = sees.shape
    target_turns = 2 * np.pi * np.arange(targets) / targets
    inner, edge = _band(targets, 0.0)
    pull = np.arctan2(sees @ np.sin(target_turns), sees @ np.cos(target_turns)) % (2 * np.pi)
    outer = np.empty((sensors, 2))
    outer[np.argsort(pull, kind="stable")] = _band(sensors, 1.4 * edge + 2 * _SPACING)[0]
    return outer, inner


def _band(count: int, least_radius: float) -> tuple[Floats, float]:
    """Points in order of angle on a few close rings, and the outermost radius."""
    depth = max(1, round(math.sqrt(count) / 5))
    radius = max(least_radius, _SPACING * count / depth / (2 * np.pi), _SPACING)
    place = np.arange(count)
    radii, turns = radius + _SPACING * (place % depth), 2 * np.pi * place / count
    points = np.column_stack([radii * np.cos(turns), radii * np.sin(turns)])
    return points.round(2) + 0.0, float(radii.max())


def layers(count: int, tails: Ints, heads: Ints, sources: Ints) -> Floats:
    """Columns from left to right by hops from the sources, each node near the one that feeds it."""
    graph = csr_array(
        (np.ones(len(tails)), (tails.astype(np.int32), heads.astype(np.int32))), shape=(count, count)
    )
    starts = sources if len(sources) else [0]
    hops, parents, _ = dijkstra(
        graph, False, starts, return_predecessors=True, unweighted=True, min_only=True
    )
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    order = np.argsort(hops, kind="stable")
    tallest = max(8, math.ceil(math.sqrt(count)))
    points, column = np.zeros((count, 2)), 0
    for layer in np.split(order, np.flatnonzero(np.diff(hops[order])) + 1):
        members = layer[np.argsort(points[np.maximum(parents[layer], 0), 1], kind="stable")]
        width = math.ceil(len(members) / tallest)
        row, offset = np.divmod(np.arange(len(members)), width)
        # Every other column is nudged, so that an arc that skips one does not run through a node.
        points[members] = np.column_stack([column + offset, row - row[-1] / 2 + column % 2 / 4])
        column += width
    # A long chain is folded into bands.
    band, points[:, 0] = np.divmod(points[:, 0], 2 * tallest)
    points[:, 1] -= band * (np.ptp(points[:, 1]) + 2)
    return (points * [1.5 * _SPACING, _SPACING]).round(2) + 0.0


def by_link_quality(count: int, tails: Ints, heads: Ints, quality: Floats) -> Floats:
    """Nodes with good links close together, by multidimensional scaling on a few pivots (Brandes and Pich)."""
    heard = quality > 0
    ends = tails[heard].astype(np.int32), heads[heard].astype(np.int32)
    graph = csr_array((2 - quality[heard], ends), shape=(count, count))
    spans = dijkstra(graph, False, np.unique(np.linspace(0, count - 1, _PIVOTS).astype(int)))
    spans[np.isinf(spans)] = spans[np.isfinite(spans)].max() + 2
    squares = spans**2 - (spans**2).mean(axis=0)
    _, sizes, axes = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points = (axes[:2] * np.sqrt(sizes[:2, None])).T
    points *= np.where(points[np.abs(points).argmax(axis=0), [0, 1]] < 0, -1, 1)
    cells = (points * 2 * math.sqrt(count) / (np.ptp(points, axis=0).max() or 1)).round()
    # Nodes that share a cell of a grid are set on a spiral around its middle.
    _, group, crowd = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    rank = np.empty(count)
    rank[np.argsort(group, kind="stable")] = np.arange(count) - np.repeat(np.cumsum(crowd) - crowd, crowd)
    radius, turn = 0.45 * np.sqrt(rank), rank * np.pi * (3 - math.sqrt(5))
    return (_SPACING * (cells + np.column_stack([radius * np.cos(turn), radius * np.sin(turn)]))).round(
        2
    ) + 0.0
