"""Exact pricing by dynamic programming over sets of targets, within the gap that the subtree bound leaves."""

from functools import cache

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.covers.bounds.labelling import set_labels, work_within
from optimization.planners.covers.bounds.subtree_cover import Proof, SubtreeBound
from optimization.planners.covers.instance import RELAY, SOURCE, Roles
from optimization.planners.covers.methods.dreyfus_wagner import (
    FULL,
    NONE,
    UNWATCHED,
    Completions,
    SubsetLabels,
    extend,
    forward,
    join,
)

_MOST_LABELS, _MOST_PAIRS, _PAIRS_A_CALL, _WIDEST_SIGHT = 2_000_000, 1_500_000_000, 10_000_000, 16


class _CutShort(Exception):
    """The labels were too many, or the time is up."""


@cache
def _subsets(items: int) -> Ints:
    """A row of zeros and ones for each subset but the empty one."""
    return np.arange(1, 1 << items)[:, None] >> np.arange(items) & 1


class TreeSearch:
    """Covers of `targets` only, at the prices of a proof."""

    def __init__(self, bound: SubtreeBound, proof: Proof, targets: Ints, control: Control) -> None:
        self.spare = bound.network.targets - bound.network.needed
        # Leaving a target unwatched saves at most the highest prize that a cover must collect.
        self.top_prize = float(np.sort(proof.prizes[targets])[-1 - self.spare])
        proof = proof._replace(prizes=np.minimum(proof.prizes, self.top_prize))
        self.bound, self.proof, self.targets, self.control = bound, proof, targets, control
        self.network, self.prices, self.costs = (
            bound.network,
            proof.prices,
            bound.costs(proof.prices, proof.prizes),
        )
        watched, sensor, left, right = np.empty((4, _MOST_LABELS), np.int64)
        self.labels = SubsetLabels(watched, np.empty(_MOST_LABELS), sensor, left, right)
        self.size = self.pairs = 0

    def below(self, limit: float) -> tuple[Floats, Roles] | None:
        """Costs and roles of the cheapest cover and some others under `limit`. None if that was too much work."""
        prizes = float(self.proof.prizes[self.targets].sum()) - self.spare * self.top_prize
        gap, self.size, self.pairs = limit - prizes + self.proof.slack, 0, 0
        try:
            whole = self._combine(self._branches(self._completions(gap), gap), gap)
        except _CutShort:
            return None
        roles = np.array([self._roles(label) for label in whole.tolist()], np.int8).reshape(
            -1, len(self.prices)
        )
        return prizes + self.labels.loss[whole], roles

    def _grown(self, size: int) -> None:
        if size == FULL or self.pairs > _MOST_PAIRS or self.control.stop_reason:
            raise _CutShort
        self.size = size

    def _completions(self, gap: float) -> Completions:
        below, above, work = self.bound.labels, self.bound.completions, work_within(self.control) // 2
        complete = set_labels(
            self.network, self.costs, below, below, False, np.zeros(len(self.prices)), np.inf, work
        )
        least = -gap - 1e-6 - np.maximum(below.profits().max(axis=1), 0)
        if not (complete and set_labels(self.network, self.costs, above, below, True, least, np.inf, work)):
            raise _CutShort
        loss = -above.profits()
        gains = above.gains[:, : loss.shape[1], self.targets].transpose(0, 2, 1)
        return Completions(above.sizes, loss.min(axis=1), loss, np.ascontiguousarray(gains))

    def _add_sources(self, completions: Completions, gap: float) -> Ints:
        """A label for each set of targets that a sensor could take. Returns the size of each set."""
        sees, prizes, sizes = (
            self.bound.sees[:, self.targets],
            self.proof.prizes[self.targets],
            [np.zeros(0, np.int64)],
        )
        for sensor in np.flatnonzero(sees.any(axis=1) & (completions.sizes > 0)).tolist():
            seen = np.flatnonzero(sees[sensor])
            if len(seen) > _WIDEST_SIGHT or self.size + 2 ** len(seen) > _MOST_LABELS // 2:
                raise _CutShort
            subsets = _subsets(len(seen))
            loss = self.costs.source[sensor] + subsets @ (
                self.network.target_cost * self.prices[sensor] - prizes[seen]
            )
            kept = loss + completions.least[sensor] < gap
            sizes.append(subsets[kept].sum(axis=1))
            self._append(len(sizes[-1]), subsets[kept] @ (1 << seen), loss[kept], sensor)
        return np.concatenate(sizes)

    def _append(self, count: int, targets: Ints | int, loss: Floats | float, sensor: int) -> None:
        self._grown(FULL if self.size + count > _MOST_LABELS else self.size + count)
        for column, values in zip(self.labels, (targets, loss, sensor, NONE, NONE), strict=True):
            column[self.size - count : self.size] = values

    def _branches(self, completions: Completions, gap: float) -> Ints:
        """The subtrees that hang from the sinks."""
        labels, count, total = self.labels, len(self.prices), len(self.targets)
        listed, starts = np.zeros(0, np.int64), np.zeros((total + 1, count + 2), np.int64)
        slots, joinable, source_sizes = (
            np.full(1 << 16, NONE),
            np.zeros(_MOST_LABELS, bool),
            self._add_sources(completions, gap),
        )
        for level in range(1, total + 1):
            first, sizes = self.size, np.diff(starts[1:level, :-1], axis=1)
            work = np.cumsum((sizes * sizes[::-1]).sum(axis=0) // 2)
            self.pairs += int(work[-1])
            self._grown(self.size)
            for sensors in np.split(np.arange(count), np.flatnonzero(np.diff(work // _PAIRS_A_CALL)) + 1):
                self._grown(join(labels, self.size, slots, listed, starts, level, sensors, completions, gap))
            fresh = np.concatenate([np.flatnonzero(source_sizes == level), np.arange(first, self.size)])
            fresh, first = fresh[np.argsort(labels.targets[fresh])], self.size
            self._grown(
                forward(self.network, labels, self.size, fresh, self.costs.awake, completions, gap, joinable)
            )
            kept = np.concatenate([fresh, np.arange(first, self.size)])
            kept = kept[joinable[kept]]
            kept = kept[np.lexsort((labels.loss[kept], labels.sensor[kept]))]
            starts[level] = len(listed) + np.searchsorted(labels.sensor[kept], np.arange(count + 2))
            listed = np.concatenate([listed, kept])
        return listed[labels.sensor[listed] == count]

    def _combine(self, branches: Ints, gap: float) -> Ints:
        """Add branches in the order of their first target. Returns the labels of whole covers."""
        total = len(self.targets)
        if self.spare:
            omissions = UNWATCHED + (1 << np.arange(total))
            self._append(total, omissions, self.top_prize - self.proof.prizes[self.targets], len(self.prices))
            branches = np.concatenate([branches, np.arange(self.size - total, self.size)])
        labels, first, whole = self.labels, self.size, (1 << total) - 1 + self.spare * UNWATCHED
        slots = np.full(1 << min(21, 8 + len(branches).bit_length()), NONE)
        self._append(1, 0, 0.0, len(self.prices))
        branches = branches[np.argsort(labels.loss[branches])]
        lowest = labels.targets[branches] & -labels.targets[branches]
        for bit in (1 << place for place in range(total)):
            watched, options = labels.targets[first : self.size], branches[lowest == bit]
            partial = first + np.flatnonzero((watched >= 0) & (~watched & (watched + 1) == bit))
            pairs = int(np.searchsorted(labels.loss[options], gap - labels.loss[partial]).sum())
            self.pairs += pairs
            for some in np.array_split(partial, 1 + pairs // _PAIRS_A_CALL):
                self._grown(extend(labels, self.size, first, slots, some, options, whole, gap))
        return first + np.flatnonzero(labels.targets[first : self.size] < 0)

    def _roles(self, top: int) -> Roles:
        labels, roles, stack = self.labels, np.zeros(len(self.prices) + 1, np.int8), [top]
        for label in stack:
            sensor, left, right = labels.sensor.item(label), labels.left.item(label), labels.right.item(label)
            roles[sensor] = max(roles[sensor], SOURCE if left == NONE else RELAY)
            stack += [part for part in (left, right) if part != NONE]
        return roles[:-1]
