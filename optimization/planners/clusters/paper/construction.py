"""The published ways to pick a first set of heads (Algorithms 1 and 2) or sinks (in Algorithm 4)."""

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.geometry import lengths

# α: the share of heads that stand in the outer band, near the sinks.
_OUTER_SHARE = 0.8
# β: the side of the inner box, as a share of the field's.
_INNER_SIDE = 0.46


def _grown(points: Floats, chosen: list[int], pool: Ints, count: int, quantile: float) -> list[int]:
    """Add members of the pool, each at that quantile of the distance to those already chosen."""
    pool = np.setdiff1d(pool, chosen)
    gaps = lengths(points[pool, None], points[chosen]).min(axis=1)
    while len(chosen) < count:
        pick = np.argsort(gaps)[int(quantile * (len(pool) - 1))]
        chosen = [*chosen, int(pool[pick])]
        pool, gaps = np.delete(pool, pick), np.delete(gaps, pick)
        gaps = np.minimum(gaps, lengths(points[pool], points[chosen[-1]]))
    return chosen


def spread_out(points: Floats, pool: Ints, count: int, first: int) -> Ints:
    """After the first, always the one farthest from those chosen."""
    return np.array(_grown(points, [first], pool, count, 1.0))


def banded(points: Floats, pool: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Most from the band around the field's middle, each at the median distance from those chosen."""
    flat = points[:, :2]
    sides = np.maximum(np.ptp(flat, axis=0), 1e-300)
    offsets = (np.abs(flat[pool] - (flat.min(axis=0) + flat.max(axis=0)) / 2) / sides).max(axis=1)
    outer = max(1, int(_OUTER_SHARE * count))
    # The box grows or shrinks until both parts hold enough candidates.
    inside = np.clip((offsets <= _INNER_SIDE / 2).sum(), count - outer, len(pool) - outer)
    box, band = np.split(pool[np.argsort(offsets)], [inside])
    return np.array(
        _grown(points, _grown(points, [int(rng.choice(band))], band, outer, 0.5), box, count, 0.5)
    )
