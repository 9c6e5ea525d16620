"""Measured links, radios and nodes with a range of their own."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import linprog

from optimization.core.generate import generate
from optimization.core.solving import solve
from optimization.planners.tiers.check import check
from optimization.planners.tiers.settings import TierSettings
from tests.optimization.planners.link_tables import (
    arriving,
    attempts,
    moved,
    random_pdr,
    simple_paths,
    with_links,
)
from tests.optimization.planners.tiers.fields import CHAIN_RANGES, chain, field


def detour():
    """Without retries `b` delivers half in one attempt, or all through `a` in two."""
    nodes = field({"h": (0, 0)}, {"a": (1, 0), "b": (2, 0)})
    return with_links(nodes, {("a", "h"): 1, ("b", "a"): 1, ("b", "h"): 0.5})


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize(
    ("asked", "cost", "delivered"), [(0, 2, 75), (0.9, 2.6, 90), (None, 2.96, 99), (1, 3, 100)]
)
def test_delivery_is_bought_with_attempts(asked, cost, delivered, method):
    result = solve("tiers", detour(), retries=0, min_delivery=asked, method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost))
    assert result.metrics["delivery_percent"] == pytest.approx(delivered)
    assert "coverage_percent" not in result.metrics


@pytest.mark.parametrize("asked", [0.8, None])
def test_the_checker_holds_the_required_delivery(asked):
    plan = {"head_of": {"a": "h", "b": "h"}, "flows": [("a", "h", 1), ("b", "h", 1)]}
    verdict = check(detour(), TierSettings(retries=0, min_delivery=asked), plan)
    assert "delivers 75%" in verdict.violations[0]


def test_a_delivery_out_of_reach_names_the_weak_link():
    result = solve("tiers", detour(), retries=0, min_delivery=0.9, downhill_only=True)
    assert result.status == "infeasible"
    assert "deliver 75%" in result.message and "“b” to “h” (50% of frames)" in result.message
    assert solve("tiers", detour(), retries=0, downhill_only=True).objective == 2


def test_a_capacity_can_put_the_delivery_out_of_reach():
    values = {"retries": 0, "min_delivery": 0.95, "link_capacity": 0.6}
    result = solve("tiers", detour(), **values)
    assert result.status == "infeasible" and "found deliver 90%" in result.message
    assert all(solve("tiers", detour(), **values | r.settings).plan for r in result.obstacles[0].remedies)


def test_a_sensor_joins_through_the_link_with_the_fewest_attempts():
    nodes = field({"near": (0, 0), "far": (90, 0)}, {"a": (1, 0)})
    result = solve("tiers", with_links(nodes, {("a", "near"): 0.6, ("a", "far"): 0.9}))
    assert result.plan["head_of"] == {"a": "far"}
    assert "none has a link" in solve("tiers", with_links(nodes, {("a", "near"): 0.05})).message


def cheapest_paths(pdr, sensors, asked, capacity):
    """The linear program over all paths. Any flow that is followed in proportion is one of its solutions."""
    paths = [path for sensor in sensors for path in simple_paths(pdr, (sensor,), sensors, ["h"])]
    links = [pair for pair in pdr if "h" not in pair]
    rows = [[asked - arriving(pdr, path, 1) for path in paths]]
    rows += [[link in pairwise(path) for path in paths] for link in links]
    return linprog(
        [sum(attempts(pdr, *hop, 1) for hop in pairwise(path)) for path in paths],
        rows,
        [0] + [capacity or 99] * len(links),
        [[path[0] == sensor for path in paths] for sensor in sensors],
        np.ones(len(sensors)),
    ).fun


@given(st.integers(0, 10_000), st.sampled_from([0, 0.3, 0.9]), st.sampled_from([None, 1.2]))
def test_random_tables_agree_with_a_list_of_all_paths(seed, ambition, capacity):
    nodes = field({"h": (0, 0)}, {f"s{n}": (n, 1) for n in range(6)})
    pdr, values = random_pdr(nodes, seed, 0.6), {"retries": 1, "max_tiers": 9, "link_capacity": capacity}
    free = solve("tiers", with_links(nodes, pdr), min_delivery=0, **values)
    assume(free.plan)
    sensors, least = list(free.plan["head_of"]), free.metrics["delivery_percent"] / 100
    assert (free.status, free.objective) == (
        "optimal",
        pytest.approx(cheapest_paths(pdr, sensors, 0, capacity)),
    )
    most = np.mean(
        [max(arriving(pdr, p, 1) for p in simple_paths(pdr, (s,), sensors, ["h"])) for s in sensors]
    )
    asked = min(1, least + ambition * (most - least))
    result, floor = (
        solve("tiers", with_links(nodes, pdr), min_delivery=asked, **values),
        cheapest_paths(pdr, sensors, asked - 1e-9, capacity),
    )
    if result.plan is None:
        assert capacity and (floor is None or result.status == "unknown")
    else:
        assert floor * 0.95 <= result.bound <= floor * (1 + 1e-5)
        assert result.objective <= floor * 1.05
        assert result.metrics["delivery_percent"] >= 100 * asked - 1e-5


def test_a_radio_gives_days_and_heeds_the_mains():
    nodes = field({"h": (0, 0)}, {"mid": (500, 0), "far": (1000, 0)})
    linked = with_links(nodes, {("mid", "h"): 1, ("far", "mid"): 1})
    lora = {"radio": "sx1276", "spreading_factor": 9, "retries": 0, "tx_current": 44, "rx_current": 10}
    lora |= {"sensing_current": 0, "listen": 0.001, "self_discharge": 0, "battery_mah": 2400}
    result = solve("tiers", linked, **lora)
    assert result.metrics["lifetime_days"] == pytest.approx(100 / (0.015 + 0.185344 * 98 / 900))
    assert result.objective == 12 and result.message.startswith("Lasts 7.78 years")
    plugged = linked.with_nodes([node._replace(mains=node.id == "mid") for node in linked.nodes])
    assert solve("tiers", plugged, **lora).metrics["lifetime_days"] == pytest.approx(
        100 / (0.015 + 0.185344 * 44 / 900)
    )


def test_predicted_links_pass_the_check():
    result = solve(
        "tiers", generate("tiers-capacity", sensors=120), radio="cc2420", tx_power=-10, link_capacity=None
    )
    assert len(result.plan["head_of"]) > 60 and result.metrics["lifetime_days"] > 100


def test_a_range_of_its_own_replaces_both_ranges_of_a_sensor():
    nodes = [node._replace(radio_range=30) if node.id == "e" else node for node in chain().nodes]
    result = solve("tiers", replace(chain(), nodes=tuple(nodes)), **CHAIN_RANGES)
    assert (len(result.plan["head_of"]), result.objective) == (5, 375)


@given(st.integers(0, 10_000))
def test_the_answer_depends_on_neither_position_nor_order_nor_method(seed):
    deployment = generate("tiers", seed=seed, sensors=60, heads=3, width=70, height=50)
    values = {"head_range": 15, "radio_range": 12}
    first, second = (
        solve("tiers", deployment, **values),
        solve("tiers", moved(deployment, seed), method="lp", **values),
    )
    assert (second.objective, second.bound) == pytest.approx((first.bound, first.objective), rel=1e-6)
