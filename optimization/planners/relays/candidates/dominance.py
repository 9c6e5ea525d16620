"""Drops the positions that others make needless for reaching sensors."""

import numpy as np
from numba import njit

from optimization.core.arrays import Flags, Floats, Ints
from optimization.planners.relays.instance import DEPTH, Field, squared_gap

_BLOCK = 64


def undominated(field: Field, spots: Floats) -> Floats:
    """Those of `spots` that hear a sensor, less those whose sensors `sensor_links` others all hear.

    A least cover needs no other: a dropped position is either redundant, or can swap with one that
    dominates it. Among equals, the nearest to the sink stay.
    """
    heard = field.heard(spots)
    along = np.argsort(spots[:, field.axis], kind="stable")
    turns = np.lexsort((spots[along, DEPTH], -heard[along]))[: np.count_nonzero(heard)]
    rules = field.rules
    kept = _sift(spots[along], turns, field.sensors, field.axis, rules.sensor_reach, rules.sensor_links)
    return spots[np.sort(along[kept])]


@njit(cache=True, nogil=True)
def _sift(spots: Floats, turns: Ints, sensors: Floats, axis: int, reach: float, times: int) -> Flags:
    """Both sets are sorted along `axis`. Survivors are packed by block, so a search reads a thin strip."""
    spot_line, sensor_line = spots[:, axis].copy(), sensors[:, axis].copy()
    kept, packed = np.zeros(len(spots), np.bool_), np.empty_like(spots)
    filled = np.zeros(len(spots) // _BLOCK + 1, np.int64)
    heard = np.empty(len(sensors), np.int64)
    for spot in turns:
        size = 0
        first = np.searchsorted(sensor_line, spot_line[spot] - reach)
        for sensor in range(first, np.searchsorted(sensor_line, spot_line[spot] + reach, side="right")):
            heard[size] = sensor
            size += squared_gap(spots, spot, sensors, sensor) <= reach**2
        if size == 0:
            continue
        low = np.searchsorted(spot_line, sensor_line[heard[size - 1]] - reach)
        high = np.searchsorted(spot_line, sensor_line[heard[0]] + reach, side="right")
        dominators = 0
        for block in range(low // _BLOCK, high // _BLOCK + 1):
            for other in range(block * _BLOCK, block * _BLOCK + filled[block]):
                for place in range(size):
                    if squared_gap(packed, other, sensors, heard[place]) > reach**2:
                        # The sensor that rules one position out tends to rule out the next.
                        heard[place], heard[place // 2] = heard[place // 2], heard[place]
                        break
                else:
                    dominators += 1
            if dominators >= times:
                break
        if dominators < times:
            kept[spot], block = True, spot // _BLOCK
            for column in range(DEPTH):
                packed[block * _BLOCK + filled[block], column] = spots[spot, column]
            filled[block] += 1
    return kept
