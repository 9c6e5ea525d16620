"""Relay placement: the paper's tables and energy levels again, and 2,000 sensors."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from benchmarks.harness import Report, with_peak_memory
from optimization.core.generate import generate
from optimization.core.phrases import number
from optimization.core.solving import solve
from optimization.planners.relays.paper import reference_values

_SECONDS, _SECONDS_FOR_BASELINES, _SECONDS_AT_SCALE = 30, 1.0, 45
_LARGE = 2000


class Figures(NamedTuple):
    relays: int | None
    bound: int | None
    rounds: int | None
    seconds: float


def _solved(field: dict[str, Any], seconds: float, settings: dict[str, Any]) -> Figures:
    result = solve("relays", generate("relays", **field), time_limit=seconds, solver="highs", **settings)
    relays, bound, rounds = (
        None if value is None else int(value)
        for value in (result.objective, result.bound, result.metrics.get("rounds"))
    )
    return Figures(relays, bound, rounds, result.seconds)


def _beside(ours: int | None, theirs: int | None) -> str:
    return f"{ours or 'none'} ({theirs or 'none'})"


def _table(title: str, rows: Sequence[reference_values.Row], crossings: str) -> Report:
    lines: list[list[Any]] = []
    for row in rows:
        field, links = (
            {"sensors": row.sensors},
            {"sensor_links": row.sensor_links, "relay_links": row.relay_links},
        )
        kinds: list[dict[str, Any]] = [
            {"candidates": "grid", "grid_cells": cells} for cells in reference_values.GRID_CELLS
        ]
        counts = [
            _solved(field, _SECONDS_FOR_BASELINES, links | kind).relays
            for kind in (*kinds, {"candidates": crossings})
        ]
        ours = _solved(field, _SECONDS, links)
        beside = map(_beside, counts, (*row.grids, row.intersection))
        lines.append([*row[:3], *beside, ours.relays, ours.bound, ours.seconds])
    return Report(
        title,
        f"Relays on one random field a row, with the published count in brackets ({reference_values.CREDIT}). "
        f"The paper's candidates get {number(_SECONDS_FOR_BASELINES)} s each, and `auto` {_SECONDS} s. "
        + reference_values.UNSTATED,
        [
            "Sensors",
            "Relays per sensor",
            "Forwarders",
            *(f"Grid of {cells}" for cells in reference_values.GRID_CELLS),
            f"`{crossings}`",
            "`auto`",
            "Its bound",
            "Its time (s)",
        ],
        lines,
    )


def energy_levels(sizes: Sequence[int] = (200, 400)) -> Report:
    lines: list[list[Any]] = []
    for sensors in sizes:
        plain = _solved({"sensors": sensors}, _SECONDS, {})
        lines.append([sensors, "none", plain.relays, None, plain.bound, plain.rounds, 1, plain.seconds])
        for level in reference_values.ENERGY_LEVELS:
            found = _solved({"sensors": sensors}, _SECONDS, {"max_energy": level})
            gain = found.rounds / plain.rounds if found.rounds and plain.rounds else None
            theirs = reference_values.RELAYS_UNDER_BUDGET.get((sensors, level))
            lines.append(
                [sensors, 1e6 * level, found.relays, theirs, found.bound, found.rounds, gain, found.seconds]
            )
    return Report(
        "Relays: the five energy levels",
        "`auto` under each of the paper's budgets, with 5 J batteries. The gain is against our design without a "
        "budget, which is already the longest-lived found for its count; the paper's baseline was routed at will.",
        ["Sensors", "Budget (µJ/round)", "Relays", "Published", "Bound", "Rounds", "Gain (×)", "Time (s)"],
        lines,
    )


def at_scale(sensors: int = _LARGE) -> Report:
    stretch = (sensors / 200) ** 0.5
    fields = {
        "The paper's": {"sensors": 400},
        "The paper's, crowded": {"sensors": sensors},
        "Ten times the area": {
            "sensors": sensors,
            "width": round(200 * stretch),
            "height": round(280 * stretch),
        },
    }
    lines: list[list[Any]] = []
    for name, field in fields.items():
        settings = {"sensor_links": 2, "relay_links": 2} if field["sensors"] == 400 else {}
        ours, megabytes = with_peak_memory(_solved, field, _SECONDS_AT_SCALE, settings)
        baseline = _solved(field, 3, settings | {"candidates": "reduced"})
        target = "under 31 relays, 30 s, 1 GB" if settings else "a design and a bound in 60 s"
        lines.append(
            [
                name,
                field["sensors"],
                ours.relays,
                ours.bound,
                baseline.relays,
                ours.seconds,
                megabytes,
                target,
            ]
        )
    return Report(
        "Relays: large fields",
        f"`auto` in a fresh process with a limit of {_SECONDS_AT_SCALE} s, beside the paper's reduction with 3 s. "
        "The first row is the hardest of Table II, with two relays per sensor and two forwarders.",
        [
            "Field",
            "Sensors",
            "Relays",
            "Bound",
            "Relays, `reduced`",
            "Time (s)",
            "Peak memory (MB)",
            "Target",
        ],
        lines,
    )


def run() -> list[Report]:
    return [
        _table("Relays: Table I", reference_values.TABLE_I, "intersection"),
        _table("Relays: Table II", reference_values.TABLE_II, "reduced"),
        energy_levels(),
        at_scale(),
    ]
