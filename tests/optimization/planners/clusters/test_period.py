"""One period: every method against hand-solved cases and enumeration."""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.solving import solve
from optimization.planners.clusters.instance import Design, build_instance
from optimization.planners.clusters.methods import subproblems
from optimization.planners.clusters.methods.incumbent import Incumbent
from optimization.planners.clusters.methods.period_heuristic import THOROUGH, quick_period
from optimization.planners.clusters.methods.period_milp import Scope
from optimization.planners.clusters.methods.period_problem import period_problem
from optimization.planners.clusters.methods.subproblems import route
from optimization.planners.clusters.paper import benders
from optimization.planners.clusters.paper.construction import banded, spread_out
from optimization.planners.clusters.paper.two_phase_cuts import paper_cut
from optimization.planners.clusters.settings import ClusterSettings
from tests.optimization.planners.clusters.fields import enumerated, scattered, sensor, sink

CASES = {
    "total": {"policy": "total"},
    "peak": {"policy": "peak"},
    "balanced": {"policy": "balanced"},
    "set-up cost": {"policy": "balanced", "head_weight": 0.01},
    "single head": {"policy": "balanced", "single_head": True, "radio_range": 33},
}
FIELD = scattered(3)


@cache
def optimum(case):
    return enumerated(FIELD, heads=2, sinks=2, **CASES[case])


def one_period(deployment, **settings):
    return solve("clusters", deployment, periods=1, time_limit=600, **settings)


def first_problem(deployment, **values):
    instance = build_instance(deployment, ClusterSettings(**values))
    return period_problem(instance, instance.battery, instance.settings.policy)


def test_a_lone_sensor_pays_for_its_own_uplink_gathering_and_delivery():
    result = one_period(Deployment((sensor("a", 0), sink("k", 6, z=8))), policy="total")
    assert result.objective == pytest.approx(40_000 * (50e-9 + 51.5e-9 + 0.7 * 60e-9))
    assert result.plan["periods"][0]["flows"] == [("a", "k", pytest.approx(7))]


def test_the_second_slope_makes_heads_forward_through_each_other():
    field = Deployment((sensor("far", 0), sensor("near", 70), sink("k", 140)))
    radio = {"amplifier": 10e-12, "crossover": 75, "cluster_radius": 25}
    flows = one_period(field, policy="total", heads=2, **radio).plan["periods"][0]["flows"]
    assert {(a, b): rate for a, b, rate in flows} == pytest.approx({("far", "near"): 7, ("near", "k"): 14})


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    "how",
    [
        {"method": "auto"},
        {"method": "exact", "solver": "highs"},
        {"method": "exact", "solver": "gurobi"},
        {"method": "benders", "solver": "highs"},
        {"method": "benders", "solver": "gurobi", "epsilon_optimal": False},
    ],
    ids=str,
)
def test_proving_methods_reach_the_enumerated_optimum(case, how):
    result = one_period(FIELD, heads=2, **CASES[case], **how)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(case), rel=1e-4)
    assert result.bound <= optimum(case) * (1 + 1e-6)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("method", ["search", "parallel"])
def test_published_searches_come_close_and_bound_truly(case, method):
    result = one_period(FIELD, heads=2, method=method, workers=2, candidate_threshold=0, **CASES[case])
    assert result.bound <= optimum(case) * (1 + 1e-6)
    assert result.objective == pytest.approx(optimum(case), rel=0.02)


@pytest.mark.parametrize("case", CASES)
def test_the_compiled_search_alone_is_within_one_per_cent(case):
    problem = first_problem(FIELD, heads=2, **CASES[case])
    found = quick_period(problem, Control(), np.random.default_rng(0), THOROUGH)
    assert found.value * problem.instance.joules == pytest.approx(optimum(case), rel=0.01)


