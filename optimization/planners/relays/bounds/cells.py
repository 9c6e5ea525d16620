"""The plane cut into square cells, so that a bound can speak of every position."""

import numpy as np

from optimization.core.arrays import Floats


def cells_around(points: Floats, margin: float, count: int) -> tuple[Floats, float]:
    """The centres of about `count` cells that cover the points and a margin, and half their diagonal."""
    low, high = points[:, :2].min(axis=0) - margin, points[:, :2].max(axis=0) + margin
    side = float(max(np.sqrt(np.prod(high - low) / count), (high - low).max() / count))
    xs, ys = (
        start + side * (0.5 + np.arange(np.ceil((end - start) / side)))
        for start, end in zip(low, high, strict=True)
    )
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2), side * 0.70711
