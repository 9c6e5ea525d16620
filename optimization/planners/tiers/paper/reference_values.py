"""Means of fifty random fields from Samaraweera (2010), Tables 3, 5, 7, 9 and 11."""

from collections.abc import Mapping
from typing import NamedTuple

CREDIT = (
    "Samaraweera (2010), A Network Optimization Solver for Routing in Wireless Sensor Networks, "
    "MS paper, North Dakota State University"
)
REPEATS = 50
UNSTATED = (
    "The paper does not give the field's size; 1,000 m × 600 m fits its connectivity.",
    "It does not define a link's cost or capacity, so its savings cannot be reproduced. "
    "Here a link costs its length squared and has no limit.",
    "It does not define coverage. Here it is the area within radio range of a connected sensor.",
)


class Means(NamedTuple):
    """Named as the planner's metrics."""

    connected_percent: float
    coverage_percent: float
    saving_percent: float


class Study(NamedTuple):
    """The `tiers` preset with one value of the generator or the planner varied."""

    table: str
    varies: str
    rows: Mapping[int, Means]


BASE_CASE = Means(82.11, 86.99, 7.94)
"""Table 3."""

HEADS = Study(
    "Table 5",
    "heads",
    {
        20: Means(30.34, 35.65, 1.10),
        40: Means(50.88, 57.83, 1.40),
        60: Means(65.32, 72.17, 2.79),
        80: Means(75.61, 81.70, 4.29),
        100: BASE_CASE,
        120: Means(86.90, 90.80, 8.36),
        140: Means(90.98, 93.91, 8.91),
    },
)
SENSORS = Study(
    "Table 7",
    "sensors",
    {
        6000: Means(78.96, 80.83, 5.12),
        7000: Means(79.68, 82.95, 5.64),
        8000: Means(80.75, 84.71, 5.92),
        9000: Means(81.71, 86.28, 7.07),
        10_000: BASE_CASE,
        11_000: Means(82.67, 87.86, 8.07),
        12_000: Means(83.43, 88.84, 8.15),
        13_000: Means(83.65, 89.03, 9.08),
    },
)
HEAD_RANGE = Study(
    "Table 9",
    "head_range",
    {
        30: Means(55.12, 65.20, 2.03),
        35: Means(63.78, 73.03, 2.25),
        40: Means(71.25, 78.90, 3.66),
        45: Means(77.49, 83.81, 4.43),
        50: BASE_CASE,
        55: Means(86.74, 90.50, 8.29),
        60: Means(89.86, 92.62, 9.28),
        65: Means(92.37, 94.27, 10.12),
    },
)
RADIO_RANGE = Study(
    "Table 11",
    "radio_range",
    {
        3: Means(71.41, 32.16, 3.81),
        5: Means(71.79, 58.70, 3.79),
        8: Means(77.94, 79.82, 4.66),
        10: Means(82.88, 87.89, 7.94),
        15: Means(91.02, 95.96, 10.04),
        20: Means(95.16, 98.49, 13.99),
        25: Means(97.63, 99.41, 14.84),
        30: Means(98.72, 99.77, 16.18),
    },
)
STUDIES = (HEADS, SENSORS, HEAD_RANGE, RADIO_RANGE)
