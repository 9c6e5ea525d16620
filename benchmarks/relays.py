"""Relay placement: the paper's Tables I and II again."""

from collections.abc import Sequence
from typing import Any

from benchmarks.harness import Report
from optimization.core.deployment import Deployment
from optimization.core.generate import generate
from optimization.core.result import Result
from optimization.core.solving import solve
from optimization.planners.relays.paper import reference_values

# So much that the methods end by their own limits on work.
AMPLE_SECONDS = 300


def counted(field: Deployment, **settings: Any) -> Result[Any, Any]:
    """Without data there is no life to lengthen, which leaves the count as it is and saves most of the time."""
    silent = field.with_nodes(node._replace(rate=0) for node in field.nodes)
    return solve("relays", silent, time_limit=AMPLE_SECONDS, solver="highs", **settings)


def _beside(ours: float | None, theirs: int | None) -> str:
    return f"{ours or 'none'} ({theirs or 'none'})"


def _table(title: str, rows: Sequence[reference_values.Row], crossings: str, remark: str = "") -> Report:
    lines: list[list[Any]] = []
    for row in (row for row in rows if row.sensor_links == row.relay_links):
        field = generate("relays", sensors=row.sensors)
        links = {"sensor_links": row.sensor_links, "relay_links": row.relay_links}
        grids = [
            counted(field, candidates="grid", grid_cells=cells, grid_points="corners", **links).objective
            for cells in reference_values.GRID_CELLS
        ]
        centres = counted(field, candidates="grid", **links).objective
        theirs, ours = counted(field, candidates=crossings, **links).objective, counted(field, **links)
        beside = [*map(_beside, grids, row.grids), centres, _beside(theirs, row.intersection)]
        lines.append([*row[:2], *beside, ours.objective, ours.bound])
    return Report(
        title,
        f"Relays on one random field a row, with the published count in brackets ({reference_values.CREDIT}). "
        f"No time limit binds. {reference_values.UNSTATED} {reference_values.GRIDS} {remark}".strip(),
        [
            "Sensors",
            "Relays per sensor, and forwarders",
            *(f"Grid of {cells}" for cells in reference_values.GRID_CELLS),
            "165 cell centres",
            f"`{crossings}`",
            "`auto`",
            "Its bound",
        ],
        lines,
    )


def run() -> list[Report]:
    return [
        _table("Relays: Table I", reference_values.TABLE_I, "intersection"),
        _table("Relays: Table II", reference_values.TABLE_II, "reduced", reference_values.REDUCTION),
    ]
