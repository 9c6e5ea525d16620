"""Solves a period's model, whole or with its heads (SubC) or sinks (SubU) fixed. All methods use it."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.core.errors import PlannerError
from optimization.planners.clusters.instance import OVERDRAFT, Design, Period
from optimization.planners.clusters.methods.period_milp import PeriodModel, Scope
from optimization.planners.clusters.methods.period_problem import Outcome, PeriodProblem
from optimization.solvers import Ending, Solution

# Beyond this many uplinks, a sensor is offered only its nearest heads.
_FULL_ROUTING, _NEAREST = 800, 4
# The peak leaves most routes open; this share of the mean spend picks the thrifty ones.
_THRIFT = 1e-5
# The last, small LP may run this long past a deadline, since the MILP's work is lost without it.
_GRACE = 0.25
# A solver reads no clock while it sets a MILP up, which takes about this many times as long as building it.
_SET_UP = 30

# Told the value and the bound as a MILP improves.
Watcher = Callable[[float, float], None]


def route(problem: PeriodProblem, scope: Scope, control: Control) -> Outcome:
    """The best routes when nothing is left to choose but flows."""
    period = _routed(problem, scope, control)
    if period is None or (excess := period.lost - problem.may_lose) <= OVERDRAFT:
        return problem.judge(period)
    # The LP overrates a head that splits its data: ask it for more, and let no head split.
    stricter = _routed(replace(problem, may_lose=problem.may_lose - 1.5 * excess), scope, control)
    unsplit = _routed(problem, replace(scope, hops=_most_reliable_hops(problem, period)), control)
    return problem.judge(stricter).joined(problem.judge(unsplit))


def _routed(problem: PeriodProblem, scope: Scope, control: Control) -> Period | None:
    thrifty = problem.objective._replace(total=problem.objective.total or _THRIFT / problem.instance.size)
    built = PeriodModel(replace(problem, objective=thrifty, single=False), scope)
    solution = _solved(built, control)
    return built.read(solution.values) if solution.found else None


def _most_reliable_hops(problem: PeriodProblem, period: Period) -> Flags:
    """Of the links that each head uses, the one through which most arrives."""
    used, count = _hops_of(problem, period), len(period.design.heads)
    ends = np.append(period.design.heads, problem.instance.size + period.design.sinks)
    loss = np.where(used, problem.instance.costs.loss_to[np.ix_(ends, ends[:count])].T + 1e-12, np.inf)
    onward = np.append(np.full(count, np.inf), np.zeros(len(ends) - count))
    while ((least := (loss + onward).min(axis=1)) < onward[:count]).any():
        onward[:count] = least
    return used & (np.arange(len(ends)) == (loss + onward).argmin(axis=1)[:, None])


def solve_scope(
    problem: PeriodProblem,
    scope: Scope,
    control: Control,
    *,
    best: Outcome | None = None,
    gap: float = 1e-6,
    nodes: int | None = None,
    floors: tuple[float, ...] = (),
    watch: Watcher | None = None,
) -> Outcome:
    """The best period within a scope, and a bound for that scope.

    `best` gives the objective cut, and a start if it lies in the scope. `floors` are for `hold_up`.
    """
    best = best or Outcome()
    cutoff = best.value + 1e-7 * abs(best.value) + 1e-7
    started = time.thread_time()
    if control.stop_reason:
        return Outcome()
    built = PeriodModel(problem, scope, cutoff)
    if scope.choose_heads and too_late(control, started):
        return Outcome()
    if floors:
        built.hold_up(*floors)
    inside = best.period is not None and _within(best.period.design, scope)

    def improved(value: float, bound: float, _values: Floats) -> None:
        if watch:
            watch(min(value, best.value), min(bound, best.value))

    solution = _solved(
        built,
        control,
        gap=gap,
        node_limit=nodes,
        start=built.start_at(best.period) if best.period and inside else None,
        on_solution=improved if watch else None,
        seed=problem.instance.settings.seed,
    )
    found = Outcome()
    if solution.found and solution.objective < best.value:
        found = _cleaned(problem, built.read(solution.values), scope, control)
    return Outcome(found.period, found.value, min(solution.bound, cutoff, found.value))


def too_late(control: Control, started: float) -> bool:
    """Whether a model whose building began at the thread time `started` could not be set up in the time left."""
    return bool(control.reserving(_SET_UP * (time.thread_time() - started), 1.0).stop_reason)


def with_heads(
    problem: PeriodProblem, heads: Ints, control: Control, best: Outcome, nodes: int | None = None
) -> Outcome:
    """SubC: the sinks and routes for these heads, if they beat `best`."""
    scope = Scope(np.sort(heads), np.arange(problem.instance.candidates))
    return solve_scope(problem, scope, control, best=best, gap=1e-4, nodes=nodes).unproved()


def whole(problem: PeriodProblem) -> Scope:
    return Scope(problem.eligible, np.arange(problem.instance.candidates), choose_heads=True)


def around(problem: PeriodProblem, period: Period) -> Scope:
    """A period's design with its links in use, and as many others as keep the LP quick."""
    instance, (heads, sinks) = problem.instance, period.design
    if problem.single:
        uplinks: Flags | None = _uplinks_of(period)
    elif instance.size * len(heads) > _FULL_ROUTING:
        uplinks = _uplinks_of(period) | _least(instance.costs.up[:, heads], _NEAREST)
    else:
        uplinks = None
    if (hops := near_hops(problem, period.design)) is not None:
        hops |= _hops_of(problem, period)
    return Scope(heads, sinks, uplinks=uplinks, hops=hops)


