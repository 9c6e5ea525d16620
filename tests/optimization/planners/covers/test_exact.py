"""The compiled searches against a MILP, and the MILP against a list of all covers."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimization.core.control import Control
from optimization.core.generate import generate
from optimization.planners.covers.bounds.dual_potentials import descend, proved_by
from optimization.planners.covers.instance import build_instance, drains
from optimization.planners.covers.methods.dual_stabilisation import StabilisedPool
from optimization.planners.covers.methods.master_lp import Master, TimedCovers
from optimization.planners.covers.methods.pricing_exact import ExactPricing
from optimization.planners.covers.methods.pricing_heuristic import Search
from optimization.planners.covers.settings import CoverSettings
from tests.optimization.planners.covers.fields import SHORT, all_drains, coverage_list, scattered


def priced(deployment, seed, **rules):
    """Exact pricing, some covers, and random prices of which a tenth are zero."""
    search, rng = Search(build_instance(deployment, CoverSettings(**rules)), 0), np.random.default_rng(seed)
    prices = rng.uniform(0.7, 1.3, search.network.sensors) * (rng.random(search.network.sensors) > 0.1)
    return ExactPricing(search, "highs"), search.greedy(prices, 1, Control()).covers, prices


def assert_finds(exact, known, prices, cheapest):
    found = exact.by_search(prices, cheapest * 1.03, known, Control())
    assert found.floor == pytest.approx(cheapest, rel=1e-5)
    assert (drains(exact.network, found.covers) @ prices).min() == pytest.approx(cheapest, rel=1e-5)
    proof = exact.by_search(prices, cheapest * 0.9999, known, Control())
    assert not proof.covers.size
    assert cheapest * 0.9998 < proof.floor <= cheapest * (1 + 1e-6)


@pytest.mark.parametrize("seed", [1, 3])
def test_the_milp_finds_the_cheapest_of_all_covers(seed):
    deployment, rules = (
        scattered(seed, sensors=9),
        SHORT | {"source_cost": 0.6, "relay_cost": 0.5, "target_cost": 0.4},
    )
    exact, _, prices = priced(deployment, seed, **rules)
    costs = all_drains(deployment, **rules)[:, exact.search.instance.members] @ prices
    assert exact.by_milp(prices, np.inf, Control()).floor == pytest.approx(costs.min(), rel=1e-5)


@pytest.mark.parametrize("rules", [{}, {"target_cost": 0.5}, {"target_cost": 0.5, "coverage": 0.75}], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_subtrees_agree_with_the_milp(seed, rules):
    exact, known, prices = priced(generate("covers", seed=seed, sensors=45, targets=12), seed, **rules)
    cheapest = exact.by_milp(prices, np.inf, Control()).floor
    assert_finds(exact, known, prices, cheapest)


@pytest.mark.parametrize("coverage", [1, 0.7])
def test_steered_prices_give_a_true_floor(coverage):
    exact, known, prices = priced(
        generate("covers", sensors=45, targets=12), 0, target_cost=0.5, coverage=coverage
    )
    known = TimedCovers(known, np.ones(known.size))
    *_, (steered, floor) = islice(exact.steered(prices, np.full(len(prices), 0.3), known, Control()), 2)
    cheapest = exact.by_milp(steered, np.inf, Control()).floor
    assert 0.9 * cheapest < floor <= cheapest * (1 + 1e-6)


@pytest.mark.parametrize(
    "rules", [{}, {"coverage": 0.7}, {"max_targets": 3}, {"target_cost": 0}, {"idle_cost": 0.3}], ids=str
)
@pytest.mark.parametrize(("steps", "tightness"), [(3, 0), (800, 0.9)])
def test_any_potentials_give_a_true_floor_and_settled_ones_a_tight_one(rules, steps, tightness):
    exact, _, allowance = priced(generate("covers", sensors=32, targets=8), 0, **{"target_cost": 0.5} | rules)
    found = proved_by(exact.network, descend(exact.network, allowance + 0.1, Control(), steps))
    cheapest = exact.by_milp(found.prices, np.inf, Control()).floor
    assert ("max_targets" not in rules) * tightness * cheapest < found.floor <= cheapest * (1 + 1e-6)


@given(st.integers(0, 10_000))
def test_bit_masks_agree_with_a_list_of_all_sets(seed):
    sees = np.random.default_rng(seed).random((12, 70)) < 0.6
    sees[0] |= ~sees.any(axis=0)
    exact, known, prices = priced(coverage_list(sees, np.ones(12)), seed)
    sets = np.arange(1 << 12)[:, None] >> np.arange(12) & 1
    assert_finds(exact, known, prices + 0.01, (sets[(sets @ sees).all(axis=1)] @ (prices + 0.01)).min())


@given(st.integers(0, 10_000), st.sampled_from([0.1, 0.5, 0.99]))
def test_at_equal_prices_the_floor_is_a_whole_number_of_sensors(seed, short):
    sees = np.random.default_rng(seed).random((12, 70)) < 0.6
    sees[0] |= ~sees.any(axis=0)
    exact, known, _ = priced(coverage_list(sees, np.ones(12)), seed)
    sets = np.arange(1 << 12)[:, None] >> np.arange(12) & 1
    fewest = sets[(sets @ sees).all(axis=1)].sum(axis=1).min()
    proof = exact.by_search(np.full(12, 0.3), 0.3 * (fewest - short), known, Control())
    assert proof.floor == pytest.approx(0.3 * fewest)


def test_smooth_prices_approach_the_masters_value():
    search = Search(build_instance(generate("covers"), CoverSettings(target_cost=0.5)), 0)
    master, ones = Master(search.instance, "highs"), np.ones(search.network.sensors)
    for _ in range(5):
        master.add(search.greedy(ones, 10, Control()).covers)
    master.solve(Control())
    pool = StabilisedPool(master, ones)
    for _ in range(30):
        pool.step()
    assert pool.value == pytest.approx(master.value, rel=0.01)
