"""The paper's tables as ready-made experiments."""

from collections.abc import Sequence

from optimization.experiments import Variant
from optimization.experiments.studies import Size, Study
from optimization.planners.covers.paper import reference_values

_CUT_SHORT = "Its runs stopped after an hour, so from 150 sensors on its means are not optima."


def _study(number: str, title: str, means: Sequence[reference_values.Mean], quick: Size) -> Study:
    varied = ("sensors", "relay_cost", "idle_cost")
    return Study(
        number=number,
        title=title,
        preset="covers",
        fixed={"target_cost": means[0].target_cost},
        alternating={"targets": reference_values.TARGETS},
        varied=varied,
        variants=[
            Variant(
                values={name: getattr(mean, name) for name in varied},
                published={"objective": mean.lifetime, "seconds": mean.seconds},
            )
            for mean in means
        ],
        quick=quick,
        full=Size(reference_values.FIELDS_PER_CLASS * len(reference_values.TARGETS), 10),
        credit=reference_values.CREDIT,
        caveats=(
            *(f"Not stated: {words[0].lower()}{words[1:]}" for words in reference_values.UNSTATED),
            _CUT_SHORT,
        ),
    )


STUDIES = (
    _study(
        "4.3",
        "Lifetime by idle cost",
        reference_values.TABLE_4_3,
        Size(6, 2, lambda values: values["relay_cost"] < 1),
    ),
    _study(
        "4.6",
        "Lifetime with a cost for each target",
        reference_values.TABLE_4_6,
        Size(4, 2, lambda values: values["relay_cost"] < 1),
    ),
)
