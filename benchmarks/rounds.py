"""The protocols of the standard experiment, beside the best possible."""

import statistics
from functools import partial

from benchmarks.harness import Report, median_seconds, with_peak_memory
from optimization.core.control import Control
from optimization.core.generate import generate
from optimization.core.solving import solve
from optimization.planners.rounds.instance import build_instance
from optimization.planners.rounds.methods.simulation import play
from optimization.planners.rounds.paper.protocols import PUBLISHED
from optimization.planners.rounds.settings import PROTOCOLS, RoundSettings

_FIELDS = 3
_DEATHS = ("first_death", "half_death", "last_death")


def _best(preset: str, sensors: int) -> list[str | float | None]:
    result = solve("rounds", generate(preset, seed=1, sensors=sensors), time_limit=60)
    return [f"`{preset}`", sensors, result.objective, result.bound, 100 * (result.gap or 0), result.seconds]


def run() -> list[Report]:
    fields = [generate("rounds", seed=seed) for seed in range(1, _FIELDS + 1)]
    results = [{name: solve("rounds", field, protocol=name) for name in PROTOCOLS} for field in fields]
    instance, rows = build_instance(fields[0], RoundSettings()), []
    for name, label in PROTOCOLS.items():
        deaths = [statistics.mean(r[name].metrics[death] or 0 for r in results) for death in _DEATHS]
        share = statistics.mean(100 * (r[name].objective or 0) / (r[name].bound or 1) for r in results)
        seconds = (
            median_seconds(partial(play, instance, PUBLISHED[name], 1, Control()), 3)
            if name in PUBLISHED
            else None
        )
        rows.append([label, *map(round, deaths), share, seconds])
    sizes = (("rounds", 100), ("rounds-far", 100), ("rounds", 1000))
    return [
        Report(
            "Protocols",
            f"Means of {_FIELDS} fields of 100 sensors, with the sink in the centre. The seconds are for playing one "
            "whole life; a run adds the bound and the check.",
            ["Protocol", "First death", "Half dead", "Last death", "Share of the bound (%)", "Seconds"],
            rows,
        ),
        Report(
            "The best possible",
            "One field a row, from the deployment to the checked plan, with a limit of 60 s.",
            ["Preset", "Sensors", "First death", "Bound", "Gap (%)", "Seconds", "Peak MB"],
            [[*row, memory] for size in sizes for row, memory in [with_peak_memory(_best, *size)]],
        ),
    ]
