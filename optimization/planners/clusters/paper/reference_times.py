"""Mean solving times in seconds and gaps in per cent for one period, from Lin (2010)."""

from typing import NamedTuple


class SearchRow(NamedTuple):
    """Table 3. `exact` is with the search's objective cut, and `excess` the search's distance from the optimum."""

    policy: str
    sensors: int
    heads: int
    exact: float
    search: float
    excess: float


TABLE_3 = (
    SearchRow("total", 25, 2, 0.98, 2.05, 0.87),
    SearchRow("total", 25, 4, 2.32, 2.21, 0.66),
    SearchRow("total", 25, 5, 2.75, 2.41, 0.58),
    SearchRow("total", 50, 4, 24.69, 13.09, 0.79),
    SearchRow("total", 50, 8, 24.48, 13.05, 0.11),
    SearchRow("total", 50, 10, 19.00, 13.96, 0.21),
    SearchRow("total", 75, 6, 127.15, 82.81, 0.13),
    SearchRow("total", 75, 12, 82.63, 67.67, 0.30),
    SearchRow("total", 75, 15, 79.31, 63.34, 0.19),
    SearchRow("total", 100, 8, 902.92, 220.51, 0.50),
    SearchRow("total", 100, 16, 649.54, 132.20, 0.12),
    SearchRow("total", 100, 20, 472.15, 122.78, 0.12),
    SearchRow("total", 150, 12, 5962.81, 427.96, 1.16),
    SearchRow("total", 150, 24, 3227.57, 245.97, 0.27),
    SearchRow("total", 150, 30, 3483.89, 274.84, 0.41),
    SearchRow("peak", 15, 2, 2.80, 1.98, 1.09),
    SearchRow("peak", 15, 3, 2.30, 2.08, 1.39),
    SearchRow("peak", 15, 4, 2.54, 1.99, 1.33),
    SearchRow("peak", 20, 2, 3.28, 4.35, 1.04),
    SearchRow("peak", 20, 3, 5.87, 4.63, 1.13),
    SearchRow("peak", 20, 4, 6.68, 4.57, 1.10),
    SearchRow("peak", 25, 2, 15.75, 9.09, 0.70),
    SearchRow("peak", 25, 4, 22.31, 9.27, 0.82),
    SearchRow("peak", 25, 5, 33.88, 9.14, 0.89),
    SearchRow("peak", 30, 2, 20.72, 16.66, 0.53),
    SearchRow("peak", 30, 4, 77.84, 17.64, 0.70),
    SearchRow("peak", 30, 6, 179.87, 16.57, 0.79),
    SearchRow("peak", 40, 4, 300.36, 52.10, 0.52),
    SearchRow("peak", 40, 6, 944.07, 49.71, 0.57),
    SearchRow("peak", 40, 8, 1241.67, 49.07, 0.67),
    SearchRow("peak", 50, 4, 1186.85, 126.37, 0.61),
    SearchRow("peak", 50, 8, 848.82, 108.19, 0.84),
    SearchRow("peak", 50, 10, 4938.61, 106.98, 1.11),
    SearchRow("balanced", 15, 2, 2.68, 3.06, 0.00),
    SearchRow("balanced", 15, 3, 7.15, 11.77, 0.14),
    SearchRow("balanced", 15, 4, 16.12, 29.30, 0.16),
    SearchRow("balanced", 20, 2, 6.72, 8.81, 0.21),
    SearchRow("balanced", 20, 3, 29.27, 23.69, 1.09),
    SearchRow("balanced", 20, 4, 145.50, 72.65, 0.26),
    SearchRow("balanced", 25, 2, 23.38, 13.22, 0.12),
    SearchRow("balanced", 25, 4, 82.20, 70.22, 0.10),
    SearchRow("balanced", 25, 5, 1081.02, 99.12, 1.26),
    SearchRow("balanced", 30, 2, 50.87, 52.16, 1.40),
    SearchRow("balanced", 30, 4, 212.30, 60.01, 0.22),
    SearchRow("balanced", 30, 6, 8233.12, 279.70, 0.66),
)