def test_benders_cuts_off_designs_that_cannot_be_routed(monkeypatch):
    field, kinds, cut = scattered(1, batteries=(0.005, 0.04)), [], benders._Master.cut

    def recorded(master, solution, sub, feasibility=False):
        kinds.append(feasibility and solution.objective > 0)
        cut(master, solution, sub, feasibility)

    monkeypatch.setattr(benders._Master, "cut", recorded)
    result = one_period(field, policy="balanced", heads=2, radio_range=28, method="benders")
    assert any(kinds)
    assert result.objective == pytest.approx(enumerated(field, "balanced", 2, 2, radio_range=28), rel=1e-4)


@pytest.mark.parametrize("case", ["total", "set-up cost"])
def test_the_papers_cuts_hold_for_every_design_and_two_phases_make_them_stronger(case):
    problem, control = first_problem(FIELD, heads=2, sinks=3, **CASES[case]), Control()
    designs = [Design(np.array(heads), np.arange(3)) for heads in combinations(range(6), 2)]
    values = np.array([route(problem, Scope(*design), control).value for design in designs])
    estimates = []
    for strengthen in (False, True):
        cut = paper_cut(problem, designs[0], np.inf, strengthen, control)
        estimates.append([cut.constant + cut.heads[heads].sum() + cut.sinks.sum() for heads, _ in designs])
        assert estimates[-1][0] == pytest.approx(values[0])
        assert (estimates[-1] <= values * (1 + 1e-7)).all()
    assert sum(estimates[1]) > sum(estimates[0])


def test_a_model_is_not_started_without_the_time_to_set_it_up(monkeypatch):
    monkeypatch.setattr(subproblems, "_SET_UP", 1e12)
    result = one_period(FIELD, heads=2, policy="peak", method="exact")
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert result.objective == pytest.approx(optimum("peak"), rel=0.01)


def test_benders_needs_no_first_solution(monkeypatch):
    problem = first_problem(FIELD, heads=2, **CASES["single head"])
    incumbent = Incumbent(problem)
    monkeypatch.setattr(benders, "upper_bound", lambda *_: None)
    monkeypatch.setattr(benders, "quick_period", lambda *_: incumbent.outcome)
    benders.benders(incumbent, Control(), np.random.default_rng(0))
    assert incumbent.value * problem.instance.joules == pytest.approx(optimum("single head"), rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "exact", "search", "benders", "parallel"])
def test_batteries_too_small_for_any_head_are_proved_infeasible(method):
    field = scattered(1, batteries=(0.006, 0.007))
    assert enumerated(field, "total", 2, 2) == math.inf
    result = one_period(field, policy="balanced", heads=2, method=method)
    assert result.status == "infeasible"
    assert "batter" in result.message


def test_only_sensors_above_the_threshold_lead():
    field = Deployment((sensor("handy", 5, energy=0.1), sensor("full", 20, energy=0.5), sink("k", 0)))
    leaders = [
        one_period(field, policy="total", candidate_threshold=threshold).plan["periods"][0]["heads"]
        for threshold in (None, 60)
    ]
    assert leaders == [["handy"], ["full"]]


def test_huge_batteries_cost_no_precision():
    def objective(extra):
        nodes = [node._replace(energy=node.energy and node.energy + extra) for node in FIELD.nodes]
        return one_period(replace(FIELD, nodes=nodes), policy="balanced", heads=2, method="exact").objective

    assert objective(1e6) == pytest.approx(objective(0), rel=2e-4)


def test_constructions_spread_heads_and_favour_the_outer_band():
    line = np.array([(x, 0.0, 0.0) for x in range(9)])
    assert spread_out(line, np.arange(9), 3, 0).tolist() == [0, 8, 4]
    grid = np.array([(x, y, 0.0) for x in range(7) for y in range(7)])
    heads = banded(grid, np.arange(49), 10, np.random.default_rng(0))
    assert len(set(heads)) == 10
    assert (np.abs(grid[heads, :2] - 3).max(axis=1) <= 1).sum() == 2
