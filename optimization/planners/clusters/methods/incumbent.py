"""Where the methods for one period, and their threads, post what they find."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from optimization.planners.clusters.methods.period_problem import Outcome, Stage


@dataclass
class Board:
    stage: Stage
    least_total: float = 0.0
    """A lower bound on the energy that any period takes."""
    on_period: Callable[[Outcome], None] = lambda _best: None
    note: Callable[[float, float], None] = lambda _value, _bound: None
    """Told the value and the bound as they move, also in the middle of a MILP."""
    best: Outcome = field(default_factory=Outcome)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def post(self, outcome: Outcome) -> None:
        with self._lock:
            before, self.best = self.best, self.best.joined(outcome)
            if self.best.value < before.value:
                self.on_period(self.best)
            if self.best[1:] != before[1:]:
                self.note(self.best.value, self.best.bound)

    def prove(self, bound: float) -> None:
        self.post(Outcome(bound=bound))

    @property
    def gap(self) -> float:
        """The user's gap, with room for rounding on the way to joules."""
        return max(0.9 * self.stage.network.settings.gap, 1e-6)

    @property
    def settled(self) -> bool:
        """The bound has closed the gap, or has shown that no period fits."""
        _, value, bound = self.best
        return bound == np.inf or (value < np.inf and value - bound <= 1.1 * self.gap * abs(value))
