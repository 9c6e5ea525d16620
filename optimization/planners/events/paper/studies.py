"""The paper's tables as ready-made experiments."""

from statistics import mean

from optimization.experiments import Variant
from optimization.experiments.studies import Size, Study
from optimization.planners.events.paper import reference_values

_OURS = (
    "The published plans are heuristic, and far from their own bounds. Ours come from the automatic method, "
    "whose stages also run down spare sensors."
)
_MEANS = (
    "The thesis lists seven fields one by one. The published figures here are their means, "
    "without the fields on which the greedy method found no plan."
)
_STRONGER_START = (
    "The thesis does not say after how long SA1 reads a sensor's residual energy. Ours balances the load better "
    "than the published figures, so the Lagrangian method gains less on it."
)


def _comparison(lifetime: str, sensors: int, published: reference_values.Comparison) -> Study:
    ends = {"lifetime": lifetime}
    relaxed = {"objective": mean(published.lagrangian), "lagrangian_gap_percent": mean(published.gap)}
    variants = [
        Variant(
            values=ends | {"method": "greedy"}, published={"objective": mean(filter(None, published.greedy))}
        ),
        Variant(values=ends | {"method": "lagrangian"}, published=relaxed),
        Variant(values=ends | {"method": "auto"}),
    ]
    fixed, caveats = {"sensors": sensors}, [*reference_values.UNSTATED, _MEANS]
    if published.staged:
        staged = {"lifetime": "staged", "method": "lagrangian"}
        variants.append(Variant(values=staged, published={"objective": mean(published.staged)}))
        caveats.append(_STRONGER_START)
    else:
        fixed["candidate_paths"] = reference_values.CANDIDATE_PATHS[sensors]
    return Study(
        number=published.table,
        title=f"Greedy and Lagrangian routes to the {lifetime.replace('_', ' ')}, {sensors} sensors",
        preset="events",
        varied=("method", "lifetime"),
        variants=variants,
        fixed=fixed,
        quick=Size(2, 6, lambda values: values["lifetime"] == lifetime),
        full=Size(reference_values.FIELDS_PER_SCENARIO, 300),
        credit=f"Yeh (2004), Table {published.table}",
        caveats=caveats,
    )


STUDIES = (
    *(_comparison(*case, published) for case, published in reference_values.COMPARISONS.items()),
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
