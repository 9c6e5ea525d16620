"""The paper's integer program, one family of constraints at a time."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.links.disc_placement import count_in_reach, spanned
from optimization.planners.relays.candidates.disc import coverage
from optimization.planners.relays.instance import NEARER, SINK_DISTANCE, Instance, rows_in, whole_bound
from optimization.planners.relays.methods.flow_lp import (
    Design,
    add_flows,
    add_peak,
    affordable,
    all_arcs,
    along_tree,
    balanced,
    spending,
)
from optimization.solvers import Ending, Solution, new_model

# A solution is routed even when the time is up, or it would be lost.
_SECONDS_TO_ROUTE = 2.0


class Outcome(NamedTuple):
    """The best design that a program found, if any, and what it proved."""

    design: Design | None
    bound: int
    ending: Ending


def pairs_in_range(instance: Instance, pool: Floats) -> int:
    """About how many links the positions have among them, which decides the size of a program."""
    stride = 1 + len(pool) // 500
    near = count_in_reach(KDTree(pool[:, :3]), pool[::stride], instance.rules.relay_reach)
    return int(near.mean() * len(pool))


class Placement:
    """Which positions get a relay (the paper's Y). Without a budget this is the whole problem."""

    def __init__(self, instance: Instance, pool: Floats) -> None:
        self.instance, self.pool, self.table = instance, pool, coverage(instance, pool)
        self.model = new_model(instance.settings.solver)
        self.placed = self.model.add_binaries(len(pool), cost=1)
        self.cover_sensors()

    def cover_sensors(self) -> None:
        """Relays in reach ≥ `sensor_links`, for each sensor."""
        self.model.at_least(self.table.shape[0], self.table, self.instance.rules.sensor_links)

    def require_forwarders(self) -> None:
        """Relays in range and nearer the sink ≥ `relay_links`, for each relay out of the sink's range."""
        rules, sink_distances = self.instance.rules, self.pool[:, SINK_DISTANCE]
        links, beyond = self.instance.relay_links(self.pool), ~spanned(rules.relay_reach, sink_distances)
        tails, heads, far = links.tails, links.heads, np.flatnonzero(beyond)
        serves = beyond[tails] & (sink_distances[heads] < sink_distances[tails] * NEARER)
        own = (np.arange(len(far)), far, -rules.relay_links)
        self.model.at_least(len(far), [(np.searchsorted(far, tails[serves]), heads[serves], 1), own], 0)

    def limit_count(self, fewest: float, most: float) -> None:
        self.model.add_rows(1, [(0, self.placed, 1)], lower=fewest, upper=most)

    def positions_in(self, values: Floats) -> Floats:
        return self.pool[values[self.placed] > 0.5]

    def solve(self, start: Floats, control: Control) -> Solution:
        """Minimise the count, from a solution that holds the positions `start`."""
        values = np.zeros(self.model.columns)
        values[rows_in(self.pool, start)] = 1
        return self.model.solve(
            control, gap=self.instance.settings.gap, start=values, seed=self.instance.settings.seed
        )


class JointProgram(Placement):
    """Placement, clusters (the paper's X) and flows (f). Energy counts in hundredths of `joules`."""

    def __init__(self, instance: Instance, pool: Floats, joules: float) -> None:
        super().__init__(instance, pool)
        self.joules, self.arcs = joules, affordable(instance, all_arcs(instance, pool), joules)
        self.flows, conserved = add_flows(self.model, self.arcs, len(pool), 0)
        self.joins = self._join_sensors(conserved)

    def _join_sensors(self, conserved: Ints) -> Ints:
        """Each sensor joins one placed relay, which must pass its data on."""
        sensors, positions = self.table.tocoo().coords
        each, rates = np.arange(len(sensors)), self.instance.rates / self.instance.rate_unit
        joins = self.model.add_columns(
            len(each), upper=1, entries=[(conserved[positions], each, -rates[sensors])]
        )
        self.model.equal(self.table.shape[0], [(sensors, joins, 1)], 1)
        self.model.at_most(len(each), [(each, joins, 1), (each, positions, -1)], 0)
        return joins

    def limit_energy(self) -> None:
        """Energy ≤ `joules` at a relay, and zero elsewhere. That also does the work of the paper's big-M rows."""
        spend = spending(self.instance, self.arcs, self.flows, self.joules)
        self.model.at_most(len(self.pool), [spend, (self.placed, self.placed, -100)], 0)
        self.model.set_integer(self.joins)
        self.require_forwarders()

    def minimise_peak(self) -> None:
        self.model.set_costs(self.placed, 0)
        add_peak(self.model, self.instance, self.arcs, self.flows, len(self.pool), self.joules)

    def values_of(self, design: Design) -> Floats:
        """A design within the pool, as a start. The solver fills in the flows."""
        values, rows = np.full(self.model.columns, np.nan), rows_in(self.pool, design.positions)
        sensors, positions = self.table.tocoo().coords
        values[self.placed], values[self.joins] = (
            np.isin(self.placed, rows),
            rows[design.relay_of[sensors]] == positions,
        )
        return values

    def design_in(self, values: Floats) -> Design:
        """Each sensor joins the relay that takes most of its data, and the flows are worked out afresh."""
        placed = np.flatnonzero(values[self.placed] > 0.5)
        joined = csr_array((values[self.joins], self.table.indices, self.table.indptr)).argmax(axis=1)
        tree = along_tree(self.instance, self.pool[placed], np.searchsorted(placed, joined))
        return balanced(self.instance, tree, Control(_SECONDS_TO_ROUTE))


def fewest_within_budget(
    instance: Instance, pool: Floats, start: Design | None, fewest: int, control: Control
) -> Outcome:
    """The joint program, given that `fewest` relays are needed."""
    settings = instance.settings
    assert settings.budget is not None
    program = JointProgram(instance, pool, settings.budget)
    program.limit_energy()
    program.limit_count(fewest, np.inf)
    values = None if start is None else program.values_of(start)
    solution = program.model.solve(control, gap=settings.gap, start=values, seed=settings.seed)
    design = program.design_in(solution.values) if solution.found else None
    return Outcome(design, whole_bound(solution.bound), solution.ending)


def longest_lived(instance: Instance, pool: Floats, start: Design, nodes: int, control: Control) -> Design:
    """The least peak energy for as many relays as `start` has, as far as `nodes` branches reveal it."""
    program = JointProgram(instance, pool, start.peak * (1 + 1e-6))
    program.limit_energy()
    program.limit_count(len(start), len(start))
    program.minimise_peak()
    solution = program.model.solve(control, gap=1e-4, start=program.values_of(start), node_limit=nodes)
    return min(start, program.design_in(solution.values), key=lambda d: d.peak) if solution.found else start


def with_every_position(instance: Instance, pool: Floats, control: Control) -> tuple[float, Design]:
    """With a relay at each position: a peak energy that no design can beat, and a design that comes near it."""
    tree = along_tree(instance, pool)
    program = JointProgram(instance, pool, tree.peak)
    program.model.set_integer(program.placed, False)
    program.model.set_bounds(program.placed, 1, 1)
    program.minimise_peak()
    solution = program.model.solve(control)
    if solution.ending != Ending.OPTIMAL:
        return 0.0, tree
    return solution.objective * tree.peak / 100, program.design_in(solution.values)