class BendersRow(NamedTuple):
    """Tables 7 and 8, to a gap of 2%. `first_gap` is that between Algorithm 6 and the last bound."""

    sensors: int
    candidate_sinks: int
    heads: int
    sinks: int
    exact: float | None
    benders: float
    epsilon_optimal: float
    first_gap: float | None


TABLE_7 = (
    BendersRow(50, 8, 3, 1, 19.90, 6.97, 2.41, None),
    BendersRow(50, 8, 3, 2, 12.69, 4.07, 2.17, None),
    BendersRow(50, 8, 6, 1, 8.11, 3.71, 2.76, None),
    BendersRow(50, 8, 6, 2, 6.57, 3.24, 2.83, None),
    BendersRow(50, 16, 3, 1, 37.12, 7.88, 2.40, None),
    BendersRow(50, 16, 3, 2, 11.13, 4.11, 3.29, None),
    BendersRow(50, 16, 6, 1, 20.00, 4.54, 2.26, None),
    BendersRow(50, 16, 6, 2, 8.49, 3.79, 2.89, None),
    BendersRow(75, 8, 5, 1, 179.74, 3.47, 3.56, None),
    BendersRow(75, 8, 5, 2, 200.24, 12.89, 9.28, None),
    BendersRow(75, 8, 9, 1, 59.04, 2.97, 3.37, None),
    BendersRow(75, 8, 9, 2, 60.86, 10.41, 11.60, None),
    BendersRow(75, 16, 5, 1, 269.70, 3.82, 3.75, None),
    BendersRow(75, 16, 5, 2, 349.99, 14.35, 9.48, None),
    BendersRow(75, 16, 9, 1, 73.86, 3.19, 3.67, None),
    BendersRow(75, 16, 9, 2, 94.43, 12.48, 11.99, None),
    BendersRow(100, 8, 6, 1, 1185.85, 13.33, 6.41, None),
    BendersRow(100, 8, 6, 2, 976.98, 94.56, 29.89, None),
    BendersRow(100, 8, 12, 1, 421.41, 10.57, 6.75, None),
    BendersRow(100, 8, 12, 2, 291.35, 58.32, 33.76, None),
    BendersRow(100, 16, 6, 1, 2058.64, 15.76, 7.49, None),
    BendersRow(100, 16, 6, 2, 1609.08, 126.85, 31.28, None),
    BendersRow(100, 16, 12, 1, 669.96, 15.61, 7.28, None),
    BendersRow(100, 16, 12, 2, 295.45, 77.31, 38.40, None),
)
TABLE_8 = (
    BendersRow(150, 8, 9, 1, None, 177.90, 126.49, 2.03),
    BendersRow(150, 8, 9, 2, None, 221.02, 114.88, 1.98),
    BendersRow(150, 8, 18, 1, None, 952.34, 304.56, 2.08),
    BendersRow(150, 8, 18, 2, None, 1294.80, 368.78, 2.07),
    BendersRow(150, 16, 9, 1, None, 212.89, 153.95, 2.01),
    BendersRow(150, 16, 9, 2, None, 230.22, 152.19, 2.02),
    BendersRow(150, 16, 18, 1, None, 950.64, 321.52, 2.09),
    BendersRow(150, 16, 18, 2, None, 953.85, 339.17, 2.05),
    BendersRow(200, 8, 12, 1, None, 109.76, 124.86, 2.27),
    BendersRow(200, 8, 12, 2, None, 173.92, 159.55, 2.13),
    BendersRow(200, 8, 24, 1, None, 941.55, 568.72, 2.14),
    BendersRow(200, 8, 24, 2, None, 1785.13, 799.03, 2.05),
    BendersRow(200, 16, 12, 1, None, 135.48, 100.73, 2.20),
    BendersRow(200, 16, 12, 2, None, 185.45, 167.95, 2.08),
    BendersRow(200, 16, 24, 1, None, 1349.47, 551.26, 2.11),
    BendersRow(200, 16, 24, 2, None, 1516.96, 831.53, 2.05),
    BendersRow(250, 8, 15, 1, None, 701.30, 287.12, 2.04),
    BendersRow(250, 8, 15, 2, None, 593.62, 394.33, 2.06),
    BendersRow(250, 8, 30, 1, None, 1021.50, 359.28, 2.14),
    BendersRow(250, 8, 30, 2, None, 1544.10, 757.07, 2.03),
    BendersRow(250, 16, 15, 1, None, 686.81, 277.00, 2.01),
    BendersRow(250, 16, 15, 2, None, 707.67, 412.63, 2.03),
    BendersRow(250, 16, 30, 1, None, 1610.62, 444.78, 2.11),
    BendersRow(250, 16, 30, 2, None, 2149.65, 640.31, 2.10),
)


