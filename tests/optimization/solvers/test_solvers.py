import sys
import threading
from types import SimpleNamespace

import gurobipy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from optimization.core.control import Control
from optimization.core.errors import InputError, PlannerError
from optimization.solvers import Ending, choose_solver, new_model
from optimization.solvers import gurobi as back_end
from optimization.solvers.gurobi import Licence, licence

both = pytest.mark.parametrize("solver", ["highs", "gurobi"])


def workshop(solver):
    """max 3x + 5y with x <= 4, 2y <= 12, 3x + 2y <= 18: 36 at (2, 6), with duals (0, 1.5, 1)."""
    model = new_model(solver, maximise=True)
    x, y = model.add_columns(2, cost=[3, 5])
    model.at_most(3, [([0, 2], x, [1, 3]), ([1, 2], y, 2)], [4, 12, 18])
    return model


@both
def test_values_and_duals(solver):
    found = workshop(solver).solve(Control())
    assert (found.ending, found.objective) == (Ending.OPTIMAL, pytest.approx(36))
    assert found.values == pytest.approx([2, 6])
    assert found.duals == pytest.approx([0, 1.5, 1])


@both
def test_changes_between_solves(solver):
    model = workshop(solver)
    model.solve(Control())
    (z,) = model.add_columns(1, cost=4, upper=1, entries=[(2, 0, 3)])
    assert model.solve(Control(), algorithm="primal").objective == pytest.approx(37)
    model.delete_columns([z])
    model.set_limits([0], 3, 4)
    assert model.solve(Control()).objective == pytest.approx(31.5)
    model.set_integer([0, 1])
    assert model.solve(Control()).objective == pytest.approx(29)
    model.delete_rows([0])
    model.set_costs([1, 0], [1, 10])
    model.set_bounds([0], 0, 5)
    assert model.solve(Control()).values == pytest.approx([5, 1])


@both
def test_endings(solver):
    model = new_model(solver, maximise=True)
    x = model.add_columns(1, cost=1)
    assert model.solve(Control()).ending == Ending.UNBOUNDED
    assert model.solve(Control(0)).ending == Ending.STOPPED
    model.at_most(1, [(0, x, 1)], -1)
    found = model.solve(Control())
    assert found.ending == Ending.INFEASIBLE
    assert not found.found


def knapsack(solver, seed, items, integer=True):
    rng = np.random.default_rng(seed)
    model = new_model(solver, maximise=True)
    model.add_columns(items, cost=rng.integers(10, 99, items), upper=1, integer=integer)
    weights = rng.integers(0, 99, (4, items))
    model.add_rows(4, csr_array(weights), lower=weights.sum(axis=1) / 8, upper=weights.sum(axis=1) / 2)
    return model


@given(st.integers(0, 10**6), st.booleans())
def test_both_solvers_agree(seed, integer):
    ours, theirs = (knapsack(solver, seed, 10, integer).solve(Control()) for solver in ("highs", "gurobi"))
    assert ours.ending == theirs.ending
    assert ours.objective == pytest.approx(theirs.objective)
    assert ours.bound == pytest.approx(theirs.bound, rel=1e-5)


@both
def test_a_search_cut_short_keeps_a_true_bound(solver):
    best, seen = knapsack(solver, 1, 60).solve(Control()).objective, []
    found = knapsack(solver, 1, 60).solve(Control(), on_solution=lambda value, *_: seen.append(value) or True)
    assert found.ending == Ending.STOPPED
    assert seen[0] <= found.objective <= best + 1e-6 <= found.bound + 2e-6
    assert knapsack(solver, 1, 60).solve(Control(1e-4)).bound >= best


def test_the_pip_licence_is_never_picked_and_explains_its_limit():
    full = licence() == Licence.FULL
    assert choose_solver("auto") == ("gurobi" if full else "highs")
    model = new_model("gurobi")
    model.add_columns(2500)
    if full:
        assert model.solve(Control()).ending == Ending.OPTIMAL
    else:
        with pytest.raises(InputError, match=r"2,500 variables.*solver=auto"):
            model.solve(Control())


@both
@pytest.mark.parametrize(("least", "ending"), [(0, Ending.OPTIMAL), (1, Ending.INFEASIBLE)])
def test_rows_count_without_columns(solver, least, ending):
    model = new_model(solver)
    model.at_least(1, (), least)
    assert model.solve(Control()).ending == ending


@both
@pytest.mark.parametrize(("total", "ending"), [(31, Ending.INFEASIBLE), (32, Ending.UNBOUNDED)])
def test_a_ray_is_unbounded_only_with_a_feasible_point(solver, total, ending):
    model = new_model(solver, maximise=True)
    ray = model.add_columns(1, cost=1)
    model.equal(1, [(0, model.add_binaries(5), [7, 11, 14, 19, 23])], total)
    assert model.solve(Control()).ending == ending
    model.set_bounds(ray, 0, 5)
    assert model.solve(Control()).bound == (5 if ending == Ending.UNBOUNDED else -np.inf)


