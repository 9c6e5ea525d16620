"""The paper's tables as ready-made experiments."""

from collections.abc import Sequence

from optimization.experiments import Variant
from optimization.experiments.studies import Size, Study
from optimization.planners.tiers.paper import reference_values

_TITLES = {
    "heads": "Connectivity by number of heads",
    "sensors": "Connectivity by number of sensors",
    "head_range": "Connectivity by head range",
    "radio_range": "Connectivity by radio range",
}


def _study(table: str, title: str, variants: Sequence[Variant], quick_repeats: int) -> Study:
    return Study(
        number=table.removeprefix("Table "),
        title=title,
        preset="tiers",
        varied=list(variants[0].values),
        variants=variants,
        quick=Size(quick_repeats, 30),
        full=Size(reference_values.REPEATS, 30),
        credit=reference_values.CREDIT,
        caveats=reference_values.UNSTATED,
    )


STUDIES = (
    _study("3", "The base case", [Variant(values={}, published=reference_values.BASE_CASE._asdict())], 10),
    *(
        _study(
            study.table,
            _TITLES[study.varies],
            [
                Variant(values={study.varies: value}, published=means._asdict())
                for value, means in study.rows.items()
            ],
            4,
        )
        for study in reference_values.STUDIES
    ),
)
