"""The rules of a cover as linear rows, which the bound and exact pricing share."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.covers.instance import SOURCE, Covers, Network, blank_covers, next_hops
from optimization.planners.covers.methods.separation import NEAR_SINK, SEPARATOR, FlowGraph, bottlenecks
from optimization.solvers import Model


class Cut(NamedTuple):
    """A row whose terms add up to zero or more."""

    columns: Ints
    values: Floats


class CoverFormulation:
    """Times, within a schedule of length `span`; with a span of 1 and whole values, one cover.

    `awake` and `source` have a column for each sensor, `watched` for each target, and `watching`
    for each entry of `Network.seers`. Where a source watches all that it sees for nothing, its
    `watching` columns are its `source` column.
    """

    def __init__(self, model: Model, network: Network, itemised: bool = False) -> None:
        self.model, self.network = model, network
        count, targets = network.sensors, network.targets
        self.itemised = itemised or bool(network.target_cost) or network.is_capped
        (self.span,) = model.add_columns(1)
        self.awake = model.add_columns(count)
        self.source = model.add_columns(count) if network.source_cost else self.awake
        self.watching = model.add_columns(len(network.seers)) if self.itemised else self.source[network.seers]
        self.watched = model.add_columns(targets) if network.needed < targets else np.full(targets, self.span)
        if network.source_cost:
            self.keep_below(self.source, self.awake)
        if self.itemised:
            self.keep_below(self.watching, self.source[network.seers])
        self._watch_targets()

    def keep_below(self, lesser: Ints, greater: Ints) -> None:
        rows = np.arange(len(lesser))
        self.model.at_most(len(rows), [(rows, lesser, 1), (rows, greater, -1)], 0)

    def _watch_targets(self) -> None:
        """Watching >= watchers × watched, enough targets are watched, and no source has too many."""
        model, network, each = self.model, self.network, np.arange(self.network.targets)
        self.watch_rows = model.at_least(
            len(each), [(network.seen, self.watching, 1), (each, self.watched, -network.watchers)], 0
        )
        if network.needed < network.targets:
            self.keep_below(self.watched, np.full(len(each), self.span))
            model.at_least(1, [(0, self.watched, 1), (0, self.span, -network.needed)], 0)
        if network.is_capped:
            loads = [
                (network.seers, self.watching, 1),
                (np.arange(network.sensors), self.source, -network.capacity),
            ]
            model.at_most(network.sensors, loads, 0)

    def drain(self) -> csr_array:
        """What each sensor (row) drains by its role above the idle cost, in terms of the columns."""
        network, each = self.network, np.arange(self.network.sensors)
        parts = [(each, self.awake, network.awake_cost), (each, self.source, network.source_cost)]
        if network.target_cost:
            parts.append((network.seers, self.watching, network.target_cost))
        rows, columns = (np.concatenate([part[side] for part in parts]) for side in (0, 1))
        values = np.concatenate([np.full(len(part[0]), part[2]) for part in parts])
        return csr_array((values, (rows, columns)), shape=(len(each), self.model.columns))

    def violated_cuts(
        self, graph: FlowGraph, values: Floats, control: Control, slack: float = 1e-6
    ) -> list[Cut]:
        """A target is watched from the sinks' side of a separator, or through a sensor in it."""
        network, cuts = self.network, []
        awake, watching = network.watchers * values[self.awake], values[self.watching]
        for target in range(network.targets if len(network.links) else 0):
            if control.stop_reason:
                break
            demand = network.watchers * (values[self.watched[target]] - slack * values[self.span])
            arcs = slice(network.seer_starts[target], network.seer_starts[target + 1])
            for side in bottlenecks(network, graph, target, awake, watching, demand):
                inside = self.watching[arcs][side[network.seers[arcs]] == NEAR_SINK]
                separator = self.awake[side == SEPARATOR]
                columns = np.concatenate([inside, separator, self.watched[target : target + 1]])
                weights = np.ones(len(columns))
                weights[: len(inside)], weights[-1] = 1 / network.watchers, -1
                cuts.append(Cut(columns, weights))
        return list({cut.columns.tobytes(): cut for cut in cuts}.values())

    def add_cuts(self, cuts: list[Cut]) -> None:
        if cuts:
            starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
            columns, values = (np.concatenate(part) for part in zip(*cuts, strict=True))
            self.model.at_least(
                len(cuts), csr_array((values, columns, starts), (len(cuts), self.model.columns)), 0
            )

    def cover(self, values: Floats) -> Covers:
        """The cover in a whole-numbered solution, less any spare sensors that have no route."""
        network, cover = self.network, blank_covers(self.network, 1)
        role = np.where(values[self.source] > 0.5, SOURCE, values[self.awake] > 0.5).astype(np.int8)
        linked = list(next_hops(network, role))
        cover.roles[0, linked] = role[linked]
        watching = (values[self.watching] > 0.5) & (cover.roles[0, network.seers] == SOURCE)
        for target in np.flatnonzero(values[self.watched] > 0.5):
            arcs = slice(network.seer_starts[target], network.seer_starts[target + 1])
            cover.owners[0, target] = network.seers[arcs][watching[arcs]][: network.watchers]
        return cover
