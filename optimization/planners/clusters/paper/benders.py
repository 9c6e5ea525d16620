"""Benders decomposition for one period: Algorithms 6 and 7, and cuts for designs that cannot be routed."""

import time
from dataclasses import replace

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.clusters.instance import Design
from optimization.planners.clusters.methods.incumbent import Incumbent
from optimization.planners.clusters.methods.period_heuristic import QUICK, quick_period
from optimization.planners.clusters.methods.period_milp import PeriodModel, Scope
from optimization.planners.clusters.methods.subproblems import solve_scope, too_late, whole
from optimization.planners.clusters.paper.two_phase_cuts import paper_cut
from optimization.solvers import Ending, Solution, new_model

_THRESHOLDS = range(140, -1, -10)
# How far towards the core point a design is moved before its cut is read.
_NUDGE = 0.05


def upper_bound(incumbent: Incumbent, control: Control) -> None:
    """Algorithm 6: solve with only the fullest sensors as candidates, and admit more while that helps."""
    problem, admitted = incumbent.problem, 0
    for threshold in _THRESHOLDS:
        eligible, before = problem.above(threshold), incumbent.outcome
        if len(eligible) > admitted and not (control.stop_reason or incumbent.settled):
            scope, admitted = replace(whole(problem), heads=eligible), len(eligible)
            incumbent.post(
                solve_scope(
                    problem, scope, control, best=before, gap=incumbent.solver_gap, nodes=1
                ).unproved()
            )
            if before.period and incumbent.value >= before.value:
                return


class _Subproblem:
    """The routing LP with the choices fixed by their bounds, so that reduced costs are a cut's slopes.

    Like all cuts here, it lets sensors split their data and asks for no delivery.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        self.built = PeriodModel(
            replace(incumbent.problem, single=False, may_lose=1.0), whole(incumbent.problem)
        )
        model = self.built.model
        self.choices = np.concatenate([self.built.leads, self.built.opens])
        model.set_integer(self.choices, False)
        rows = np.append(self.built.sent_rows, self.built.hold_up(incumbent.least_total)[0])
        self._unsent = model.add_columns(len(rows), upper=0.0, entries=[(rows, np.arange(len(rows)), 1)])

    def at(self, point: Floats, control: Control) -> Solution:
        self.built.model.set_bounds(self.choices, point, point)
        return self.built.model.solve(control)

    def shortfall(self, control: Control) -> Solution:
        """The least data left unsent at the last point."""
        self._minimise_shortfall(True)
        solution = self.built.model.solve(control)
        self._minimise_shortfall(False)
        return solution

    def _minimise_shortfall(self, on: bool) -> None:
        model = self.built.model
        model.set_bounds(self._unsent, 0, np.inf if on else 0)
        model.set_costs(self._unsent, float(on))
        for columns, cost in self.built.costs:
            model.set_costs(columns, 0.0 if on else cost)


class _Master:
    """Chooses heads and sinks; the column `estimate` is B, with the set-up cost included."""

    def __init__(self, incumbent: Incumbent, built: PeriodModel) -> None:
        self._incumbent, instance = incumbent, incumbent.problem.instance
        self.model = new_model(instance.settings.solver)
        leads, opens = self.model.add_binaries(len(built.leads)), self.model.add_binaries(len(built.opens))
        self.choices = np.concatenate([leads, opens])
        self.estimate = self.model.add_columns(1, cost=1.0, lower=max(incumbent.bound, 0.0))
        self.model.equal(1, [(0, leads, 1)], instance.heads)
        if len(opens):
            self.model.equal(1, [(0, opens, 1)], instance.sinks)
        if (setup := incumbent.problem.objective.setup[incumbent.problem.eligible]).any():
            self.model.at_least(1, [(0, self.estimate, 1), (0, leads, -setup)], 0)
        self.target = self.model.at_most(1, [(0, self.estimate, 1)], np.inf)

    def cut(self, solution: Solution, sub: _Subproblem, feasibility: bool = False) -> None:
        """B (or 0, for data left unsent) ≥ the LP's value + its slopes · (choices − its point)."""
        if len(solution.reduced_costs):
            slopes = solution.reduced_costs[sub.choices]
            limit = solution.objective - slopes @ solution.values[sub.choices]
            self.model.at_least(
                1, [(0, self.estimate, float(not feasibility)), (0, self.choices, -slopes)], limit
            )

    def learn(self, design: Design, sub: _Subproblem, core: Floats | None, control: Control) -> None:
        """Exclude a design that has been routed, and add its cut."""
        incumbent, point = self._incumbent, sub.built.choices(design)
        problem, kind = incumbent.problem, incumbent.problem.instance.settings.benders_cuts
        incumbent.cuts = (incumbent.cuts or 0) + 1
        self.model.at_most(1, [(0, self.choices, point)], point.sum() - 1)
        if core is None and (
            cut := paper_cut(problem, design, incumbent.value, kind == "two_phase", control)
        ):
            entries = np.append(cut.heads[problem.eligible], cut.sinks)
            fixed = entries[len(point) :].sum()
            self.model.at_least(
                1, [(0, self.estimate, 1), (0, self.choices, -entries[: len(point)])], cut.constant + fixed
            )
            return
        solution = sub.at(point if core is None else point + _NUDGE * (core - point), control)
        stuck = solution.ending == Ending.INFEASIBLE
        self.cut(sub.shortfall(control) if stuck else solution, sub, feasibility=stuck)


def benders(incumbent: Incumbent, control: Control, rng: np.random.Generator) -> None:
    """Algorithm 7. Every design that the master proposes is routed exactly and then excluded, so it ends."""
    problem = incumbent.problem
    upper_bound(incumbent, control.within(0.2 * control.remaining))
    if incumbent.best is None:
        incumbent.post(quick_period(problem, control.within(0.1 * control.remaining), rng, QUICK))
    incumbent.cuts, incumbent.first_value = 0, incumbent.value
    if incumbent.settled or control.stop_reason:
        return
    started, sub = time.thread_time(), _Subproblem(incumbent)
    if too_late(control, started):
        return
    master, core = _Master(incumbent, sub.built), None
    if problem.instance.settings.benders_cuts == "core_point":
        relaxed = sub.built.model.solve(control)
        incumbent.prove(relaxed.bound)
        if relaxed.ending != Ending.OPTIMAL:
            return
        core = relaxed.values[sub.choices]
        master.cut(relaxed, sub)
    design = incumbent.best.design if incumbent.best else None
    excluded = np.inf  # a bound on all designs that the master no longer sees
    while not (incumbent.settled or control.stop_reason):
        if design is not None:
            routed = solve_scope(problem, Scope(design.heads, design.sinks), control, best=incumbent.outcome)
            incumbent.post(routed.unproved())
            excluded = min(excluded, routed.bound)
            master.learn(design, sub, core, control)
        first = problem.instance.settings.epsilon_optimal
        target = incumbent.value * (1 - incumbent.solver_gap) if first else np.inf
        master.model.set_limits(master.target, upper=target)
        proposal = master.model.solve(control, gap=1.0 if first else 1e-7)
        incumbent.prove(min(proposal.bound, target, excluded))
        if not proposal.found:
            return
        leads, opens = np.split(proposal.values[master.choices] > 0.5, [len(problem.eligible)])
        design = Design(
            problem.eligible[leads], np.flatnonzero(opens) if len(opens) else sub.built.scope.sinks
        )
