"""What measured, predicted and fitted links share: a link is usable if both directions are good enough."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.geometry import lengths
from optimization.links.disc import pairs_within, same_radio
from optimization.links.hardware import hardware
from optimization.links.propagation import site_loss
from optimization.links.settings import SiteSettings
from optimization.links.source import MAX_LINKS, LinkSource
from optimization.links.table import LinkTable, Quality, Radios

_TABLES_KEPT, _LARGEST_KEPT = 6, 1_500_000
_USUAL_MEGAHERTZ = 2440.0


class LossySource(LinkSource):
    def __init__(self, deployment: Deployment, settings: SiteSettings) -> None:
        super().__init__(deployment, settings)
        self.hardware = hardware(deployment, settings)
        self._tables: dict[tuple[bytes, ...], LinkTable] = {}

    @abstractmethod
    def quality(self, senders: Radios, receivers: Radios, tails: Ints, heads: Ints) -> Quality:
        """The figures of the given pairs."""

    @abstractmethod
    def pairs(self, senders: Radios, receivers: Radios) -> tuple[Ints, Ints]:
        """Sorted pairs, among which are all usable links."""

    def between(
        self,
        senders: Radios,
        receivers: Radios,
        reach: float | None,
        *,
        most: int = MAX_LINKS,
        groups: tuple[Ints, Ints] | None = None,
    ) -> LinkTable:
        # The diagnosis, the method and the views ask for the same links one after the other.
        key = tuple(part.tobytes() for end in (senders, receivers) for part in (end.numbers, end.points))
        if (table := self._tables.get(key)) is None:
            table = self.along(senders, receivers, *self.pairs(senders, receivers))
            usable = np.minimum(table.pdr, table.back) >= self.settings.min_link
            table = table.keep(usable & ~same_radio(senders, receivers, table))
            if len(table) <= _LARGEST_KEPT:
                self._tables = dict([*self._tables.items(), (key, table)][-_TABLES_KEPT:])
        if groups is not None:
            table = table.keep(groups[0][table.tails] == groups[1][table.heads])
        if len(table) > most:
            raise InputError(
                f"There are {len(table):,} usable links, and the limit is {most:,}. "
                "Raise the weakest link (min_link), or split the field."
            )
        return table

    def along(self, senders: Radios, receivers: Radios, tails: Ints, heads: Ints) -> LinkTable:
        spans = lengths(senders.points[tails], receivers.points[heads])
        table = LinkTable((len(senders), len(receivers)), tails, heads, spans, None, self.settings.retries)
        return replace(table, quality=self.quality(senders, receivers, tails, heads))

    @property
    def megahertz(self) -> float:
        return self.hardware.frequency if self.hardware else self.settings.frequency or _USUAL_MEGAHERTZ

    def antennas(self, radios: Radios) -> Floats:
        """Where the antennas are: above the terrain if there is one, and else above each node's z."""
        terrain = self.deployment.terrain
        ground = radios.points[:, 2] if terrain is None else terrain.ground(radios.points)
        height = np.nan_to_num(self._heights[radios.numbers], nan=self.settings.antenna_height)
        return np.column_stack([radios.points[:, :2], ground + height])

    def paths(self, senders: Radios, receivers: Radios, tails: Ints, heads: Ints) -> tuple[Floats, Floats]:
        """Each pair's distance between antennas, and its dB lost to walls and terrain."""
        a, b = self.antennas(senders), self.antennas(receivers)
        spans = lengths(a[tails], b[heads])
        if not self.deployment.walls and self.deployment.terrain is None:
            return spans, np.zeros(len(spans))
        # A path and its reverse are worked out once, and from the same end, so that they agree to the last bit.
        spots, place = np.unique(np.vstack([a, b]), axis=0, return_inverse=True)
        one, other = place.ravel()[tails], place.ravel()[len(a) + heads]
        keys, path = np.unique(
            np.minimum(one, other) * len(spots) + np.maximum(one, other), return_inverse=True
        )
        first, second = np.divmod(keys, len(spots))
        return spans, site_loss(self.deployment, spots[first], spots[second], self.megahertz)[path]

    def pairs_closer(self, senders: Radios, receivers: Radios, metres: float) -> tuple[Ints, Ints]:
        try:
            return pairs_within(self.antennas(senders), self.antennas(receivers), min(metres, 1e12))[:2]
        except InputError:
            raise InputError(
                f"This radio may link more than the limit of {MAX_LINKS:,} pairs of nodes. "
                "Lower the transmit power, or split the field."
            ) from None

    @cached_property
    def _heights(self) -> Floats:
        return self.own("antenna_height")
