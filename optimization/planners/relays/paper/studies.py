"""The paper's tables and figures as ready-made experiments."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from optimization.experiments import Variant
from optimization.experiments.studies import Size, Study
from optimization.planners.relays.paper import reference_values

_ONE_FIELD = "Each published count is that of one field. The automatic candidates are ours, and have none."


_BARS = "The figure prints no values, so only counts that the thesis states elsewhere stand beside ours."


def _variants(rows: Sequence[reference_values.Row], crossings: str) -> Iterator[Variant]:
    for row in rows:
        shared = {"sensors": row.sensors, "sensor_links": row.sensor_links, "relay_links": row.relay_links}
        columns: list[tuple[dict[str, Any], int | None]] = [
            ({"candidates": "grid", "grid_cells": cells, "grid_points": "corners"}, relays)
            for cells, relays in zip(reference_values.GRID_CELLS, row.grids, strict=True)
        ]
        for values, relays in [
            *columns,
            ({"candidates": crossings}, row.intersection),
            ({"candidates": "auto"}, None),
        ]:
            yield Variant(values=shared | values, published={} if relays is None else {"objective": relays})


def _study(number: str, title: str, variants: Iterator[Variant], quick: Size, *caveats: str) -> Study:
    return Study(
        number=number,
        title=title,
        preset="relays",
        varied=("sensors", "sensor_links", "relay_links", "candidates", "grid_cells"),
        variants=list(variants),
        quick=quick,
        full=Size(5, 30),
        credit=reference_values.CREDIT,
        caveats=(reference_values.UNSTATED, reference_values.GRIDS, _ONE_FIELD, *caveats),
    )


def _figure_4_1() -> Study:
    """The thesis draws these counts as bars. Two of its settings are also rows of Table I."""
    printed = {row[1:3]: row for row in reference_values.TABLE_I if row.sensors == 40}
    rows = [
        printed.get(links, reference_values.Row(40, *links, (None, None, None), None))
        for links in product((1, 2), (1, 2, 3))
    ]
    quick = Size(3, 2, lambda v: v["relay_links"] == 1)
    study = _study("4.1", "Relays by spares and forwarders", _variants(rows, "intersection"), quick, _BARS)
    return replace(study, kind="Figure", credit=reference_values.FIGURE_CREDIT)


def _energy_study(number: str, title: str, caveat: str) -> Study:
    variants = []
    for sensors, level, kind in product(
        (200, 300, 400), (None, *reference_values.ENERGY_LEVELS), ("reduced", "auto")
    ):
        relays = reference_values.RELAYS_UNDER_BUDGET.get((sensors, level)) if kind == "reduced" else None
        values = {"sensors": sensors, "max_energy": level, "candidates": kind}
        variants.append(Variant(values=values, published={} if relays is None else {"objective": relays}))
    return Study(
        kind="Figure",
        number=number,
        title=title,
        preset="relays",
        varied=("sensors", "max_energy", "candidates"),
        variants=variants,
        quick=Size(2, 5, lambda v: v["sensors"] == 200 and v["candidates"] == "auto"),
        full=Size(5, 30),
        credit=reference_values.FIGURE_CREDIT,
        caveats=(reference_values.UNSTATED, _BARS, caveat),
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
        reference_values.REDUCTION,
    ),
    _figure_4_1(),
    _energy_study(
        "4.2",
        "Lifetime under five energy budgets",
        "Read the guaranteed lifetime against the row without a budget. The thesis gains up to 38 times, over a "
        "baseline that is routed at will. Ours is already the longest-lived found, so its gain is far smaller.",
    ),
    _energy_study(
        "4.3",
        "Relays under five energy budgets",
        "The reduced positions are chosen for covering alone, and may allow no design under a tight budget.",
    ),
)
