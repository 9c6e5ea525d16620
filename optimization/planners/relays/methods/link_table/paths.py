"""Compiled searches on dense matrices of links, whose last receiver stands for all sinks."""

import numpy as np
from numba import njit

from optimization.core.arrays import Flags, Floats, Ints


@njit(cache=True, nogil=True)
def cheapest_paths(loss_into: Floats, prices: Floats, weight: float) -> tuple[Floats, Floats, Ints]:
    """For each relay, its path to a sink with the least prices plus `weight` × loss: both sums, and the next hop.

    `loss_into` has a row for each receiver. The sums are infinite for a relay that is cut off.
    """
    size = len(prices)
    cost, paid, lost = np.full(size + 1, np.inf), np.full(size + 1, np.inf), np.full(size + 1, np.inf)
    onward, waiting, head = np.full(size, size), np.ones(size, np.bool_), size
    cost[size] = paid[size] = lost[size] = 0.0
    while head >= 0:
        closest, least = -1, np.inf
        for relay in range(size):
            if waiting[relay]:
                through = cost[head] + weight * loss_into[head, relay] + prices[relay]
                if through < cost[relay]:
                    cost[relay], onward[relay] = through, head
                    paid[relay], lost[relay] = paid[head] + prices[relay], lost[head] + loss_into[head, relay]
                if cost[relay] < least:
                    closest, least = relay, cost[relay]
        head = closest
        if head >= 0:
            waiting[head] = False
    return paid[:size], lost[:size], onward


@njit(cache=True, nogil=True)
def disjoint_paths(uplinks: Flags, hops: Flags, wanted: int) -> tuple[Ints, Flags, Flags]:
    """For each sensor, its paths to a sink that share no relay, counted up to `wanted`.

    Where there are fewer, the two tables mark a least cut: the relays on the sensor's side of it,
    and those in it. Each relay is split into an entry and an exit, with room for one path between.
    """
    sensors, size = len(uplinks), len(hops)
    found = np.zeros(sensors, np.int64)
    inside, cut = np.zeros((sensors, size), np.bool_), np.zeros((sensors, size), np.bool_)
    # For a relay: the exit that feeds its entry, in the flow and in this search; the entry that led to its exit.
    feeder, entered, exited = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    queue = np.empty(size + 1, np.int64)
    for sensor in range(sensors):
        feeder[:] = -1
        while found[sensor] < wanted:
            entered[:], exited[:] = -1, -1
            queue[0], done, queued, last = size, 0, 1, -1
            while done < queued:
                tail = queue[done]
                links = uplinks[sensor] if tail == size else hops[tail]
                done += 1
                if links[size]:
                    last = tail
                    break
                for head in range(size):
                    if entered[head] < 0 and (links[head] or head == tail):
                        entered[head] = tail
                        onward = head if feeder[head] < 0 else feeder[head]
                        if onward < size and exited[onward] < 0:
                            exited[onward], queue[queued] = head, onward
                            queued += 1
            if last < 0:
                for relay in range(size):
                    inside[sensor, relay] = exited[relay] >= 0
                    cut[sensor, relay] = entered[relay] >= 0 and exited[relay] < 0
                break
            found[sensor] += wanted if last == size else 1
            while last < size:
                head = exited[last]
                last = entered[head]
                feeder[head] = -1 if last == head else last
    return found, inside, cut