def near_hops(problem: PeriodProblem, design: Design) -> Flags | None:
    """Where heads are many: the links to every sink, and to the nearest other heads."""
    heads = design.heads
    if len(heads) ** 2 <= _FULL_ROUTING:
        return None
    near = _least(problem.instance.costs.hop[np.ix_(heads, heads)], 4 * _NEAREST)
    return np.hstack([near, np.ones((len(heads), len(design.sinks)), bool)])


def _solved(built: PeriodModel, control: Control, **options: Any) -> Solution:
    """A solver may give up on an ill-conditioned subproblem. That proves nothing, and ends no life."""
    try:
        return built.model.solve(control, **options)
    except PlannerError:
        return Solution(Ending.STOPPED, np.inf, -np.inf)


def _cleaned(problem: PeriodProblem, rough: Period, scope: Scope, control: Control) -> Outcome:
    """A MILP's flows leak within its tolerances, so they are solved again with all choices fixed."""
    heads, sinks = rough.design
    uplinks = None if scope.uplinks is None else scope.uplinks[:, np.isin(scope.heads, heads)]
    hops = None if scope.hops is None else near_hops(problem, rough.design)
    fixed = Scope(heads, sinks, uplinks=_uplinks_of(rough) if problem.single else uplinks, hops=hops)
    return route(problem, fixed, Control(control.remaining + _GRACE))


def _uplinks_of(period: Period) -> Flags:
    heads, size = period.design.heads, len(period.spend)
    place, used = np.full(size, -1), np.zeros((size, len(heads) + 1), bool)
    place[heads] = np.arange(len(heads))
    used[period.uplinks.tails, place[period.uplinks.ends]] = True
    return used[:, :-1]


def _hops_of(problem: PeriodProblem, period: Period) -> Flags:
    instance, (heads, sinks) = problem.instance, period.design
    place = np.zeros(instance.size + instance.candidates, np.int64)
    place[np.append(heads, instance.size + sinks)] = np.arange(len(heads) + len(sinks))
    used = np.zeros((len(heads), len(heads) + len(sinks)), bool)
    used[place[period.flows.tails], place[period.flows.ends]] = True
    return used


def _least(costs: Floats, count: int) -> Flags:
    """The `count` least entries of each row, and any that tie with them."""
    rank = min(count, costs.shape[1]) - 1
    return costs <= np.partition(costs, rank, axis=1)[:, [rank]]


def _within(design: Design, scope: Scope) -> bool:
    return bool(np.isin(design.heads, scope.heads).all() and np.isin(design.sinks, scope.sinks).all())