@both
@pytest.mark.parametrize("integer", [False, True])
def test_tiny_costs_give_the_same_answer(solver, integer):
    usual, model, seen = (
        knapsack(solver, 1, 20, integer).solve(Control()),
        knapsack(solver, 1, 20, integer),
        [],
    )
    model.set_costs(range(20), 1e-10 * np.random.default_rng(1).integers(10, 99, 20))
    found = model.solve(Control(), on_solution=lambda value, *_: seen.append(value))
    assert (1e10 * found.objective, 1e10 * found.bound) == pytest.approx((usual.objective,) * 2)
    assert 1e10 * found.duals == pytest.approx(usual.duals)
    assert seen[-1:] == pytest.approx([found.objective] * integer)


@both
def test_a_partial_start_yields_improving_solutions_and_true_bounds(solver):
    rng, seen = np.random.default_rng(1), []
    model = new_model(solver, maximise=True)
    model.add_binaries(100, cost=rng.integers(10, 99, 100))
    weights = rng.integers(0, 99, (10, 100))
    model.at_most(10, csr_array(weights), weights.sum(axis=1) / 2)
    start = np.where(np.arange(100) < 40, 0, np.nan)
    found = model.solve(Control(), gap=0.01, start=start, on_solution=lambda *args: seen.append(args[:2]))
    values, bounds = np.transpose(seen)
    assert (np.diff(values) > -1e-6).all()
    assert bounds.min() >= found.objective - 1e-6


@both
def test_a_listeners_error_reaches_the_caller_and_spoils_nothing(solver):
    model = knapsack(solver, 1, 20)
    with pytest.raises(ZeroDivisionError):
        model.solve(Control(), on_solution=lambda *_: 1 / 0)
    assert model.solve(Control()).ending == Ending.OPTIMAL


@both
def test_nan_is_refused_and_a_repeated_index_is_not(solver):
    model = workshop(solver)
    with pytest.raises(PlannerError, match="not a number"):
        model.set_costs([0], np.nan)
    with pytest.raises(PlannerError, match="not a number"):
        model.at_most(1, [(0, 0, np.nan)], 1)
    model.set_bounds([0, 0], 0, 0)
    assert model.solve(Control()).objective == pytest.approx(30)


@pytest.mark.parametrize(("limit", "value"), [("SoftMemLimit", 1e-6), ("WorkLimit", 0), ("SolutionLimit", 1)])
def test_a_limit_in_gurobis_own_settings_stops_with_a_true_bound(limit, value):
    model = knapsack("gurobi", 1, 40)
    model._model.setParam(limit, value)
    found = model.solve(Control())
    assert found.ending == Ending.STOPPED
    assert found.bound >= knapsack("gurobi", 1, 40).solve(Control()).objective


@pytest.mark.parametrize("fault", ["absent", "expired", "expired later"])
def test_gurobi_without_a_licence_points_to_highs(fault, monkeypatch):
    def refuse(**_):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, "License expired")

    assert licence() != Licence.NONE
    monkeypatch.setattr(gurobipy, "Env", refuse)
    monkeypatch.setattr(back_end, "_local", threading.local())
    if fault == "absent":
        monkeypatch.setitem(sys.modules, "gurobipy", None)
    if fault != "expired later":
        monkeypatch.setattr(back_end, "_known", None)
        assert choose_solver("auto") == "highs"
    with pytest.raises(InputError, match="solver=highs"):
        new_model("gurobi")


def test_a_licence_failure_is_forgotten_and_a_licence_is_not(monkeypatch):
    answers, now = iter([Licence.NONE, Licence.FULL]), [0]
    monkeypatch.setattr(back_end, "_known", None)
    monkeypatch.setattr(back_end, "_probe", lambda: next(answers))
    monkeypatch.setattr(back_end, "time", SimpleNamespace(monotonic=lambda: now[0]))
    found = []
    for now[0] in 0, 10, 40, 10**6:
        found.append(choose_solver("auto"))
    assert found == ["highs", "highs", "gurobi", "gurobi"]


def test_models_share_a_gurobi_session_which_ends_with_the_last_of_them(monkeypatch):
    events = []

    class Counted(gurobipy.Env):
        def __init__(self, **options):
            super().__init__(**options)
            events.append("opened")

        def dispose(self):
            events.append("released")
            super().dispose()

    licence()
    monkeypatch.setattr(gurobipy, "Env", Counted)
    monkeypatch.setattr(back_end, "_local", threading.local())
    first, second = workshop("gurobi"), workshop("gurobi")
    del first
    assert second.solve(Control()).ending == Ending.OPTIMAL
    assert events == ["opened"]
    del second
    assert events[:2] == ["opened", "released"]


def test_a_model_far_beyond_the_pip_licence_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(back_end, "licence", lambda: Licence.RESTRICTED)
    with pytest.raises(InputError, match=r"500,000 variables.*solver=auto"):
        new_model("gurobi").add_columns(500_000)
