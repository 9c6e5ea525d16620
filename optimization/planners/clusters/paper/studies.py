"""The paper's tables as ready-made experiments."""

from collections.abc import Iterator

from optimization.experiments import Variant
from optimization.experiments.studies import Size, Study
from optimization.planners.clusters.paper import reference_values

_FIELDS = 10
_THRESHOLD = (
    "Its 60% threshold for heads is read as one on the mean remaining energy. That alone makes the heads take turns, "
    "so with all energy usable our M1 and M2 last several times as long as published."
)
_OURS = "The look-ahead policy is ours, and has no published figure."


def _by_sinks() -> Iterator[Variant]:
    for row in reference_values.TABLE_2:
        # Uneven batteries run from 0.1 to 0.5 J.
        for battery, spread, lives in ((0.5, 0, row.equal_batteries), (0.3, 2 / 3, row.uneven_batteries)):
            for sinks, periods in enumerate(lives, 1):
                values = {"sinks": sinks, "policy": row.policy, "usable_start": row.usable_start}
                yield Variant(
                    values=values | {"battery": battery, "battery_spread": spread},
                    published={"objective": periods},
                )


def _by_policy() -> Iterator[Variant]:
    for row in reference_values.TABLE_4:
        field = {"sensors": row.sensors, "width": row.side, "height": row.side, "rate": row.rate}
        shared = field | {"field.sinks": row.candidate_sinks, "sinks": row.sinks, "heads": row.heads}
        for policy, usable, periods in (
            ("total", 1.0, row.total),
            ("total", 0.1, row.total_stepped),
            ("peak", 1.0, row.peak),
            ("peak", 0.1, row.peak_stepped),
            ("balanced", 1.0, row.balanced),
        ):
            values = shared | {"policy": policy, "usable_start": usable, "candidate_threshold": 60}
            yield Variant(values=values, published={"objective": periods})
        yield Variant(values=shared | {"policy": "lookahead"})


def _against_heed() -> Iterator[Variant]:
    for row in reference_values.TABLE_5:
        shared = {"sensors": row.sensors, "heads": row.heads, "aggregation": row.aggregation}
        for policy, periods in (("heed", row.heed), ("balanced", row.balanced)):
            yield Variant(values=shared | {"policy": policy}, published={"objective": periods})


STUDIES = (
    Study(
        number="2",
        title="Lifetime by number of sinks",
        preset="clusters-small",
        varied=("sinks", "policy", "usable_start", "battery"),
        variants=list(_by_sinks()),
        quick=Size(3, 3, lambda values: values["battery"] == 0.5 and values["usable_start"] == 1),
        full=Size(_FIELDS, 30),
        credit=reference_values.CREDIT,
        caveats=(
            f"Not stated: {reference_values.TABLE_2_UNSTATED}",
            "A battery of 0.3 J stands for 0.1 to 0.5 J at random.",
        ),
    ),
    Study(
        number="4",
        title="Lifetime by policy",
        preset="clusters",
        varied=("policy", "usable_start", "sensors", "heads"),
        variants=list(_by_policy()),
        quick=Size(3, 4, lambda values: (values["sensors"], values["heads"]) in ((25, 4), (50, 8))),
        full=Size(_FIELDS, 60),
        credit=reference_values.CREDIT,
        caveats=(f"Not stated: {reference_values.TABLE_4_UNSTATED}", _THRESHOLD, _OURS),
    ),
    Study(
        number="5",
        title="Optimised clusters against HEED",
        preset="clusters-heed",
        varied=("sensors", "policy"),
        variants=list(_against_heed()),
        quick=Size(2, 20, lambda values: values["sensors"] <= 200),
        full=Size(_FIELDS, 60),
        credit=reference_values.CREDIT,
        caveats=(f"Not stated: {reference_values.TABLE_5_UNSTATED}",),
    ),
)
