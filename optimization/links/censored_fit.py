"""Fits signal strength to a survey in which some pairs were silent.

strength = level − exponent · 10 log₁₀(metres) + sender's offset + receiver's offset + local residual.
A silent pair only says that its strength lies below the floor. Leaving such pairs out would make
the signal seem to carry too far, so expectation-maximisation fills in their strengths.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import log_ndtr

from optimization.core.arrays import Flags, Floats, Ints

_ROUNDS = 25
# An offset counts as though this many further links had shown none.
_OFFSET_PRIOR = 8.0
# The same for the slope, which matters where all surveyed links are about equally long.
_USUAL_EXPONENT, _EXPONENT_PRIOR = 3.0, 10.0
# A surveyed link counts half if its ends are this share of the length away; the weight of "no residual" is small.
_NEIGHBOURS, _NEAR, _RESIDUAL_PRIOR = 16, 0.15, 0.1
_LEAST_SPREAD = 2.0


class Paths(NamedTuple):
    """Ordered pairs: both node numbers, both positions, 10 log₁₀(metres), and dB lost to the site."""

    tails: Ints
    heads: Ints
    ends: Floats
    distance: Floats
    lost: Floats

    def pick(self, which: Flags | Ints) -> "Paths":
        return Paths._make(column[which] for column in self)

    def reversed(self) -> "Paths":
        return self._replace(tails=self.heads, heads=self.tails, ends=np.roll(self.ends, 3, axis=1))


@dataclass(frozen=True)
class Fit:
    """The offsets are by node number, with a last entry of zero for placed radios."""

    level: float
    exponent: float
    spread: float
    sending: Floats
    receiving: Floats
    surveyed: KDTree
    residuals: Floats

    def strength(self, paths: Paths) -> Floats:
        """The mean in dBm, whether or not it can be heard."""
        mean = self.level - self.exponent * paths.distance - paths.lost
        mean += self.sending[paths.tails] + self.receiving[paths.heads]
        # Surveyed links with nearby ends met the same obstacles, unless they lie far off for so short a link.
        gaps, found = self.surveyed.query(
            paths.ends, range(1, min(_NEIGHBOURS, len(self.residuals)) + 1), eps=0.5
        )
        weights = 1 / (1 + (gaps / (_NEAR * 10 ** (paths.distance[:, None] / 10))) ** 2)
        return mean + (weights * self.residuals[found]).sum(axis=1) / (weights.sum(axis=1) + _RESIDUAL_PRIOR)


def fit(paths: Paths, rssi: Floats, floor: float, nodes: int) -> Fit:
    """`rssi` is NaN for a silent pair."""
    silent, x = np.isnan(rssi), paths.distance
    y = np.where(silent, floor - 5, rssi) + paths.lost
    limit, centred = (floor + paths.lost)[silent], x - x.mean()
    sending, receiving, unseen = np.zeros(nodes + 1), np.zeros(nodes + 1), 0.0

    def offsets(ends: Ints, left: Floats) -> Floats:
        return np.bincount(ends, left, nodes + 1) / (np.bincount(ends, minlength=nodes + 1) + _OFFSET_PRIOR)

    for _ in range(_ROUNDS):
        rest = y - sending[paths.tails] - receiving[paths.heads]
        exponent = (_USUAL_EXPONENT * _EXPONENT_PRIOR - centred @ rest) / (
            centred @ centred + _EXPONENT_PRIOR
        )
        exponent = float(np.clip(exponent, 1, 8))
        level = float((rest + exponent * x).mean())
        trend = level - exponent * x
        sending = offsets(paths.tails, y - trend - receiving[paths.heads])
        receiving = offsets(paths.heads, y - trend - sending[paths.tails])
        mean = trend + sending[paths.tails] + receiving[paths.heads]
        spread = max(_LEAST_SPREAD, float(np.sqrt((((y - mean) ** 2).sum() + unseen) / len(y))))
        z = (limit - mean[silent]) / spread
        ratio = _mills(z)
        y[silent] = mean[silent] - spread * ratio
        unseen = spread**2 * float(np.maximum(1 - z * ratio - ratio**2, 0).sum())
    both = np.vstack([paths.ends, paths.reversed().ends])
    return Fit(level, exponent, spread, sending, receiving, KDTree(both), np.tile(y - mean, 2))


def heard_strength(mean: Floats, spread: float, floor: float) -> Floats:
    """The strength expected of the frames that arrive."""
    return mean + spread * _mills((mean - floor) / spread)


def _mills(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
