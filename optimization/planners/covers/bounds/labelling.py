"""Finds the branches whose targets' prizes exceed the price of their sensors.

A branch is a sensor next to a sink with all that send through it. A label is a part of a branch
that touches one sensor: its price, and its gain on each target. Labels are settled cheapest first,
and one is dropped when a settled label at the same sensor is at least as good in any company.
"""

import heapq
import mmap
from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.covers.instance import Network

NONE = -1
_MOST_ROOM, _MOST_GAINS, _MOST_WORK = 1528, 24_000_000, 300_000_000
_WORK_A_SECOND = 50_000_000
A_ROUND = 100
_NOISE = 1e-9


class Costs(NamedTuple):
    """What each sensor costs when awake, as a source on top of that, and what it gains on each target."""

    awake: Floats
    source: Floats
    gains: Floats


class Labels(NamedTuple):
    """`sizes[sensor]` labels at each sensor, numbered `sensor × room + place`.

    A label with no `left` is its sensor alone; one with only a `left` continues that label from a
    neighbour; one with both joins them.
    """

    sizes: Ints
    price: Floats
    profit: Floats
    gains: Floats
    left: Ints
    right: Ints

    def profits(self) -> Floats:
        """Minus infinity where a sensor has no more labels."""
        most = max(1, int(self.sizes.max()))
        return np.where(np.arange(most) < self.sizes[:, None], self.profit[:, :most], -np.inf)


def work_within(control: Control) -> int:
    """`set_labels` cannot be interrupted, so near the deadline it gets less to do."""
    return int(min(_MOST_WORK, _WORK_A_SECOND * control.remaining))


def no_labels(sensors: int, targets: int) -> Labels:
    room = min(_MOST_ROOM, _MOST_GAINS // (sensors * targets))
    price, profit = np.zeros((2, sensors, room))
    left, right = np.zeros((2, sensors, room), np.int64)
    # NumPy would ask for huge pages, and the first few labels of each sensor would then occupy all of its room.
    pages = mmap.mmap(-1, 8 * sensors * room * targets, access=mmap.ACCESS_COPY)
    gains = np.frombuffer(pages).reshape(sensors, room, targets)
    return Labels(np.zeros(sensors, np.int64), price, profit, gains, left, right)


@njit(cache=True, nogil=True, fastmath=True, _nrt=False)
def _is_beaten(profits: Floats, gains: Floats, sensor: int, size: int, profit: float, gain: Floats) -> bool:
    for other in range(size - 1, -1, -1):
        lead = profits[sensor, np.uint64(other)] - profit + _NOISE
        if lead >= 0:
            lost = 0.0
            for target in range(len(gain)):
                lost += max(gains[sensor, np.uint64(other), target] - gain[target], 0.0)
            if lost <= lead:
                return True
    return False


@njit(cache=True, nogil=True, fastmath=True)
def set_labels(
    net: Network,
    costs: Costs,
    found: Labels,
    below: Labels,
    outward: bool,
    least: Floats,
    notable: float,
    budget: int,
) -> bool:
    """Fill `found` with labels whose profit exceeds `least`, and say whether they are all there.

    Inward, labels are subtrees, priced without their own sensor's waking, and `below` is `found`;
    the search ends early with a round's worth of branches of `notable` profit, or soon after the first. Outward, labels
    reach from a sink to their sensor and take in the subtrees in `below`.
    """
    sizes, prices, profits, gains, lefts, rights = found
    starts, links, direct, toll, own = net.link_starts, net.links, net.direct, costs.awake, costs.gains
    room, work, complete, wanted, gain = prices.shape[1], budget, True, A_ROUND, np.empty(own.shape[1])
    others, other_profits, joins = below.gains, below.profit, below.right
    sizes[:] = 0
    opening = toll if outward else costs.source
    queue = [
        (opening[sensor], sensor, NONE, NONE)
        for sensor in range(len(toll))
        if net.direct[sensor] or not outward
    ]
    heapq.heapify(queue)
    while len(queue) > 0 and work > 0 and wanted:
        price, sensor, left, right = heapq.heappop(queue)
        size, profit, origin, place = sizes[sensor], -price, left // room, left % room
        for target in range(len(gain)):
            gain[target] = (
                gains[origin, place, target] if left != NONE else own[sensor, target] * (not outward)
            )
            if right != NONE:
                gain[target] = max(gain[target], others[sensor, right, target])
            profit += gain[target]
        work -= size + 40
        if profit <= least[sensor] + _NOISE or _is_beaten(profits, gains, sensor, size, profit, gain):
            continue
        if size == room:
            complete = False
            continue
        prices[sensor, size], profits[sensor, size] = price, profit
        lefts[sensor, size], rights[sensor, size], label = left, right, sensor * room + size
        for target in range(len(gain)):
            gains[sensor, size, target] = gain[target]
        if direct[sensor] and profit - toll[sensor] > notable:
            wanted, work = wanted - 1, min(work, 300_000 + (budget - work))
        for other in range(below.sizes[sensor]):
            # Any join can be made one plain label at a time.
            if right != NONE and joins[sensor, other] != NONE:
                continue
            shared = _NOISE
            for target in range(len(gain)):
                shared += min(gain[target], others[sensor, other, target])
            if shared < other_profits[sensor, other] and (outward or shared < profit):
                heapq.heappush(queue, (price + below.price[sensor, other], sensor, label, other))
        sizes[sensor] += 1
        for other in links[starts[sensor] : starts[sensor + 1]]:
            child = other if outward else sensor
            if not direct[child] and profit - toll[child] > least[other] + _NOISE:
                work -= sizes[other] + 1
                if not _is_beaten(profits, gains, other, sizes[other], profit - toll[child], gain):
                    heapq.heappush(queue, (price + toll[child], other, label, NONE))
    return complete and len(queue) == 0