class ParallelRow(NamedTuple):
    """Tables 9, 11 and 12. `gap` is that between the parallel search and its bound."""

    sensors: int
    heads: int
    exact: float | None
    search: float | None
    parallel: float
    gap: float | None


TABLE_9 = (
    ParallelRow(30, 6, 917.60, 152.84, 11.80, None),
    ParallelRow(30, 9, 5555.30, 258.15, 27.30, None),
    ParallelRow(30, 12, 3501.60, 202.68, 36.10, None),
)
TABLE_11 = (
    ParallelRow(30, 3, 50.1, None, 13.0, 0.03),
    ParallelRow(30, 4, 41.8, None, 17.8, 0.04),
    ParallelRow(30, 6, 35.0, None, 10.7, 0.26),
    ParallelRow(40, 4, 116.4, None, 29.5, 0.00),
    ParallelRow(40, 6, 81.7, None, 22.7, 0.15),
    ParallelRow(40, 8, 61.3, None, 27.0, 0.13),
    ParallelRow(50, 5, 191.2, None, 40.9, 0.05),
    ParallelRow(50, 7, 179.2, None, 29.9, 0.09),
    ParallelRow(50, 10, 100.7, None, 69.6, 0.11),
    ParallelRow(60, 6, 192.4, None, 70.5, 0.02),
    ParallelRow(60, 9, 340.5, None, 79.1, 0.05),
    ParallelRow(60, 12, 1371.0, None, 104.1, 0.09),
    ParallelRow(70, 7, 153.0, None, 138.0, 0.03),
    ParallelRow(70, 10, 4398.8, None, 106.5, 0.10),
    ParallelRow(70, 14, 6661.7, None, 102.9, 0.05),
)
TABLE_12 = (
    ParallelRow(80, 8, None, None, 213.5, 0.04),
    ParallelRow(80, 12, None, None, 230.6, 0.06),
    ParallelRow(80, 16, None, None, 267.6, 0.01),
    ParallelRow(90, 9, None, None, 288.2, 0.03),
    ParallelRow(90, 14, None, None, 360.2, 0.06),
    ParallelRow(90, 18, None, None, 327.5, 0.04),
    ParallelRow(100, 10, None, None, 316.1, 0.02),
    ParallelRow(100, 15, None, None, 399.1, 0.04),
    ParallelRow(100, 20, None, None, 387.2, 0.02),
    ParallelRow(150, 15, None, None, 561.4, 0.03),
    ParallelRow(150, 22, None, None, 542.1, 0.03),
    ParallelRow(150, 30, None, None, 739.6, 0.43),
    ParallelRow(200, 20, None, None, 1031.6, 0.47),
    ParallelRow(200, 30, None, None, 1041.4, 0.58),
    ParallelRow(200, 40, None, None, 1000.4, 1.06),
    ParallelRow(250, 25, None, None, 1101.4, 3.47),
    ParallelRow(250, 35, None, None, 1130.7, 2.08),
    ParallelRow(250, 50, None, None, 1090.1, 3.40),
    ParallelRow(300, 30, None, None, 1201.2, 5.95),
    ParallelRow(300, 45, None, None, 1187.5, 2.03),
    ParallelRow(300, 60, None, None, 1235.6, 4.40),
)
