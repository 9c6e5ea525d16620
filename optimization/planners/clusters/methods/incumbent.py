"""The best period so far and its bound, shared by the methods for one period and by their threads."""

import threading
from collections.abc import Callable

import numpy as np

from optimization.core import incumbent
from optimization.planners.clusters.instance import Period
from optimization.planners.clusters.methods.period_problem import Outcome, PeriodProblem


class Incumbent(incumbent.Incumbent[Period]):
    """`least_total` is a lower bound on the energy that any period takes."""

    def __init__(self, problem: PeriodProblem, least_total: float = 0.0) -> None:
        # The user's gap, with room for rounding on the way to joules.
        self.solver_gap = max(0.9 * problem.instance.settings.gap, 1e-6)
        super().__init__("min", 1.1 * self.solver_gap)
        self.problem, self.least_total = problem, least_total
        self.note: Callable[[float, float], None] = lambda _value, _bound: None
        """Told the value and the bound in the middle of a MILP."""
        self.cuts: int | None = None
        self.first_value = np.inf
        """Benders decomposition counts its cuts, and notes what it had before the first."""
        self._lock = threading.RLock()

    @property
    def outcome(self) -> Outcome:
        with self._lock:
            return Outcome(self.best, self.value, min(self.bound, self.value))

    def post(self, outcome: Outcome) -> None:
        with self._lock:
            if outcome.period:
                self.keep(outcome.period, outcome.value)
            super().prove(outcome.bound)

    def prove(self, bound: float) -> bool:
        with self._lock:
            return super().prove(bound)

    @property
    def settled(self) -> bool:
        """The bound has closed the gap, or has shown that no period fits."""
        return self.bound == np.inf or super().settled
