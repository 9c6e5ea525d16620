"""The life of a network: solve a period, drain the batteries, and repeat until none fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.phrases import count
from optimization.core.result import Answer, Obstacle, Stop
from optimization.planners.clusters.instance import OVERDRAFT, Instance, Period
from optimization.planners.clusters.methods.period_problem import Outcome, PeriodProblem, period_problem
from optimization.planners.clusters.plan import ClusterPlan
from optimization.planners.clusters.settings import MODELS, PROTOCOLS

# A plan is kept to a size that can be checked, stored and drawn.
_MOST_PERIODS, _MOST_UPLINKS = 2000, 400_000

PeriodSolver = Callable[[PeriodProblem, Control], Outcome]


def horizon(instance: Instance) -> int:
    return min(instance.settings.periods or _MOST_PERIODS, _MOST_PERIODS, _MOST_UPLINKS // instance.size)


@dataclass(frozen=True)
class Life:
    instance: Instance
    periods: tuple[Period, ...] = ()
    bound: int | None = None
    """On the periods of any plan with the same numbers of heads and sinks."""
    stopped: Stop | None = None
    last: Outcome = field(default_factory=Outcome)
    """The last attempt at a period."""

    @property
    def left(self) -> Floats:
        return self.instance.battery - sum(period.spend for period in self.periods)

    def instead(self, periods: Sequence[Period]) -> "Life":
        """These periods, less those that do most to overdraw the batteries."""
        spends, kept = np.array([period.spend for period in periods]), np.ones(len(periods), bool)
        excess = spends.sum(axis=0) - self.instance.battery * (1 + OVERDRAFT)
        while kept.any() and (overdrawn := excess > 0).any():
            relief = np.minimum(spends[:, overdrawn], excess[overdrawn]).sum(axis=1)
            worst = np.where(kept, relief, -1).argmax()
            kept[worst], excess = False, excess - spends[worst]
        return replace(self, periods=tuple(compress(periods, kept)))

    def publish(self, control: Control) -> None:
        control.offer(self.answer)
        if self.instance.settings.periods != 1:
            lived = len(self.periods)
            control.report(lived, self.bound, f"{count(lived, 'period')} planned")

    def answer(self) -> Answer[ClusterPlan]:
        instance, lived = self.instance, len(self.periods)
        if not lived:
            if self.last.bound < np.inf and self.bound != 0:
                return Answer(stopped=self.stopped)
            return Answer(proved_infeasible=True, obstacles=[_no_first_period(instance)])
        left, whole = np.maximum(self.left, 0), instance.battery.sum()
        spent = sum(float(period.spend.sum()) for period in self.periods)
        metrics = {
            "periods_planned": lived,
            "lifetime": lived * instance.settings.period,
            "energy_per_period": spent / lived * instance.joules,
            "energy_left_percent": 100 * left.sum() / whole,
            "least_left": left.min() * instance.joules,
            "most_left": left.max() * instance.joules,
            "mean_heads": sum(len(period.design.heads) for period in self.periods) / lived,
        }
        plan: ClusterPlan = {"periods": [instance.written(period) for period in self.periods]}
        notices = []
        if lived == horizon(instance) != instance.settings.periods:
            notices.append(
                f"Only the first {count(lived, 'period')} are planned, to keep the plan small. "
                "Lengthen the period to see the whole life."
            )
        answer = Answer(plan, lived, self.bound, stopped=self.stopped, notices=notices, metrics=metrics)
        if instance.settings.periods != 1:
            return answer
        if instance.settings.policy not in MODELS:
            return replace(answer, objective=spent * instance.joules, bound=None)
        return replace(
            answer, objective=self.last.value * instance.joules, bound=self.last.bound * instance.joules
        )


def extend_life(life: Life, policy: str, solve: PeriodSolver, control: Control) -> Life:
    """Add periods to a life. Each gets an even share of the time, judged by the drain so far."""
    instance, settings, left = life.instance, life.instance.settings, life.left
    limited = settings.policy in MODELS
    share = settings.usable_start if limited else 1.0
    threshold = (settings.candidate_threshold or 0.0) if limited else 0.0
    most = horizon(instance) if life.bound is None else min(horizon(instance), life.bound)
    while len(life.periods) < most:
        if control.stop_reason and (life.periods or control.stop_reason == Stop.CANCELLED):
            return replace(life, stopped=control.stop_reason)
        problem = period_problem(instance, left, policy, share, threshold)
        to_come = min(most - len(life.periods), _periods_left(life, left))
        turn = control.within(control.remaining / (to_come + 2 * (most > 1)))
        outcome = _attempt(problem, solve, turn)
        if outcome.period is None and turn.stop_reason and settings.policy not in PROTOCOLS:
            # A life must not end merely because one period was short of time. Elections are not rerun.
            outcome = _attempt(problem, solve, control.within(control.remaining / 2))
        life = replace(life, last=outcome)
        if outcome.period:
            life, left = replace(life, periods=(*life.periods, outcome.period)), left - outcome.period.spend
            life.publish(control)
        elif share < 1 and settings.usable_step and not control.stop_reason:
            share = min(1.0, share + max(settings.usable_step, 1e-3))
        else:
            return replace(life, stopped=None if outcome.bound == np.inf else control.stop_reason)
    return life


def _attempt(problem: PeriodProblem, solve: PeriodSolver, control: Control) -> Outcome:
    instance = problem.instance
    short = (instance.least_spend > problem.usable + OVERDRAFT * instance.battery).any()
    return (
        Outcome(bound=np.inf) if short or len(problem.eligible) < instance.heads else solve(problem, control)
    )


def _periods_left(life: Life, left: Floats) -> float:
    costs = life.instance.costs
    least = costs.data.sum() * (costs.receive + costs.gather + costs.keep * costs.receive)
    drain = life.periods[-1].spend.sum() if life.periods else least
    return max(1.0, float(left.sum() / drain))


def _no_first_period(instance: Instance) -> Obstacle:
    ranged = instance.settings.uplink_range is not None
    return Obstacle(
        f"No choice of {count(instance.heads, 'head')} and {count(instance.sinks, 'sink')} carries one period's "
        f"data within the batteries{' and the range' * ranged}. Allow more heads, "
        f"{'raise the range, ' * ranged}or shorten the period."
    )
