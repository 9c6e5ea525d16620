"""Links from the radio's budget, less the losses of distance, walls and terrain."""

import numpy as np
from scipy.special import ndtr, ndtri

from optimization.core.arrays import Ints
from optimization.links.hardware import Hardware
from optimization.links.lossy import LossySource
from optimization.links.propagation import decibel_metres, loss_at_one_metre
from optimization.links.table import Quality, Radios

_RELIABLE = 0.99


class Predicted(LossySource):
    name = "predicted"
    hardware: Hardware

    def quality(self, senders: Radios, receivers: Radios, tails: Ints, heads: Ints) -> Quality:
        radio, (spans, lost) = self.hardware, self.paths(senders, receivers, tails, heads)
        rssi = _at_one_metre(radio) - radio.path_loss_exponent * decibel_metres(spans) - lost
        pdr = ndtr((rssi - radio.sensitivity - radio.fade_margin) / max(radio.shadowing, 1e-9))
        return Quality(pdr, pdr, rssi, np.zeros(len(pdr), bool))

    def pairs(self, senders: Radios, receivers: Radios) -> tuple[Ints, Ints]:
        return self.pairs_closer(
            senders, receivers, 1.001 * open_range(self.hardware, self.settings.min_link)
        )


def open_range(radio: Hardware, pdr: float) -> float:
    """The metres over which this share of frames arrives, with nothing in the way."""
    needed = radio.sensitivity + radio.fade_margin + radio.shadowing * float(ndtri(min(pdr, 1 - 1e-16)))
    return 10 ** min(12.0, (_at_one_metre(radio) - needed) / (10 * radio.path_loss_exponent))


def reliable_range(radio: Hardware, retries: int) -> float:
    """The metres over which 99% of the reports arrive, with nothing in the way."""
    return open_range(radio, 1 - (1 - _RELIABLE) ** (1 / (retries + 1)))


def _at_one_metre(radio: Hardware) -> float:
    return radio.tx_power + 2 * radio.antenna_gain - loss_at_one_metre(radio.frequency)
