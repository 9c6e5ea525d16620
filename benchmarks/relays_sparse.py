"""Free relays on sparse fields, against a search on a fine grid."""

from typing import Any

from benchmarks.harness import Report
from benchmarks.relays import counted
from optimization.core.generate import generate

_CELLS, _FIELDS = 4000, 6
# Sensors, the side of the square, the relay range, and relays per sensor and forwarders.
_KINDS = ((6, 600, 200, 1), (15, 900, 200, 1), (10, 400, 60, 1), (20, 600, 100, 1), (8, 600, 150, 2))


def run() -> list[Report]:
    lines: list[list[Any]] = []
    for sensors, side, reach, links in _KINDS:
        values: dict[str, Any] = {"relay_range": reach, "sensor_links": links, "relay_links": links}
        figures = []
        for seed in range(_FIELDS):
            field = generate("relays", sensors=sensors, width=side, height=side, seed=100 + seed)
            free, grid = (
                counted(field, **values),
                counted(field, **values, candidates="grid", grid_cells=_CELLS, method="search"),
            )
            ours, bound, theirs = free.objective or 0, free.bound or 0, grid.objective or 0
            figures.append((ours, bound, theirs, ours == bound, theirs < ours, theirs < bound))
        lines.append([sensors, side, reach, links, *map(sum, zip(*figures, strict=True))])
    return [
        Report(
            "Relays: sparse fields",
            f"Sums over {_FIELDS} random square fields a row, with a sensor range of 40 m and the sink in a corner. "
            f"`auto` stands beside local search on a grid of {_CELLS:,} cells; no time limit binds.",
            [
                "Sensors",
                "Side (m)",
                "Relay range (m)",
                "Relays per sensor, and forwarders",
                "Relays",
                "Bound",
                "Relays on the grid",
                "Fields proved optimal",
                "Grid beats the count",
                "Grid beats the bound",
            ],
            lines,
        )
    ]
