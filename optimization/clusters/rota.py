"""A design for each of a fixed number of periods, chosen so that the batteries drain evenly."""

import numpy as np

from optimization.arrays import Floats
from optimization.clusters.market import Equilibrium, Market, reserves
from optimization.clusters.network import Design
from optimization.clusters.pricing import tree_spend
from optimization.control import Control

# How strongly a price answers a sensor's excess load: at once, and lastingly over one sweep. Sharper
# prices give worse designs, and evening out the last few per cent is the LP's job.
_SHARPNESS, _DRIFT = 0.8, 0.2


class Rota:
    """Periods that have no design yet count with the equilibrium's mean spend."""

    def __init__(self, market: Market, settled: Equilibrium) -> None:
        self.market, self._mean, self._life = market, settled.spend, settled.life
        self._base, self._battery = settled.prices, reserves(market.network)
        self.designs: list[Design] = []
        self.prices: list[Floats] = []
        self.spends: list[Floats] = []

    def sweep(self, length: int, control: Control) -> None:
        """Choose each period anew, at prices that rise with what all the others take from a sensor."""
        del self.designs[length:], self.prices[length:], self.spends[length:]
        load = sum(self.spends, (max(length, self._life) - len(self.spends)) * self._mean)
        for period in range(length):
            known = period < len(self.designs)
            if control.stop_reason:
                return
            before = self.spends[period] if known else self._mean
            self._base = self._scaled(load, _DRIFT / length)
            prices = self._scaled(load + self._mean - before, _SHARPNESS)
            design, _ = self.market.cheapest(prices, 0.3, self.designs[period] if known else None)
            spend = tree_spend(self.market.network.links, prices, *design)
            if not np.isfinite(spend).all():
                return
            load = load + spend - before
            at = slice(period, period + 1)
            self.designs[at], self.prices[at], self.spends[at] = [design], [prices], [spend]

    def _scaled(self, load: Floats, sharpness: float) -> Floats:
        strain = load / self._battery * (self._base @ self._battery) / (self._base @ load)
        prices = self._base * np.exp(np.clip(sharpness * (strain - 1), -3, 3))
        return np.maximum(prices / prices.max(), 1e-7)
