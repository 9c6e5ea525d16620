"""Lists every subtree that could be part of a cover below a given cost, smallest first.

A label is the cheapest way for a sensor and those that send through it to watch exactly one set of
targets, as in Dreyfus and Wagner's recurrence. Sensors that do the same job collapse into one label,
where branching on single sensors would try each. A label's `loss` is its cost less its targets'
prizes. No branch has a loss below zero, so only labels that fit into a branch within the gap are kept.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Flags, Floats, Ints
from optimization.planners.covers.instance import Network

NONE = FULL = -1
_MOST_COVERS = 127
MOST_TARGETS = 56
# The bits above the targets' count how many of them a partial cover leaves unwatched.
UNWATCHED = 1 << MOST_TARGETS


class SubsetLabels(NamedTuple):
    """`targets` are bits, and `loss` leaves out the waking of the label's own sensor.

    A label with no `left` is a source; one with only a `left` receives from that label's sensor;
    one with both joins them. At the sinks, the sensor is one past the last.
    """

    targets: Ints
    loss: Floats
    sensor: Ints
    left: Ints
    right: Ints


class Completions(NamedTuple):
    """Ways to complete a branch from each sensor: `loss[sensor, way]`, and `gains[sensor, target, way]` within it."""

    sizes: Ints
    least: Floats
    loss: Floats
    gains: Floats


@njit(cache=True, nogil=True)
def _completion(ways: int, loss: Floats, gains: Floats, sensor: int, targets: int, scratch: Floats) -> float:
    """The least loss in the rest of a branch that may not watch `targets` again."""
    for way in range(ways):
        scratch[way] = loss[sensor, way]
    for target in range(gains.shape[1]):
        if targets >> target & 1:
            for way in range(ways):
                scratch[way] += gains[sensor, target, way]
    least = np.inf
    for way in range(ways):
        least = min(least, scratch[way])
    return least


@njit(cache=True, nogil=True)
def _note(
    labels: SubsetLabels, slots: Ints, first: int, size: int, label: tuple[int, float, int, int, int]
) -> int:
    """Keep the cheaper of two labels for the same targets, among those from `first` on. Returns the new size."""
    slot = (label[0] * 0x2545F4914F6CDD1D >> 36) & (len(slots) - 1)
    while slots[slot] >= first and labels.targets[slots[slot]] != label[0]:
        slot = (slot + 1) & (len(slots) - 1)
    place = slots[slot]
    if place < first:
        if size == len(labels.loss) or 2 * (size - first) > len(slots):
            return FULL
        place, slots[slot], size = size, size, size + 1
    elif labels.loss[place] <= label[1]:
        return size
    (
        labels.targets[place],
        labels.loss[place],
        labels.sensor[place],
        labels.left[place],
        labels.right[place],
    ) = label
    return size


@njit(cache=True, nogil=True)
def join(
    labels: SubsetLabels,
    size: int,
    slots: Ints,
    listed: Ints,
    starts: Ints,
    level: int,
    sensors: Ints,
    completions: Completions,
    gap: float,
) -> int:
    """At each of `sensors`, join two labels into one of `level` targets.

    `listed` lists labels by their number of targets, then sensor, then loss; `starts[number, sensor]` points into it.
    """
    watched, losses, scratch = (
        labels.targets[listed],
        labels.loss[listed],
        np.empty(completions.loss.shape[1]),
    )
    rest_loss, rest_gains = completions.loss, completions.gains
    for sensor in sensors:
        first, ways, allowance = size, completions.sizes[sensor], gap - completions.least[sensor]
        for lesser in range(1, level // 2 + 1):
            start, end = starts[level - lesser, sensor], starts[level - lesser, sensor + 1]
            for one in range(starts[lesser, sensor], starts[lesser, sensor + 1]):
                for other in range(one + 1 if 2 * lesser == level else start, end):
                    loss, both = losses[one] + losses[other], watched[one] | watched[other]
                    if loss >= allowance:
                        break
                    if (
                        watched[one] & watched[other]
                        or loss + _completion(ways, rest_loss, rest_gains, sensor, both, scratch) >= gap
                    ):
                        continue
                    size = _note(labels, slots, first, size, (both, loss, sensor, listed[one], listed[other]))
                    if size == FULL:
                        return FULL
    return size


@njit(cache=True, nogil=True)
def forward(
    net: Network,
    labels: SubsetLabels,
    size: int,
    fresh: Ints,
    toll: Floats,
    completions: Completions,
    gap: float,
    joinable: Flags,
) -> int:
    """Pass labels, sorted by their targets, towards the sinks. Marks those that are worth joining to others."""
    count, end, scratch = len(toll), 0, np.empty(completions.loss.shape[1])
    held, tried, waiting, loss = (
        np.full(count, NONE),
        np.zeros(count, np.int64),
        np.empty(count, np.int64),
        labels.loss,
    )
    ways, least, rest_loss, rest_gains = completions
    while end < len(fresh):
        if size + count + 1 > len(loss):
            return FULL
        targets, known, done, branch = labels.targets[fresh[end]], 0, 0, np.inf
        while end < len(fresh) and labels.targets[fresh[end]] == targets:
            label, end = fresh[end], end + 1
            sensor = labels.sensor[label]
            if held[sensor] != NONE:
                held[sensor] = label if loss[label] < loss[held[sensor]] else held[sensor]
            elif (
                loss[label] + _completion(ways[sensor], rest_loss, rest_gains, sensor, targets, scratch) < gap
            ):
                held[sensor], waiting[known], known = label, sensor, known + 1
        while done < known:
            best, passed = done, np.inf
            for place in range(done, known):
                if loss[held[waiting[place]]] + toll[waiting[place]] < passed:
                    best, passed = place, loss[held[waiting[place]]] + toll[waiting[place]]
            sensor, waiting[best] = waiting[best], waiting[done]
            waiting[done], done = sensor, done + 1
            if net.direct[sensor]:
                labels.targets[size], loss[size], labels.sensor[size], branch = targets, passed, count, passed
                labels.left[size], labels.right[size], joinable[size], size = (
                    held[sensor],
                    NONE,
                    passed < gap,
                    size + 1,
                )
                break
            for other in net.links[net.link_starts[sensor] : net.link_starts[sensor + 1]]:
                if tried[other] == targets or passed + least[other] >= gap:
                    continue
                tried[other] = targets
                if held[other] == NONE:
                    if (
                        passed + _completion(ways[other], rest_loss, rest_gains, other, targets, scratch)
                        >= gap
                    ):
                        continue
                    held[other], waiting[known], known, size = size, other, known + 1, size + 1
                elif passed >= loss[held[other]]:
                    continue
                label = held[other]
                labels.targets[label], loss[label], labels.sensor[label] = targets, passed, other
                labels.left[label], labels.right[label] = held[sensor], NONE
        # A subtree that costs more than a branch of its own is never used.
        for sensor in waiting[:known]:
            joinable[held[sensor]], held[sensor] = loss[held[sensor]] <= branch, NONE
    return size


@njit(cache=True, nogil=True)
def extend(
    labels: SubsetLabels,
    size: int,
    first: int,
    slots: Ints,
    partial: Ints,
    branches: Ints,
    whole: int,
    gap: float,
) -> int:
    """Add each branch, sorted by loss, to each partial cover that it does not overlap.

    Whole covers get negative keys, so that many of them are kept and not only the cheapest.
    """
    watched, losses = labels.targets[branches], labels.loss[branches]
    for one in partial:
        own, loss = labels.targets[one], labels.loss[one]
        for other in range(np.searchsorted(losses, gap - loss)):
            if not own & watched[other] & (UNWATCHED - 1) and own + watched[other] <= whole:
                key = (
                    own + watched[other]
                    if own + watched[other] != whole
                    else -1 - (one + 31 * other) % _MOST_COVERS
                )
                size = _note(
                    labels,
                    slots,
                    first,
                    size,
                    (key, loss + losses[other], labels.sensor[one], one, branches[other]),
                )
                if size == FULL:
                    return FULL
    return size
