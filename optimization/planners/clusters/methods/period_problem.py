"""One period's problem: what is minimised, who may lead, and how much each sensor may spend."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.planners.clusters.instance import OVERDRAFT, Instance, Period


class Objective(NamedTuple):
    """Every objective here, in one form, for a sensor's spend e:

    total·Σe + over·max(e − ceiling) + under·max(floor − e) + Σ setup over heads + constant.

    The least ceiling and the greatest floor are zero, so that large batteries cost no precision.
    """

    total: float
    over: float
    ceiling: Floats
    under: float
    floor: Floats
    setup: Floats
    constant: float

    def value(self, period: Period) -> float:
        spend = period.spend
        return float(
            self.total * spend.sum()
            + self.over * (spend - self.ceiling).max()
            + self.under * (self.floor - spend).max()
            + self.setup[period.design.heads].sum()
            + self.constant
        )


def objective_of(
    instance: Instance, energy: Floats, total: float = 0.0, emptiest: float = 0.0, fullest: float = 0.0
) -> Objective:
    """total·Σe + fullest·(most energy left) − emptiest·(least energy left), among sensors on batteries."""
    drains = instance.on_battery
    low, high = float(energy[drains].min()), float(energy[drains].max())
    ceiling, floor = np.where(drains, energy, high) - low, np.where(drains, energy, 0.0) - high
    constant = fullest * high - emptiest * low
    return Objective(total, emptiest, ceiling, fullest, floor, np.zeros(len(energy)), constant)


class Outcome(NamedTuple):
    """The best period found, and a lower bound on the objective. An infinite bound proves that none fits."""

    period: Period | None = None
    value: float = np.inf
    bound: float = -np.inf

    def joined(self, other: "Outcome") -> "Outcome":
        """The better period and the better bound of two attempts at the same problem."""
        best = other if other.value < self.value else self
        return Outcome(best.period, best.value, min(best.value, max(self.bound, other.bound)))

    def unproved(self) -> "Outcome":
        """For an attempt at part of a problem, whose bound does not hold for the whole."""
        return Outcome(self.period, self.value)


@dataclass(frozen=True)
class PeriodProblem:
    instance: Instance
    energy: Floats
    usable: Floats
    objective: Objective
    eligible: Ints
    """The sensors that may lead."""
    single: bool
    may_lose: float
    """A policy that sees one period at a time holds each to the required delivery."""

    def judge(self, period: Period | None) -> Outcome:
        if period is None or not (period.spend <= self.usable + OVERDRAFT * self.instance.battery).all():
            return Outcome()
        if period.lost > self.may_lose + OVERDRAFT:
            return Outcome()
        return Outcome(period, self.objective.value(period))

    def with_objective(self, objective: Objective) -> "PeriodProblem":
        return replace(self, objective=objective)

    def above(self, percent: float) -> Ints:
        """The eligible sensors with that much of the mean energy (I^R), or else the fullest few."""
        drains = self.instance.on_battery
        energy = np.where(drains, self.energy, np.inf)[self.eligible]
        enough = min(percent / 100 * self.energy[drains].mean(), np.sort(energy)[-self.instance.heads])
        return self.eligible[energy >= enough]


def period_problem(
    instance: Instance, left: Floats, policy: str, share: float = 1.0, threshold: float = 0.0
) -> PeriodProblem:
    """`share` is the usable fraction p, and `threshold` the candidate threshold Ψ."""
    settings, energy, eligible = instance.settings, np.maximum(left, 0), np.arange(instance.size)
    if policy == "balanced":
        objective = objective_of(instance, energy, settings.energy_weight / instance.size, 1.0, 1.0)
        if settings.head_weight:
            setup = settings.head_weight / instance.joules**2 / np.where(energy > 0, energy, np.inf)
            objective = objective._replace(setup=setup * instance.on_battery)
            eligible = eligible[(energy > 0) | ~instance.on_battery]
    elif policy == "peak":
        objective = objective_of(instance, np.zeros(instance.size), emptiest=1.0)
    else:
        objective = objective_of(instance, energy, total=1.0)
    # An overdraft within the tolerance counts against the next period, so that none pile up.
    usable = share * energy + np.minimum(left, 0)
    problem = PeriodProblem(
        instance, energy, usable, objective, eligible, settings.single_head, instance.may_lose
    )
    enough = len(eligible) >= instance.heads
    return replace(problem, eligible=problem.above(threshold)) if threshold and enough else problem
