"""Finds the branches whose targets' prizes exceed the price of their sensors.

A branch is a sensor next to a sink with all that send through it. A label is a part of a branch
that touches one sensor: its price, and its gain on each target. Labels are settled cheapest first,
and one is dropped when a settled label at the same sensor is at least as good in any company.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.arrays import Floats, Ints
from optimization.covers.network import Network

NONE = -1
_MOST_ROOM, _MOST_GAINS, _MOST_WORK = 1528, 24_000_000, 600_000_000
# A profit that is worth ending a search for, where prizes are about 1.
_NOTABLE = 0.02
_NOISE = 1e-9


class Tariff(NamedTuple):
    """What each sensor costs when awake, as a source on top of that, and what it gains on each target."""

    awake: Floats
    source: Floats
    gains: Floats


class Parts(NamedTuple):
    """`sizes[sensor]` labels at each sensor, numbered `sensor × room + place`; `gains[sensor, target, place]`.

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


def no_parts(sensors: int, targets: int) -> Parts:
    room = min(_MOST_ROOM, _MOST_GAINS // (sensors * targets))
    price, profit = np.zeros((2, sensors, room))
    left, right = np.zeros((2, sensors, room), np.int64)
    return Parts(np.zeros(sensors, np.int64), price, profit, np.zeros((sensors, targets, room)), left, right)


@njit(cache=True, nogil=True, fastmath=True, _nrt=False)
def _is_beaten(
    parts: Parts, sensor: int, profit: float, gain: Floats, support: Ints, shared: Floats, rigour: float
) -> bool:
    """Also leaves in `shared` the gain that each of the sensor's labels has in common with this one."""
    size, gains, prices, profits = parts.sizes[sensor], parts.gains, parts.price, parts.profit
    for other in range(size):
        shared[other] = 0.0
    for target in support:
        own = gain[target]
        for other in range(size):
            theirs = gains[sensor, target, other]
            shared[other] += theirs if theirs < own else own
    beaten = 0
    for other in range(size):
        lead = profits[sensor, other] - profit + _NOISE
        beaten += rigour * (profits[sensor, other] + prices[sensor, other] - shared[other]) <= lead
    return beaten > 0


@njit(cache=True, nogil=True, fastmath=True)
def settle(
    net: Network,
    tariff: Tariff,
    found: Parts,
    below: Parts,
    outward: bool,
    least: Floats,
    wanted: int,
    rigour: float,
) -> bool:
    """Fill `found` with labels whose profit exceeds `least`, and say whether they are all there.

    Inward, labels are subtrees, priced without their own sensor's waking, and `below` is `found`;
    the search ends early with `wanted` notably profitable branches, or soon after the first. Outward, labels
    reach from a sink to their sensor and take in the subtrees in `below`. A `rigour` under 1
    drops more labels, and proves nothing.
    """
    sizes, prices, profits, gains, lefts, rights = found
    starts, links, direct, toll, own = net.link_starts, net.links, net.direct, tariff.awake, tariff.gains
    room, work, complete = prices.shape[1], _MOST_WORK, True
    gain, targets, shared = np.empty(own.shape[1]), np.empty(own.shape[1] + 1, np.int64), np.empty(room)
    sizes[:] = 0
    opening = toll if outward else tariff.source
    queue = [
        (opening[sensor], sensor, NONE, NONE)
        for sensor in range(len(toll))
        if net.direct[sensor] or not outward
    ]
    heapq.heapify(queue)
    while len(queue) > 0 and work > 0 and wanted:
        price, sensor, left, right = heapq.heappop(queue)
        size, profit, origin, place, reached = sizes[sensor], -price, left // room, left % room, 0
        for target in range(len(gain)):
            gain[target] = (
                gains[origin, target, place] if left != NONE else own[sensor, target] * (not outward)
            )
            if right != NONE:
                gain[target] = max(gain[target], below.gains[sensor, target, right])
            profit, targets[reached] = profit + gain[target], target
            reached += gain[target] > 0
        support, work = targets[:reached], work - size - 200
        if profit <= least[sensor] + _NOISE or _is_beaten(
            found, sensor, profit, gain, support, shared, rigour
        ):
            continue
        if size == room:
            complete = False
            continue
        prices[sensor, size], profits[sensor, size] = price, profit
        lefts[sensor, size], rights[sensor, size], label = left, right, sensor * room + size
        for target in range(len(gain)):
            gains[sensor, target, size] = gain[target]
        if outward:
            _is_beaten(below, sensor, profit, gain, support, shared, rigour)
        elif direct[sensor] and profit - toll[sensor] > _NOTABLE:
            wanted, work = wanted - 1, min(work, 1_000_000 + (_MOST_WORK - work))
        for other in range(below.sizes[sensor]):
            both_pay = shared[other] + _NOISE < min(below.profit[sensor, other], 1e300 if outward else profit)
            # Any join can be made one plain label at a time.
            if both_pay and (right == NONE or below.right[sensor, other] == NONE):
                heapq.heappush(queue, (price + below.price[sensor, other], sensor, label, other))
        sizes[sensor] += 1
        for other in links[starts[sensor] : starts[sensor + 1]]:
            child = other if outward else sensor
            if not direct[child] and profit - toll[child] > least[other] + _NOISE:
                work -= sizes[other] + 30
                if not _is_beaten(found, other, profit - toll[child], gain, support, shared, rigour):
                    heapq.heappush(queue, (price + toll[child], other, label, NONE))
    return complete and len(queue) == 0
