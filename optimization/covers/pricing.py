"""Finds covers that lengthen the schedule, by search and without proof."""

import numpy as np

from optimization.arrays import Floats
from optimization.control import Control
from optimization.covers.greedy import improve
from optimization.covers.master import Master, Timetable
from optimization.covers.network import SOURCE, Covers, Problem, blank_covers, drains

_SPENT = 1e-7
_BARRED = 1e9


class Search:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.network, self.rng = problem, problem.network, np.random.default_rng(seed)
        # Keeps one kernel call to a few hundredths of a second, so that a stop is prompt.
        self._most_steps = max(
            1, 20_000_000 // (len(self.network.links) + 4 * len(self.network.seers) + 1000)
        )

    def polish(self, cover: Covers, prices: Floats, steps: int = 0) -> bool:
        """Make a cheap cover of a single row, in place."""
        steps, seed = min(steps, self._most_steps), int(self.rng.integers(2**31))
        return bool(improve(self.network, prices, cover.roles[0], cover.owners[0], steps, 0.6, seed) < np.inf)

    def drain(self, cover: Covers) -> Floats:
        """`drains` for a single row, as a dense array."""
        network, role, owners = self.network, cover.roles[0], cover.owners[0]
        drain = network.awake_cost * (role > 0) + network.source_cost * (role == SOURCE)
        if network.target_cost:
            drain += network.target_cost * np.bincount(owners[owners >= 0], minlength=len(role))
        return drain

    def peel(self, prices: Floats, span: float, control: Control, steps: int = 3) -> Timetable:
        """Run one cover after another until a battery ends it, sparing dear and weak sensors."""
        problem, found, durations = self.problem, [], []
        full = np.maximum(problem.battery - problem.idle_cost * span, _SPENT * problem.battery)
        left, scarce = full.copy(), prices / (prices.max() or 1.0)
        usual = float(np.median(full))
        while sum(durations) < span * (1 - _SPENT) and not (found and control.stop_reason):
            spent = left <= _SPENT * full
            weights = np.where(
                spent,
                _BARRED,
                (100 * scarce + 1) * (1 + 0.1 * self.rng.random(len(left)))
                + np.minimum(usual / np.maximum(left, 1e-9 * full), 1e6),
            )
            cover = blank_covers(self.network, 1)
            if not self.polish(cover, weights, steps):
                break
            drain = self.drain(cover)
            lasts = min(
                span - sum(durations), float((left[drain > 0] / drain[drain > 0]).min(initial=np.inf))
            )
            if found and (spent & (drain > 0)).any():
                break
            left -= lasts * drain
            found.append(cover)
            durations.append(lasts)
        return Timetable(blank_covers(self.network).plus(*found), np.array(durations))

    def attractive(self, master: Master, guide: Floats, count: int, steps: int, control: Control) -> Covers:
        """Covers that are cheap at the `guide` prices and pay at the master's, grown from covers in use."""
        used = np.flatnonzero(master.durations > 0)
        prices, found = guide.copy(), []
        for start in self.rng.choice(used, count) if len(used) else ():
            if control.stop_reason:
                break
            cover = master.covers.pick(np.array([start]))
            if self.rng.random() < 0.3:
                cover.roles[:] = 0
            if self.polish(cover, prices, steps):
                found.append(cover)
                prices[cover.roles[0] > 0] *= self.spread
        covers = blank_covers(self.network).plus(*found)
        return covers.pick(drains(self.network, covers) @ master.prices < master.worth * (1 - 1e-6))

    spread = 1.05
