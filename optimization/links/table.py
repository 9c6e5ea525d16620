"""The two tables that planners read: who hears whom, and who sees what."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.geometry import row_starts

PLACED = -1


@dataclass(frozen=True)
class Radios:
    """Senders or receivers: each one's place in `deployment.nodes`, or `PLACED`, and its x, y and z."""

    numbers: Ints
    points: Floats

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, which: Ints | Flags | slice) -> "Radios":
        return Radios(self.numbers[which], self.points[which])

    def __add__(self, other: "Radios") -> "Radios":
        return Radios(np.concatenate([self.numbers, other.numbers]), np.vstack([self.points, other.points]))

    @classmethod
    def placed(cls, points: Floats) -> "Radios":
        """Radios that a plan would add to the deployment."""
        return cls(np.full(len(points), PLACED, np.int64), np.ascontiguousarray(points[:, :3]))


class Quality(NamedTuple):
    """For each link, the chance that a frame arrives, the same for the way back, and dBm or NaN."""

    pdr: Floats
    back: Floats
    rssi: Floats
    measured: Flags


@dataclass(frozen=True)
class LinkTable:
    """Directed links. `tails` number the senders that were asked about, and `heads` the receivers.

    Perfect links have no `quality`, and their columns take no memory: they are read-only views of one value.
    """

    shape: tuple[int, int]
    tails: Ints
    heads: Ints
    length: Floats
    quality: Quality | None = None
    retries: int = 0

    def __len__(self) -> int:
        return len(self.tails)

    @property
    def pdr(self) -> Floats:
        return self._constant(1.0) if self.quality is None else self.quality.pdr

    @property
    def back(self) -> Floats:
        return self._constant(1.0) if self.quality is None else self.quality.back

    @property
    def rssi(self) -> Floats:
        return self._constant(np.nan) if self.quality is None else self.quality.rssi

    @cached_property
    def arrives(self) -> Floats:
        """The chance that a frame gets through in any of its attempts."""
        return self.pdr if self.quality is None else 1 - (1 - self.pdr) ** (self.retries + 1)

    @cached_property
    def attempts(self) -> Floats:
        """The cost of a link: how often a frame is sent until it is acknowledged or given up."""
        if self.quality is None:
            return self.pdr
        unanswered, total = 1 - self.pdr * self.back, np.ones(len(self))
        for _ in range(self.retries):
            total = 1 + unanswered * total
        return total

    @cached_property
    def loss(self) -> Floats:
        """−ln(arrives), which adds up along a route."""
        with np.errstate(divide="ignore"):
            return self._constant(0.0) if self.quality is None else 0.0 - np.log(self.arrives)

    @cached_property
    def starts(self) -> Ints:
        """Where each sender's links start, in a sorted table."""
        return row_starts(self.tails, self.shape[0])

    def keep(self, which: Flags | Ints) -> "LinkTable":
        quality = self.quality and Quality._make(column[which] for column in self.quality)
        tails, heads, length = self.tails[which], self.heads[which], self.length[which]
        return replace(self, tails=tails, heads=heads, length=length, quality=quality)

    def find(self, tails: Ints, heads: Ints) -> Ints:
        """The row of each pair in a sorted table, or -1."""
        return find_keys(self._keys, tails * self.shape[1] + heads)

    def dense(self, values: Floats, missing: float) -> Floats:
        """One value a link as a matrix with a row for each sender."""
        matrix = np.full(self.shape, missing, np.float64)
        matrix[self.tails, self.heads] = values
        return matrix

    @cached_property
    def _keys(self) -> Ints:
        return self.tails * self.shape[1] + self.heads

    def _constant(self, value: float) -> Any:
        return np.broadcast_to(np.float64(value), len(self))


class Sightings(NamedTuple):
    """Each sensor with each target that it sees, numbered within their kinds and sorted by both."""

    sensors: Ints
    targets: Ints


def find_keys(keys: Ints, wanted: Ints) -> Ints:
    """The place of each wanted key among sorted keys, or -1."""
    if not len(keys):
        return np.full(np.shape(wanted), -1, np.int64)
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[found] == wanted, found, -1)
