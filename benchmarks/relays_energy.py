"""Relay placement under the paper's five energy budgets."""

from collections.abc import Sequence
from typing import Any

from benchmarks.harness import Report
from benchmarks.relays import AMPLE_SECONDS
from optimization.core.generate import generate
from optimization.core.solving import solve
from optimization.planners.relays.bounds.combinatorial import energy_bound
from optimization.planners.relays.instance import build_instance
from optimization.planners.relays.paper import reference_values


def energy_levels(sizes: Sequence[int] = (200, 400)) -> Report:
    lines: list[list[Any]] = []
    for sensors in sizes:
        field, levels = generate("relays", sensors=sensors), (None, *reference_values.ENERGY_LEVELS)
        results = [
            solve("relays", field, time_limit=AMPLE_SECONDS, solver="highs", max_energy=e) for e in levels
        ]
        for level, found in zip(levels, results, strict=True):
            simple = max(results[0].bound or 0, energy_bound(build_instance(field, found.settings)))
            theirs, rounds = (
                reference_values.RELAYS_UNDER_BUDGET.get((sensors, level)),
                found.metrics["rounds"] or 0,
            )
            counts = [found.objective, theirs, found.bound, 100 * (found.gap or 0), simple]
            gain = rounds / (results[0].metrics["rounds"] or 1)
            lines.append([sensors, "none" if level is None else 1e6 * level, *counts, rounds, gain])
    return Report(
        "Relays: the five energy levels",
        "`auto` under each of the paper's budgets, with 5 J batteries; no time limit binds. The bound holds for any "
        "positions. Without prices, it is the larger of the covering bound and the total energy over the budget. The "
        "gain is against our design without a budget, which is already the longest-lived found for its count; the "
        "paper's baseline was routed at will.",
        [
            "Sensors",
            "Budget (µJ/round)",
            "Relays",
            "Published",
            "Bound",
            "Gap (%)",
            "Without prices",
            "Rounds",
            "Gain (×)",
        ],
        lines,
    )


def run() -> list[Report]:
    return [energy_levels()]
