"""The events planner: its methods side by side, the three lifetimes, and a field of 500 sensors."""

from collections.abc import Sequence
from functools import cache
from statistics import mean, median
from typing import Any

from benchmarks.harness import Report, with_peak_memory
from optimization.core.generate import generate
from optimization.core.result import Result
from optimization.core.solving import solve
from optimization.planners.events.paper.reference_values import GAPS, TABLE_5_9

SCENARIOS = (25, 50, 100)
FIELDS = 3
LIMIT = 10
LARGE = 500
_MODELS = {"first_death": "First death", "last_report": "Last report"}
_METHODS = ("auto", "lagrangian", "greedy")


def run() -> list[Report]:
    return [_side_by_side(), _lifetimes(), _large()]


@cache
def _solved(sensors: int, lifetime: str, method: str) -> Sequence[Result[Any, Any]]:
    fields = (generate("events", seed=seed, sensors=sensors) for seed in range(FIELDS))
    return [
        solve("events", field, lifetime=lifetime, method=method, solver="highs", time_limit=LIMIT)
        for field in fields
    ]


def _lifetimes_of(sensors: int, lifetime: str, method: str = "auto") -> list[float]:
    return [result.objective or 0.0 for result in _solved(sensors, lifetime, method)]


def _side_by_side() -> Report:
    rows = []
    for lifetime, model in _MODELS.items():
        for sensors in SCENARIOS:
            ours = _lifetimes_of(sensors, lifetime)
            for method in _METHODS:
                results, values = _solved(sensors, lifetime, method), _lifetimes_of(sensors, lifetime, method)
                gaps = [100 * result.gap for result in results if result.gap is not None]
                span = GAPS.get((lifetime, sensors)) if method == "lagrangian" else None
                row: list[Any] = [model, sensors, method, f"{len(gaps)} of {FIELDS}", mean(values)]
                row += [median(gaps), max(gaps)] if gaps else [None, None]
                row += [span and f"{span[0]} to {span[1]}", median(result.seconds for result in results)]
                rows.append(
                    [
                        *row,
                        None
                        if method == "auto"
                        else sum(v > o * 1.000001 for v, o in zip(values, ours, strict=True)),
                    ]
                )
    return Report(
        "Events: methods side by side",
        f"{FIELDS} fields of each of the paper's scenarios, with at most {LIMIT} s a run. Each gap is against the "
        "method's own bound, and a run without a plan counts as a lifetime of zero. Targets for auto: a median gap "
        "of 1% and a worst of 3% on the first death, and no field on which another method beats it.",
        [
            *("Model", "Sensors", "Method", "Plans", "Mean lifetime (s)", "Median gap (%)", "Worst gap (%)"),
            *("Paper's gaps (%)", "Median time (s)", "Fields where it beats auto"),
        ],
        rows,
    )


def _lifetimes() -> Report:
    rows = []
    for sensors in SCENARIOS:
        first, staged = (_lifetimes_of(sensors, lifetime) for lifetime in ("first_death", "staged"))
        gains = [after / before for before, after in zip(first, staged, strict=True) if before]
        paper = TABLE_5_9.get(sensors)
        seconds = median(result.seconds for result in _solved(sensors, "staged", "auto"))
        rows.append(
            [
                sensors,
                mean(first),
                mean(staged),
                min(gains),
                mean(gains),
                paper and paper.staged / paper.first_death,
                seconds,
            ]
        )
    return Report(
        "Events: what rerouting adds",
        "The automatic method on the same fields. Target: a ratio of staged to first death of at least 1 on each.",
        [
            "Sensors",
            "First death (s)",
            "Staged (s)",
            "Least ratio",
            "Mean ratio",
            "Paper's ratio",
            "Median time (s)",
        ],
        rows,
    )


def _solve_large(sensors: int, method: str, limit: float) -> list[float | None]:
    result = solve(
        "events", generate("events", sensors=sensors), method=method, solver="highs", time_limit=limit
    )
    return [result.objective, result.gap and 100 * result.gap, result.seconds]


def _large() -> Report:
    rows: list[list[Any]] = []
    for method, limit in zip(_METHODS, (60, 2 * LIMIT, 60), strict=True):
        figures, memory = with_peak_memory(_solve_large, LARGE, method, limit)
        rows.append([method, *figures, memory])
    return Report(
        f"Events: {LARGE} sensors",
        f"The first death in the paper's field. Target for auto: a gap of 2% within 60 s and 1,000 MB. The "
        f"Lagrangian method is cut off after {2 * LIMIT} s.",
        ["Method", "Lifetime (s)", "Gap (%)", "Time (s)", "Peak memory (MB)"],
        rows,
    )
