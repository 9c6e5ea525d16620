"""The paper's tables as ready-made experiments."""

from collections.abc import Iterator, Sequence
from typing import Any

from optimization.experiments import Variant
from optimization.experiments.studies import Size, Study
from optimization.planners.relays.paper import reference_values

_ONE_FIELD = "Each published count is that of one field. The automatic candidates are ours, and have none."


def _variants(rows: Sequence[reference_values.Row], crossings: str) -> Iterator[Variant]:
    for row in rows:
        shared = {"sensors": row.sensors, "sensor_links": row.sensor_links, "relay_links": row.relay_links}
        columns: list[tuple[dict[str, Any], int | None]] = [
            ({"candidates": "grid", "grid_cells": cells}, relays)
            for cells, relays in zip(reference_values.GRID_CELLS, row.grids, strict=True)
        ]
        for values, relays in [
            *columns,
            ({"candidates": crossings}, row.intersection),
            ({"candidates": "auto"}, None),
        ]:
            yield Variant(values=shared | values, published={} if relays is None else {"objective": relays})


def _study(number: str, title: str, variants: Iterator[Variant], quick: Size) -> Study:
    return Study(
        number=number,
        title=title,
        preset="relays",
        varied=("sensors", "sensor_links", "relay_links", "candidates", "grid_cells"),
        variants=list(variants),
        quick=quick,
        full=Size(5, 30),
        credit=reference_values.CREDIT,
        caveats=(reference_values.UNSTATED, _ONE_FIELD),
    )


STUDIES = (
    _study(
        "I",
        "Relays on sparse fields",
        _variants(reference_values.TABLE_I, "intersection"),
        Size(3, 2, lambda v: v["relay_links"] == 1),
    ),
    _study(
        "II",
        "Relays on dense fields",
        _variants(reference_values.TABLE_II, "reduced"),
        Size(3, 3, lambda v: v["relay_links"] == 1),
    ),
)
