"""Means with confidence intervals, over the rows that have ended so far."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import stdtrit

from optimization.core.arrays import Floats
from optimization.core.deployment import Deployment
from optimization.core.planner import Measure
from optimization.core.registry import planner_named
from optimization.core.result import relative_gap
from optimization.experiments.design import Experiment

CONFIDENCE = 0.95


class Row(Protocol):
    """How one trial ended. `status` is a result's, or "failed"."""

    @property
    def number(self) -> int: ...
    @property
    def status(self) -> str: ...
    @property
    def stopped(self) -> str | None: ...
    @property
    def objective(self) -> float | None: ...
    @property
    def bound(self) -> float | None: ...
    @property
    def seconds(self) -> float: ...
    @property
    def metrics(self) -> Mapping[str, float | None]: ...
    @property
    def message(self) -> str: ...


class Estimate(NamedTuple):
    """The interval is `mean ± margin`; one value has no margin, and none has no mean."""

    size: int
    mean: float | None
    margin: float | None


@dataclass(frozen=True)
class Summary:
    """One variant, by one measure. Runs without that measure stay out of the mean, and show in `statuses`."""

    statuses: Mapping[str, int]
    values: Floats
    estimate: Estimate
    difference: Estimate
    """From the first variant, over the repeats in which both have a value."""

    @property
    def runs(self) -> int:
        return sum(self.statuses.values())


def estimate(values: Floats) -> Estimate:
    """Student's t interval for the mean."""
    size = len(values)
    if size < 2:
        return Estimate(size, float(values[0]) if size else None, None)
    margin = stdtrit(size - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / math.sqrt(size)
    return Estimate(size, float(values.mean()), float(margin))


def measures(experiment: Experiment, deployment: Deployment | None = None) -> dict[str, Measure]:
    """All that can be averaged, by name."""
    planner = planner_named(experiment.planner)
    goals = {
        planner.goal(experiment.settings_of(v, deployment)).measure for v in range(len(experiment.variants))
    }
    goal = goals.pop() if len(goals) == 1 else Measure("Objective, in each variant's own unit")
    shared = {"objective": goal, "bound": Measure("Bound", goal.unit), "gap": Measure("Gap", "%")}
    return shared | {"seconds": Measure("Solving time", "s")} | planner.all_metrics


def value_of(row: Row, measure: str) -> float | None:
    if measure == "gap":
        gap = relative_gap(row.objective, row.bound)
        return None if gap is None else 100 * gap
    if measure == "seconds":
        return None if row.status == "failed" else row.seconds
    return getattr(row, measure) if measure in ("objective", "bound") else row.metrics.get(measure)


def summarise(experiment: Experiment, rows: Sequence[Row], measure: str = "objective") -> list[Summary]:
    grid = np.full((experiment.repeats, len(experiment.variants)), np.nan)
    statuses: list[Counter[str]] = [Counter() for _ in experiment.variants]
    for row in rows:
        repeat, variant = experiment.place_of(row.number)
        statuses[variant][row.status] += 1
        if (value := value_of(row, measure)) is not None:
            grid[repeat, variant] = value
    return [
        Summary(tally, _known(column), estimate(_known(column)), estimate(_known(column - grid[:, 0])))
        for tally, column in zip(statuses, grid.T, strict=True)
    ]


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]
