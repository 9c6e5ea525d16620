"""Once a lifetime is fixed, a battery is one more capacity: a sensor's budget of traffic to relay."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.planners.events.instance import Instance, sums
from optimization.planners.events.methods.routing import ROUNDING

_MOST_SUMS = 2000


class Prices(NamedTuple):
    """For a unit of each sensor's relayed traffic, each link's traffic, each sensor's energy, and of scaled loss."""

    relaying: Floats
    links: Floats
    energy: Floats
    loss: float


class RelayBudgets:
    """Reports do not split, so each budget is rounded down to a sum of rates where those sums are few.

    On lossy links, `at` assumes a sensor's best links; `energy` and `links` count each link's own attempts.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._sums = _rate_sums(
            instance.reports.rate, max(instance.link_capacity, instance.relay_capacity.max())
        )
        self.link = float(self._usable(np.array(instance.link_capacity)))
        self.capacity = self._usable(instance.relay_capacity)

    def at(self, lifetime: float) -> Floats:
        """What each sensor can relay and still last so long; negative if its own reports are too much."""
        if lifetime <= 0:
            return self.capacity
        spare = self._spare_power(lifetime) / self.instance.least_relay_energy
        return np.where(self.instance.alive, np.minimum(self.capacity, self._usable(spare)), 0.0)

    def energy(self, lifetime: float) -> Floats:
        """What each sensor can spend on all its attempts, as the traffic that perfect links would relay for it."""
        instance = self.instance
        power = np.minimum(instance.own_power + self._spare_power(lifetime), instance.most_power * ROUNDING)
        return np.where(instance.alive, power - instance.consumption.idle, 0) / instance.relay_energy

    def links(self, lifetime: float, which: Ints) -> Floats:
        """The most that some links can carry if their senders are to last so long."""
        instance = self.instance
        if not instance.lossy:
            return np.full(len(which), self.link)
        tails = instance.graph.tails[which]
        spare, relaying = (
            np.maximum(self._spare_power(lifetime)[tails], 0),
            instance.least_relay_energy[tails],
        )
        extra = instance.consumption.send * (
            instance.graph.attempts[which] - instance.fewest_attempts[0][tails]
        )
        # Each unit costs the link's extra attempts, and beyond the sender's own traffic the relaying too.
        most = (spare + relaying * instance.own[tails]) / (extra + relaying)
        most = np.minimum(most, np.divide(spare, extra, out=np.full(len(which), np.inf), where=extra > 0))
        return np.minimum(self.link, self._usable(most))

    def delivery(self, budget: Floats) -> Floats:
        """The most that each sensor can hand to the sinks."""
        return np.minimum(self.instance.sink_links * self.link, self.instance.own + budget)

    def gateway_bound(self) -> float:
        """On the first death: every sensor sends its own reports, and all traffic leaves through gateways."""
        instance = self.instance
        last = np.flatnonzero(instance.graph.heads >= instance.sensors)

        def possible(lifetime: float) -> bool:
            most = self.delivery(self.at(lifetime))
            if instance.lossy:
                most = np.minimum(
                    most, sums(instance.graph.tails[last], self.links(lifetime, last), len(most))
                )
            return bool(most.sum() >= instance.traffic / ROUNDING)

        return self.longest(possible, instance.longest_lives.min())

    def longest(self, possible: Callable[[float], bool], ceiling: float, precision: float = 1e-10) -> float:
        """The longest lifetime up to `ceiling` that passes a test, within `precision`; zero if none does."""
        if possible(ceiling):
            return float(ceiling)
        # Below this lifetime no battery is tighter than a capacity.
        low, high = self.instance.earliest_death, float(ceiling)
        if not possible(low):
            return 0.0
        while high > low * (1 + precision):
            middle = float(np.sqrt(low) * np.sqrt(high))
            low, high = (middle, high) if possible(middle) else (low, middle)
        return low

    def _spare_power(self, lifetime: float) -> Floats:
        instance = self.instance
        if lifetime <= 0:
            return instance.most_power * ROUNDING - instance.own_power
        return instance.battery * ROUNDING / lifetime - instance.own_power

    def _usable(self, budget: Floats) -> Floats:
        if self._sums is None:
            return budget
        below = np.searchsorted(self._sums, budget * ROUNDING, side="right") - 1
        return np.where(budget < 0, budget, self._sums[below])


def _rate_sums(rates: Floats, most: float) -> Floats | None:
    """Every total up to `most` that some of the reports make, or None if there are too many."""
    totals = np.zeros(1)
    for rate, left in zip(*np.unique(rates[rates > 0], return_counts=True), strict=True):
        batch = 1
        while left:
            taken = min(batch, left)
            totals = np.sort(np.concatenate([totals, totals + taken * rate]))
            totals = totals[totals <= most * ROUNDING]
            totals = totals[np.append(np.diff(totals) > 1e-13 * totals[1:], True)]
            if len(totals) > _MOST_SUMS:
                return None
            left, batch = left - taken, 2 * batch
    return totals
