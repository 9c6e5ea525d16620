"""The capacitated transshipment problem, and the bound that node potentials give on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints

# Sums of whole numbers stay exact in a double up to twice this.
_EXACT = 4e15
_ROUND_OFF = 1e-13
# Supplies and demands that differ by no more than this share are taken to be equal.
BALANCE = 1e-12


class Flow(NamedTuple):
    """An amount for each arc, and for each node the price of moving one unit from it to its root."""

    amounts: Floats
    potentials: Floats


@dataclass(frozen=True)
class Network:
    """Minimise Σ cost × amount, with outflow − inflow = supply at each node and 0 ≤ amount ≤ capacity.

    It is made of independent parts, each a run of nodes and a run of arcs. A part's last node is
    its root, which absorbs whatever reaches it. Capacities may be infinite.
    """

    supply: Floats
    tails: Ints
    heads: Ints
    cost: Floats
    capacity: Floats
    node_starts: Ints
    arc_starts: Ints

    @property
    def parts(self) -> int:
        return len(self.node_starts) - 1

    @property
    def roots(self) -> Ints:
        return self.node_starts[1:] - 1

    @cached_property
    def node_part(self) -> Ints:
        return np.repeat(np.arange(self.parts), np.diff(self.node_starts))

    @cached_property
    def arc_part(self) -> Ints:
        return np.repeat(np.arange(self.parts), np.diff(self.arc_starts))

    def over_nodes(self, values: Floats) -> Floats:
        """The sum in each part."""
        return np.add.reduceat(values, self.node_starts[:-1])

    @cached_property
    def volume(self) -> Floats:
        """All supplies and demands of each part, added up."""
        return self.over_nodes(np.abs(self.supply))

    @cached_property
    def ceiling(self) -> Floats:
        """For each part, an amount that no arc exceeds in some optimal flow.

        A flow splits into paths, which carry no more than the volume, and cycles. Only a cycle of
        negative cost is worth keeping, and it has an arc of negative cost and one with a limit.
        """
        limiting = self.cost < 0
        if np.isinf(self.capacity[limiting]).any():
            limiting = np.isfinite(self.capacity)
        arcs = np.flatnonzero(limiting)
        return self.volume + np.bincount(self.node_part[self.tails[arcs]], self.capacity[arcs], self.parts)

    @cached_property
    def scale(self) -> Floats:
        """For each part, the power of ten that makes its amounts whole numbers of about 15 digits."""
        volume = np.maximum(self.volume, 1e-200)
        fits = np.floor(np.log10(_EXACT / np.maximum(self.ceiling, volume)))
        # A vast capacity on an arc of negative cost must not round the supplies away.
        return 10.0 ** np.where(
            self.volume > 0, np.maximum(fits, 12 - np.floor(np.log10(volume))), fits
        ).clip(0)

    def in_whole_numbers(self) -> "Network":
        return replace(
            self,
            supply=np.rint(self.supply * self.scale[self.node_part]),
            capacity=np.rint(self.capacity * np.repeat(self.scale, np.diff(self.arc_starts))),
        )

    def bounds(self, potentials: Floats) -> Floats:
        """For each part, a cost that no flow beats. Any potentials that are zero at the roots will do.

        By weak duality it is Σ supply × potential + Σ capacity × min(0, reduced cost).
        """
        at_tail, at_head = potentials[self.tails], potentials[self.heads]
        reduced = self.cost - at_tail + at_head
        arcs = np.flatnonzero(reduced < 0)
        # A tree arc's reduced cost is zero but for the last digit, which a vast capacity would magnify.
        arcs = arcs[-reduced[arcs] > 1e-15 * (np.abs(at_tail[arcs]) + np.abs(at_head[arcs]))]
        part = self.node_part[self.tails[arcs]]
        rebates = reduced[arcs] * np.minimum(self.capacity[arcs], self.ceiling[part])
        found = self.over_nodes(self.supply * potentials) + np.bincount(part, rebates, self.parts)
        return found if (self.cost < 0).any() else np.maximum(found, 0)


def settled(bound: float, cost: float, turnover: float) -> float:
    """The bound, or the cost where they differ only by the round-off in sums of size `turnover`."""
    return cost if abs(cost - bound) <= _ROUND_OFF * turnover else bound
