"""Figures from Xu (2009), MSc thesis, University of Windsor, chapter 4.

Each is a number of relays for one random field of 200 m × 280 m.
"""

from typing import NamedTuple

CREDIT = "Xu (2009), MSc thesis, University of Windsor, Tables I and II"
FIGURE_CREDIT = "Xu (2009), MSc thesis, University of Windsor, Figures 4.1 to 4.5"
UNSTATED = "The thesis gives neither its fields nor the sink's position; ours is in a corner."
GRIDS = (
    "Its grids of 48, 88 and 165 positions are read as 6×8, 8×11 and 11×15 points that reach the border. "
    "Its text speaks of cell centres, but those need far fewer relays than it prints."
)
REDUCTION = (
    "Not reproduced: in the thesis the reduction beats the finest grid in every row, and here only in some."
)
GRID_CELLS = (48, 88, 165)


class Row(NamedTuple):
    sensors: int
    sensor_links: int
    relay_links: int
    grids: tuple[int | None, int | None, int | None]
    """One for each of `GRID_CELLS`; None where the thesis found no design."""
    intersection: int | None
    """Over all intersections in Table I, and over the reduced ones in Table II."""


TABLE_I = (
    Row(20, 1, 1, (11, 10, 9), 8),
    Row(20, 2, 2, (22, 20, 18), 15),
    Row(30, 1, 1, (11, 11, 9), 8),
    Row(30, 2, 2, (22, 20, 18), 15),
    Row(40, 1, 1, (13, 12, 10), 9),
    Row(40, 2, 2, (27, 23, 21), 17),
    Row(50, 1, 1, (14, 12, 12), 10),
    Row(50, 2, 2, (29, 24, 24), 20),
)
TABLE_II = (
    Row(200, 1, 1, (22, 19, 17), 14),
    Row(200, 1, 2, (22, 19, 17), 14),
    Row(200, 2, 2, (42, 35, 31), 28),
    Row(200, 2, 3, (42, 35, 31), 28),
    Row(300, 1, 1, (26, 20, 17), 15),
    Row(300, 1, 2, (26, 20, 17), 15),
    Row(300, 2, 2, (None, 39, 33), 29),
    Row(300, 2, 3, (None, 39, 33), 29),
    Row(400, 1, 1, (25, 21, 18), 15),
    Row(400, 1, 2, (25, 21, 18), 15),
    Row(400, 2, 2, (None, 39, 34), 31),
    Row(400, 2, 3, (None, 39, 34), 31),
)
ENERGY_LEVELS = (400e-6, 300e-6, 250e-6, 200e-6, 150e-6)
"""Joules a round: the five restricted levels of Figures 4.2 and 4.3."""
RELAYS_UNDER_BUDGET: dict[tuple[int, float | None], int] = {(200, None): 13, (200, 200e-6): 17}
"""By sensors and level: the counts that the text states, for Figures 4.4 and 4.5."""
