"""A design for each of a fixed number of periods, chosen so that the batteries drain evenly."""

from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.clusters.instance import Design
from optimization.planners.clusters.methods.dual_prices import Equilibrium, Market, reserves
from optimization.planners.clusters.methods.p_median import tree_spend

# How far the base prices follow a sensor's lasting excess load in one sweep.
_DRIFT = 0.2


class Care(NamedTuple):
    sharpness: float
    """How strongly a price answers a sensor's excess load."""
    proposals: int


# Gentle prices give the cheapest designs, and the LP evens out the last few per cent. That fails
# where one turn as a head takes much of a battery, and then several designs must compete.
GENTLE, CAREFUL = Care(0.8, 1), Care(2.0, 3)


class Turn(NamedTuple):
    design: Design
    prices: Floats
    spend: Floats
    """On the cheapest routes at those prices."""


class Rota:
    """Periods that have no design yet count with the equilibrium's mean spend."""

    def __init__(self, market: Market, settled: Equilibrium) -> None:
        self.market, self._mean, self._life = market, settled.spend, settled.life
        self._base, self._battery = settled.prices, reserves(market.network)
        self.turns: list[Turn] = []

    def sweep(self, length: int, care: Care, control: Control) -> None:
        """Choose each period anew, at prices that rise with what all the others take from a sensor."""
        del self.turns[length:]
        unplanned = max(length, self._life) - len(self.turns)
        load = sum((turn.spend for turn in self.turns), unplanned * self._mean)
        # New periods come first, in case time runs out.
        for period in (*range(len(self.turns), length), *range(len(self.turns))):
            self._base = self._scaled(load, _DRIFT / length)
            standing = self.turns[period : period + 1]
            others = load - (standing[0].spend if standing else self._mean)
            if control.stop_reason or not (rivals := standing + self._proposals(others, standing, care)):
                return
            chosen = rivals[int(np.argmin([self._burden(others + turn.spend, care) for turn in rivals]))]
            self.turns[period : period + 1], load = [chosen], others + chosen.spend

    def _proposals(self, others: Floats, standing: list[Turn], care: Care) -> list[Turn]:
        """Each proposal's prices reckon with the load of those before it."""
        turns, expected = list[Turn](), self._mean
        for _ in range(care.proposals):
            prices = self._scaled(others + expected, care.sharpness)
            design, _ = self.market.cheapest(prices, 0.3, standing[0].design if standing else None)
            spend = tree_spend(self.market.network.links, prices, *design)
            if np.isfinite(spend).all():
                turns.append(Turn(design, prices, spend))
                expected = expected + (spend - expected) / (len(turns) + 1)
        return turns

    def _burden(self, load: Floats, care: Care) -> float:
        """The convex measure of which the prices are the slope."""
        excess = np.minimum(care.sharpness * (load / self._battery - 1), 30)
        return float((self._base * self._battery) @ np.exp(excess))

    def _scaled(self, load: Floats, sharpness: float) -> Floats:
        strain = load / self._battery * (self._base @ self._battery) / (self._base @ load)
        prices = self._base * np.exp(np.clip(sharpness * (strain - 1), -3, 3))
        return np.maximum(prices / prices.max(), 1e-7)
