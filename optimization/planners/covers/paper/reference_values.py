"""The means in Tables 4.3 and 4.6 of Simpson (2021), for comparison with ours.

Each is over ten random fields of 500 m × 500 m with the sink at the centre, five with 15 targets
and five with 30. A run was stopped after an hour, so means near 3,600 s are not optima.
"""

from typing import NamedTuple

CREDIT = "Simpson (2021), BSc dissertation, University of Aberdeen, Tables 4.3 and 4.6"
UNSTATED = (
    "The sensing and radio ranges; 125 m for both comes close to the published means.",
    "The batteries; the sample solution implies 1 energy unit each.",
    "The fields themselves, and what was done with infeasible ones; ours are drawn again.",
)
TARGETS = (15, 30)
FIELDS_PER_CLASS = 5
IDLE_COSTS = (0.0, 0.1, 0.3)


class Mean(NamedTuple):
    sensors: int
    relay_cost: float
    idle_cost: float
    target_cost: float
    seconds: float
    lifetime: float


def _table(target_cost: float, rows: dict[tuple[int, float], tuple[float, ...]]) -> tuple[Mean, ...]:
    """A row holds seconds and lifetime for each idle cost in turn."""
    return tuple(
        Mean(sensors, relay_cost, idle_cost, target_cost, row[2 * place], row[2 * place + 1])
        for (sensors, relay_cost), row in rows.items()
        for place, idle_cost in enumerate(IDLE_COSTS)
    )


TABLE_4_3 = _table(
    0.0,
    {
        (50, 0.8): (15.36, 2.00, 15.87, 1.81, 13.93, 1.54),
        (50, 1.0): (11.38, 1.80, 11.72, 1.64, 11.36, 1.41),
        (100, 0.8): (787.72, 5.40, 739.31, 3.67, 641.05, 2.29),
        (100, 1.0): (422.88, 5.10, 455.96, 3.54, 471.93, 2.24),
        (150, 0.8): (2870.11, 9.57, 2907.30, 5.14, 2789.28, 2.68),
        (150, 1.0): (3298.28, 9.09, 3166.08, 5.00, 3226.68, 2.64),
        (200, 0.8): (3600.00, 7.13, 3600.00, 4.50, 3600.00, 2.49),
        (200, 1.0): (3600.00, 5.43, 3600.00, 3.84, 3600.00, 2.36),
    },
)
TABLE_4_6 = _table(
    0.5,
    {
        (50, 0.8): (887.93, 1.43, 1154.51, 1.31, 1208.26, 1.11),
        (50, 1.0): (567.11, 1.28, 604.95, 1.20, 548.53, 1.06),
        (100, 0.8): (2090.52, 3.24, 1993.95, 2.51, 2034.47, 1.77),
        (100, 1.0): (1822.82, 3.27, 1844.61, 2.54, 1865.64, 1.78),
        (150, 0.8): (3374.34, 4.83, 3360.67, 3.40, 3265.95, 2.12),
        (150, 1.0): (3504.64, 4.85, 3484.91, 3.36, 3448.82, 2.10),
        (200, 0.8): (3600.00, 5.04, 3600.00, 3.51, 3600.00, 2.22),
        (200, 1.0): (3600.00, 4.27, 3600.00, 3.30, 3600.00, 2.13),
    },
)
