"""Relay placement for 2,000 sensors."""

from typing import Any

from benchmarks.harness import Report, with_peak_memory
from optimization.core.generate import generate
from optimization.core.solving import solve

_SECONDS, _SECONDS_FOR_BASELINE = 15, 3


def _solved(field: dict[str, Any], seconds: float, settings: dict[str, Any]) -> tuple[float | None, ...]:
    result = solve("relays", generate("relays", **field), time_limit=seconds, solver="highs", **settings)
    return result.objective, result.bound, result.seconds


def at_scale(sensors: int = 2000) -> Report:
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
        (relays, bound, seconds), megabytes = with_peak_memory(_solved, field, _SECONDS, settings)
        baseline = _solved(field, _SECONDS_FOR_BASELINE, settings | {"candidates": "reduced"})[0]
        lines.append([name, field["sensors"], relays, bound, baseline, seconds, megabytes])
    return Report(
        "Relays: large fields",
        f"`auto` in a fresh process with a limit of {_SECONDS} s, beside the paper's reduction with "
        f"{_SECONDS_FOR_BASELINE} s. The bound holds for any positions. The first row is the hardest of Table II, with "
        "two relays per sensor and two forwarders.",
        ["Field", "Sensors", "Relays", "Bound", "Relays, `reduced`", "Time (s)", "Peak memory (MB)"],
        lines,
    )


def run() -> list[Report]:
    return [at_scale()]
