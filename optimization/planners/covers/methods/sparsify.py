"""Turns a long schedule into one that is good to run: few covers, few wake-ups."""

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.covers.instance import Problem, drains
from optimization.planners.covers.methods.incumbent import Standing
from optimization.planners.covers.methods.master_lp import Master, Timetable
from optimization.planners.covers.methods.ordering import ordered, runnable, spendable
from optimization.planners.covers.methods.pricing_heuristic import Search
from optimization.solvers import Ending, new_model

_WAKE_TRIES = 40


def finish(standing: Standing, master: Master, search: Search, control: Control) -> None:
    if not standing.best.covers.size:
        return
    standing.report("Ordering the covers")
    # A schedule from the smooth pool can have more covers than sensors, which a basic solution never has.
    crowded = standing.best.covers.size > master.problem.network.sensors
    if crowded and master.add(standing.best.covers) and master.solve(control):
        standing.consider(master.timetable)
    if standing.is_closed and standing.best.covers.size > 2:
        standing.adopt(
            _thinned(master, standing.best, control) if not master.problem.wake_cost else standing.best
        )
    if master.problem.wake_cost:
        _charge_for_waking(standing, master, search, control)
    else:
        standing.best = ordered(standing.best, np.ones(master.problem.network.sensors))


def _thinned(master: Master, best: Timetable, control: Control) -> Timetable:
    """Keep the lifetime, and let long covers squeeze out short ones (reweighted least absolute values)."""
    if master.value < best.lifetime * (1 - 1e-8) or np.count_nonzero(master.prices) > 0.5 * len(
        master.durations
    ):
        return best
    model, columns, durations = master.model, 1 + np.arange(master.covers.size), master.durations
    model.set_bounds(0, master.value * (1 - 1e-10), master.value)
    for softness in (0.3, 0.1, 0.03):
        model.set_costs(columns, -1 / (durations / durations.max() + softness))
        solution = model.solve(control, algorithm="primal")
        if solution.ending != Ending.OPTIMAL:
            break
        durations = np.maximum(solution.values[1:], 0)
        if (used := durations > 1e-8 * master.value).sum() < best.covers.size:
            best = Timetable(master.covers.pick(used), durations[used])
    return best


def _charge_for_waking(standing: Standing, master: Master, search: Search, control: Control) -> None:
    """Try the master's schedule, and schedules in which a sensor stays awake for as long as it can."""
    problem, scarcity = master.problem, standing.prices / (standing.prices.max() or 1.0)
    if master.value:
        _shed_covers(standing, master.timetable, scarcity + 0.05, control)
    span = problem.true_bound(standing.bound) / problem.time_unit
    for _ in range(_WAKE_TRIES):
        if control.stop_reason or span <= standing.best.lifetime * (1 + standing.tolerance):
            return
        peeled = search.peel(standing.prices, span, control, steps=8)
        if peeled.covers.size:
            standing.adopt(runnable(problem, _retimed(problem, peeled, control)))


def _shed_covers(standing: Standing, timetable: Timetable, weights: Floats, control: Control) -> None:
    """Order, charge and time the covers; then drop the shortest, whose wake-ups may not pay, and repeat."""
    problem = standing.problem
    while timetable.covers.size and not control.stop_reason:
        standing.adopt(runnable(problem, timed := _retimed(problem, ordered(timetable, weights), control)))
        kept = np.sort(np.argsort(timetable.durations)[1 + timetable.covers.size // 10 :])
        timetable = Timetable(timetable.covers.pick(kept), timetable.durations[kept])
        if 0 < timed.lifetime < 0.8 * standing.best.lifetime:
            return


def _retimed(problem: Problem, timetable: Timetable, control: Control) -> Timetable:
    """The best durations for covers in this order, once each wake-up is paid."""
    covers = runnable(problem, timetable).covers
    budget, count = spendable(problem, covers), covers.size
    model, drain = (
        new_model(problem.survey.settings.solver, maximise=True),
        drains(problem.network, covers).tocoo(),
    )
    durations, (span,) = model.add_columns(count), model.add_columns(1, cost=1, upper=problem.ceiling)
    model.equal(1, [(0, durations, 1), (0, span, -1)], 0)
    model.at_most(
        len(budget),
        [(drain.col, drain.row, drain.data), (np.arange(len(budget)), span, problem.idle_cost)],
        budget,
    )
    solution = model.solve(control)
    if solution.ending != Ending.OPTIMAL:
        return timetable
    used = solution.values[durations] > 1e-9 * solution.objective
    return Timetable(covers.pick(used), solution.values[durations][used])
