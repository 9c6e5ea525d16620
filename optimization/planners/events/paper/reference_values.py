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
# The least and the largest gap in per cent, by lifetime and sensors (Tables 5-4 to 5-8).
GAPS: dict[tuple[str, int], tuple[float, float]] = {
    ("first_death", 25): (9.8, 33.1),
    ("first_death", 50): (16.8, 28.6),
    ("first_death", 100): (13.6, 36.0),
    ("last_report", 50): (73.4, 83.0),
    ("last_report", 100): (76.6, 82.9),
}
