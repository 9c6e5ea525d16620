"""Links as they were measured. A pair with no row has no link."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment, Kind
from optimization.links.hardware import hardware
from optimization.links.lossy import LossySource
from optimization.links.settings import SiteSettings
from optimization.links.table import PLACED, Quality, Radios, find_keys

USUAL_SENSITIVITY = -95.0
# Half of the frames arrive this many dB above the sensitivity, and 84% at one spread more.
_HALF, _SPREAD = 4.0, 3.0


def sensitivity_of(deployment: Deployment, settings: SiteSettings) -> float:
    if parts := hardware(deployment, settings):
        return parts.sensitivity
    return USUAL_SENSITIVITY if settings.sensitivity is None else settings.sensitivity


def pdr_from_rssi(rssi: Floats, sensitivity: float) -> Floats:
    """The delivery of a link of which only the strength was measured."""
    return ndtr((rssi - sensitivity - _HALF) / _SPREAD)


def rssi_from_pdr(pdr: Floats, sensitivity: float) -> Floats:
    return sensitivity + _HALF + _SPREAD * ndtri(np.clip(pdr, 0.01, 0.999))


class Rows(NamedTuple):
    """Measurements by the numbers of their nodes, sorted by both."""

    tails: Ints
    heads: Ints
    pdr: Floats
    rssi: Floats


def measured_rows(deployment: Deployment, settings: SiteSettings) -> Rows:
    """Those between two different radios of the deployment, each with a `pdr`."""
    given = deployment.measurements
    assert given is not None
    number = {node.id: n for n, node in enumerate(deployment.nodes) if node.kind != Kind.TARGET}
    numbers = np.array([number.get(name, PLACED) for name in given.ids], np.int64)
    tails, heads = numbers[given.tails], numbers[given.heads]
    kept = np.flatnonzero((tails >= 0) & (heads >= 0) & (tails != heads))
    kept = kept[np.argsort(tails[kept] * len(deployment.nodes) + heads[kept])]
    pdr, rssi = given.pdr[kept], given.rssi[kept]
    pdr = np.where(np.isnan(pdr), pdr_from_rssi(rssi, sensitivity_of(deployment, settings)), pdr)
    return Rows(tails[kept], heads[kept], pdr, rssi)


class Measured(LossySource):
    name = "measured"
    can_place = False

    @cached_property
    def rows(self) -> Rows:
        return measured_rows(self.deployment, self.settings)

    def find(self, tails: Ints, heads: Ints) -> Ints:
        """The row of each pair of node numbers, or -1."""
        keys = np.where((tails >= 0) & (heads >= 0), tails * len(self.deployment.nodes) + heads, -1)
        return find_keys(self._keys, keys)

    def quality(self, senders: Radios, receivers: Radios, tails: Ints, heads: Ints) -> Quality:
        a, b = senders.numbers[tails], receivers.numbers[heads]
        there, back, (pdr, rssi) = self.find(a, b), self.find(b, a), self._padded
        return Quality(pdr[there], pdr[back], rssi[there], np.ones(len(a), bool))

    def pairs(self, senders: Radios, receivers: Radios) -> tuple[Ints, Ints]:
        def places(radios: Radios, numbers: Ints) -> Ints:
            place = np.full(len(self.deployment.nodes) + 1, -1, np.int64)
            place[radios.numbers] = np.arange(len(radios))
            return place[numbers]

        tails, heads = places(senders, self.rows.tails), places(receivers, self.rows.heads)
        asked = (tails >= 0) & (heads >= 0)
        return np.divmod(np.sort(tails[asked] * len(receivers) + heads[asked]), max(1, len(receivers)))

    @cached_property
    def _keys(self) -> Ints:
        return self.rows.tails * len(self.deployment.nodes) + self.rows.heads

    @cached_property
    def _padded(self) -> tuple[Floats, Floats]:
        """With a last entry for the pairs that have no row."""
        return np.append(self.rows.pdr, 0.0), np.append(self.rows.rssi, np.nan)
