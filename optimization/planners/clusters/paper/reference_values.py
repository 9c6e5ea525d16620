"""Mean lifetimes in periods from Lin (2010), each over ten random fields, and the inputs of each table."""

from typing import NamedTuple

CREDIT = "Lin (2010), Models and Solution Approaches for Efficient Design and Operation of Wireless Sensor Networks"


class SinksRow(NamedTuple):
    """Table 2, on the presets `clusters-small` and `clusters-uneven`."""

    policy: str
    usable_start: float
    equal_batteries: tuple[int, int, int, int]
    """With one to four open sinks."""
    uneven_batteries: tuple[int, int, int, int]


TABLE_2 = (
    SinksRow("total", 1.0, (19, 21, 23, 23), (8, 10, 10, 10)),
    SinksRow("total", 0.1, (55, 63, 64, 64), (27, 31, 31, 31)),
    SinksRow("peak", 1.0, (27, 28, 28, 28), (8, 9, 9, 9)),
    SinksRow("peak", 0.1, (50, 51, 51, 51), (24, 25, 26, 26)),
    SinksRow("balanced", 1.0, (61, 69, 71, 71), (26, 30, 30, 31)),
    SinksRow("balanced", 0.1, (61, 69, 71, 71), (29, 32, 33, 33)),
)
TABLE_2_UNSTATED = "The data rate; 10 bits a time unit is that of the paper's other small fields."


class PoliciesRow(NamedTuple):
    """Table 4, on the preset `clusters`. `stepped` is `usable_start=0.1`."""

    sensors: int
    candidate_sinks: int
    sinks: int
    side: float
    rate: float
    heads: int
    total: int
    peak: int
    balanced: int
    total_stepped: int
    peak_stepped: int


TABLE_4 = (
    PoliciesRow(25, 8, 2, 50, 10, 2, 9, 13, 61, 60, 49),
    PoliciesRow(25, 8, 2, 50, 10, 4, 11, 22, 66, 59, 57),
    PoliciesRow(25, 8, 2, 50, 10, 5, 12, 26, 69, 63, 51),
    PoliciesRow(50, 8, 2, 50, 10, 4, 7, 12, 62, 50, 53),
    PoliciesRow(50, 8, 2, 50, 10, 8, 9, 20, 67, 58, 55),
    PoliciesRow(50, 8, 2, 50, 10, 10, 11, 25, 69, 51, 54),
    PoliciesRow(75, 8, 2, 50, 9, 6, 5, 13, 71, 59, 51),
    PoliciesRow(75, 8, 2, 50, 9, 12, 12, 21, 76, 62, 59),
    PoliciesRow(75, 8, 2, 50, 9, 15, 14, 26, 78, 54, 55),
    PoliciesRow(100, 16, 3, 50, 8, 8, 20, 15, 87, 77, 58),
    PoliciesRow(100, 16, 3, 50, 8, 16, 15, 25, 93, 81, 63),
    PoliciesRow(100, 16, 3, 50, 8, 20, 13, 31, 93, 67, 65),
    PoliciesRow(150, 16, 3, 75, 7, 12, 10, 14, 78, 63, 44),
    PoliciesRow(150, 16, 3, 75, 7, 24, 12, 25, 85, 70, 52),
    PoliciesRow(150, 16, 3, 75, 7, 30, 18, 30, 87, 56, 58),
    PoliciesRow(200, 16, 3, 75, 6, 16, 13, 16, 92, 80, 53),
    PoliciesRow(200, 16, 3, 75, 6, 32, 10, 28, 100, 78, 58),
    PoliciesRow(200, 16, 3, 75, 6, 40, 22, 34, 102, 78, 65),
    PoliciesRow(250, 16, 3, 100, 5, 20, 7, 16, 92, 62, 43),
    PoliciesRow(250, 16, 3, 100, 5, 40, 9, 28, 100, 80, 57),
    PoliciesRow(250, 16, 3, 100, 5, 50, 12, 36, 103, 74, 64),
    PoliciesRow(300, 16, 3, 100, 4, 24, 11, 19, 115, 95, 54),
    PoliciesRow(300, 16, 3, 100, 4, 48, 24, 36, 126, 91, 68),
    PoliciesRow(300, 16, 3, 100, 4, 60, 20, 44, 130, 87, 61),
)
TABLE_4_UNSTATED = "The batteries; 0.5 J for every sensor gives the published lifetimes."


class HeedRow(NamedTuple):
    """Table 5, on the preset `clusters-heed`. `balanced` is the paper's eM3."""

    sensors: int
    heads: int
    aggregation: float
    heed: int
    balanced: int


TABLE_5 = (
    HeedRow(150, 9, 0.15, 42, 264),
    HeedRow(200, 10, 0.20, 50, 283),
    HeedRow(250, 13, 0.25, 55, 294),
    HeedRow(300, 15, 0.30, 50, 302),
)
TABLE_5_UNSTATED = (
    "HEED's first chance, least chance and cost; 5%, 0.01% and the mean power to reach a head are used here."
)
