"""Figures from Yeh (2004), An Energy-efficient Routing Algorithm for the Maximization of System
Lifetime in Wireless Sensor Networks, master's thesis, National Taiwan University.
"""

from typing import NamedTuple

CREDIT = "Yeh (2004), Table 5-9"
FIELDS_PER_SCENARIO = 7
UNSTATED = (
    "The thesis gives neither its random fields nor how it treated those without a routing; ours are drawn again.",
    "It puts the sink 5 m below the field without saying where; ours is below the middle.",
    "It does not say how the candidate paths of Model 2 were made.",
    "Its tables give 90 µJ/kbit for sending and its text 140; we take the tables' value.",
)


class MeanLifetimes(NamedTuple):
    """Seconds, by its Lagrangian method. The fields are named after the `lifetime` setting."""

    first_death: float
    staged: float
    last_report: float


# By the number of sensors.
TABLE_5_9: dict[int, MeanLifetimes] = {
    50: MeanLifetimes(473.7, 525.0, 490.1),
    100: MeanLifetimes(393.8, 455.3, 439.3),
}


class Comparison(NamedTuple):
    """For each of seven fields: seconds by the greedy and the Lagrangian method, and the latter's gap in per cent."""

    table: str
    greedy: tuple[float, ...]
    lagrangian: tuple[float, ...]
    gap: tuple[float, ...]
    staged: tuple[float, ...] = ()


# By lifetime and sensors. A greedy lifetime of zero stands for no plan.
COMPARISONS: dict[tuple[str, int], Comparison] = {
    ("first_death", 25): Comparison(
        "5-4",
        (385.6, 765.2, 417.1, 670.6, 408.5, 333.6, 357.7),
        (495.2, 1056, 702.7, 752.4, 480.9, 624.2, 501.7),
        (9.8, 33.1, 30.5, 20.8, 12.0, 24.3, 15.4),
        (496.7, 1188, 785.2, 752.4, 491.5, 736, 522.5),
    ),
    ("first_death", 50): Comparison(
        "5-5",
        (360.7, 364.1, 363.5, 327.4, 370.4, 378.7, 358.2),
        (500.8, 487.5, 473.3, 413.4, 541.7, 426.6, 472.4),
        (28.6, 28.6, 16.8, 26.3, 19.1, 26.0, 22.3),
        (566.9, 572.1, 515.7, 444.9, 604.6, 474.9, 495.7),
    ),
    ("first_death", 100): Comparison(
        "5-6",
        (335.1, 366.3, 291.0, 355.2, 379.0, 342.7, 376.7),
        (388.5, 397.9, 351.1, 386.8, 428.4, 387.3, 416.6),
        (30.2, 36.0, 13.6, 30.2, 33.8, 31.7, 28.0),
        (476.4, 444.6, 359.6, 461.2, 549.1, 406.9, 489.3),
    ),
    ("last_report", 50): Comparison(
        "5-7",
        (399.7, 0, 528.8, 625.1, 401.6, 397.2, 392.7),
        (447.1, 383.9, 528.8, 670, 474.4, 461.7, 464.7),
        (82.0, 80.1, 78.2, 76.4, 73.4, 82.2, 83.0),
    ),
    ("last_report", 100): Comparison(
        "5-8",
        (381.4, 365.3, 0, 372, 423.1, 500.8, 438.2),
        (419.4, 374.7, 426.3, 404.8, 482.9, 500.8, 466.5),
        (76.8, 81.9, 82.7, 82.9, 79.6, 76.6, 80.9),
    ),
}
# The paper's W, by the number of sensors.
CANDIDATE_PATHS = {50: 5, 100: 10}
