"""The paper's table of lifetimes as a ready-made experiment."""

from optimization.experiments import Variant
from optimization.experiments.studies import Size, Study
from optimization.planners.events.paper import reference_values

_OURS = (
    "The published plans are heuristic, and far from their own bounds. Ours come from the automatic method, "
    "whose stages also run down spare sensors."
)

STUDIES = (
    Study(
        number="5-9",
        title="Three meanings of lifetime",
        preset="events",
        varied=("lifetime", "sensors"),
        variants=[
            Variant(values={"lifetime": lifetime, "sensors": sensors}, published={"objective": seconds})
            for sensors, means in reference_values.TABLE_5_9.items()
            for lifetime, seconds in means._asdict().items()
        ],
        quick=Size(5, 4),
        full=Size(reference_values.FIELDS_PER_SCENARIO, 30),
        credit=reference_values.CREDIT,
        caveats=(*reference_values.UNSTATED, _OURS),
    ),
)
