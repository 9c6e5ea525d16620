import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from optimization.control import Control
from optimization.errors import InputError
from optimization.solvers import Ending, choose_solver, new_model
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
