"""Measured links, the required delivery, radios and the mains, by hand and against a list of all covers."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.generate import generate
from optimization.core.site import Zone
from optimization.core.solving import assessment_of, solve
from optimization.links.hardware import hardware
from optimization.planners.covers.check import check
from optimization.planners.covers.energy import EnergyUse
from optimization.planners.covers.settings import CoverSettings
from tests.optimization.planners.covers.fields import SHORT, chain, field, scattered
from tests.optimization.planners.link_tables import (
    arriving,
    attempts,
    moved,
    random_pdr,
    simple_paths,
    with_links,
)

LORA = {"radio": "sx1276", "spreading_factor": 9, "retries": 0, "tx_current": 44, "rx_current": 10}
LORA |= {"sensing_current": 0, "listen": 0.001, "self_discharge": 0, "battery_mah": 2400}


def changed(deployment, **nodes):
    return deployment.with_nodes([node._replace(**nodes.get(node.id, {})) for node in deployment.nodes])


def detour():
    """Without retries the only source delivers half by itself, or all through s2, which lasts for 0.25."""
    nodes = field([(0, 0), (500, 0)], [(0, 1)], [(900, 0)], [1, 0.2])
    return with_links(nodes, {("s1", "sink1"): 0.5, ("s1", "s2"): 1, ("s2", "sink1"): 1})


@pytest.mark.parametrize(
    ("asked", "lifetime"), [(0, 1), (0.6, 1), (0.75, 0.5), (None, 0.25 / 0.98), (1, 0.25)]
)
def test_delivery_is_bought_with_lifetime(asked, lifetime):
    result = solve("covers", detour(), retries=0, min_delivery=asked)
    assert (result.status, result.objective) == ("optimal", pytest.approx(lifetime, rel=2e-4))
    assert result.metrics["delivery_percent"] >= 100 * (0.99 if asked is None else asked) - 1e-4
    assert ("limited by the required delivery" in result.message) == (lifetime < 1)


def test_a_delivery_out_of_reach_names_the_weak_link():
    weak = with_links(detour(), {("s1", "sink1"): 0.5})
    result = solve("covers", weak, retries=0, min_delivery=0.9)
    assert result.status == "infeasible"
    assert "deliver 50%" in result.message and "s1 to sink1 (50% of frames)" in result.message
    assert solve("covers", weak, retries=0, **result.obstacles[0].remedies[0].settings).objective == 1


def test_a_link_that_works_one_way_is_no_link():
    result = solve("covers", with_links(detour(), {("s1", "sink1"): 1, ("sink1", "s1"): 0.05}))
    assert "over the measured links that work in both directions" in result.message
    assert not any("radio_range" in remedy.settings for remedy in result.obstacles[0].remedies)


def test_the_published_method_takes_any_links_but_no_requirement():
    assert solve("covers", detour(), method="published", min_delivery=0).objective == pytest.approx(1)
    for values in ({}, {"min_delivery": 0, "radio": "cc2420"}):
        with pytest.raises(InputError, match="published method chooses no routes"):
            solve("covers", detour(), method="published", **values)


def test_spare_reports_do_not_make_up_for_lost_ones():
    nodes = field([(0, 0), (0, 2), (200, 0)], [(0, 1), (200, 1)], [(9, 9)])
    linked = with_links(nodes, {("s1", "sink1"): 1, ("s2", "sink1"): 1, ("s3", "sink1"): 0.4})
    sources = {"s1": ["t1"], "s2": ["t1"], "s3": ["t2"]}
    cover = {"duration": 1, "sources": sources, "relays": [], "next_hop": dict.fromkeys(sources, "sink1")}
    verdict = check(linked, CoverSettings(retries=0, min_delivery=0.75), {"covers": [cover]})
    assert "delivers 70%" in verdict.violations[0]


def longest_life(deployment, pdr, rules, asked):
    """Over every choice of a route for each target in which no sensor has two next hops."""
    sensors, radio = deployment.sensors, hardware(deployment, rules)
    rate = dict(zip(sensors.ids, radio.reports(sensors.nodes) if radio else np.ones(9), strict=False))
    routes = [
        [
            path
            for sensor in sensors.nodes
            if np.hypot(sensor.x - target.x, sensor.y - target.y) <= rules.sensing_range
            for path in simple_paths(pdr, (sensor.id,), sensors.ids, ["sink1"])
        ]
        for target in deployment.targets.nodes
    ]
    columns = []
    for paths in product(*routes):
        hops, sources = {hop for path in paths for hop in pairwise(path)}, [path[0] for path in paths]
        if len(awake := dict(hops)) < len(hops):
            continue
        if radio:
            use = {
                s: radio.sleep + radio.listen * (s in awake) + radio.sensing * (s in sources) for s in rate
            }
            for path in paths:
                for a, b in pairwise(path):
                    use[a] += rate[path[0]] * attempts(pdr, a, b, 1) * radio.send
                    use[b] = use.get(b, 0) + rate[path[0]] * attempts(pdr, a, b, 1) * radio.receive
            drains = 86_400 * (np.array([use[s] for s in rate]) + radio.leak(sensors.nodes))
        else:
            drains = [
                1 + rules.target_cost * sources.count(s) if s in sources else 0.8 * (s in awake) for s in rate
            ]
        columns.append([*drains, sum(rate[path[0]] * (asked - arriving(pdr, path, 1)) for path in paths)])
    limits = np.append(sensors.column("energy", 0), 0)
    return -linprog(-np.ones(len(columns)), np.transpose(columns), limits).fun if columns else None


@pytest.mark.slow
@given(
    st.integers(0, 10_000),
    st.sampled_from([{}, {"target_cost": 0.4}, {"radio": "sx1276", "interval": 60}]),
    st.sampled_from([0, 0.5, 0.95]),
)
def test_random_tables_agree_with_a_list_of_all_covers(seed, rules, ambition):
    nodes = changed(scattered(seed, sensors=5, targets=2, side=100), s1={"interval": 20}, s2={"interval": 90})
    pdr, rules = random_pdr(nodes, seed, 0.6), rules | {"sensing_range": 60, "retries": 1}
    linked = with_links(nodes, pdr)
    free = solve("covers", linked, min_delivery=0, **rules)
    assert bool(free.plan) == bool(longest_life(linked, pdr, free.settings, 0))
    assume(free.plan)
    least, most = (r.metrics["delivery_percent"] / 100 for r in (free, solve("covers", linked, **rules)))
    asked = ambition and least + ambition * (max(least, most) - least)
    result = solve("covers", linked, min_delivery=asked, time_limit=3600, **rules)
    best = longest_life(linked, pdr, free.settings, asked - 1e-9)
    assert result.objective <= best * (1 + 1e-5) <= result.bound * (1 + 2e-5)
    assert result.objective >= 0.97 * best
    assert result.status == "optimal" or (asked and "radio" in rules)


@pytest.mark.parametrize(
    "rules", [{"watchers": 2}, {"coverage": 0.6}, {"max_targets": 1}, {"wake_cost": 0.05}], ids=str
)
def test_each_rule_holds_together_with_the_required_delivery(rules):
    linked = with_links(nodes := scattered(3, sensors=10, side=100), random_pdr(nodes, 3, 0.5))
    free, held = (solve("covers", linked, retries=0, min_delivery=share, **rules) for share in (0, None))
    assert 0 < held.objective < free.objective
    assert held.metrics["delivery_percent"] > free.metrics["delivery_percent"]
    assert held.gap < (0.2 if "wake_cost" in rules else 0.01)


def test_a_node_may_have_its_own_radio_range():
    nodes = changed(
        field([(200, 0), (230, 0)], [(240, 0)], [(0, 0)]), s1={"radio_range": 250}, s2={"radio_range": 50}
    )
    result = solve("covers", nodes, sensing_range=20)
    assert (result.objective, result.plan["covers"][0]["next_hop"]) == (1, {"s2": "s1", "s1": "sink1"})


def test_a_radio_gives_days_that_the_busiest_battery_just_lasts():
    nodes = field([(500, 0), (1000, 0)], [(500, 0), (1000, 0)], [(0, 0)])
    linked = with_links(nodes, {("s1", "sink1"): 1, ("s2", "s1"): 1})
    result = solve("covers", linked, **LORA)
    assert result.objective == pytest.approx(100 / (0.015 + 0.185344 * 98 / 900))
    assert result.metrics["lifetime_days"] == pytest.approx(assessment_of(result).charges["s1"].days)
    assert result.message.startswith("Lasts 7.78 years, proved optimal")
    assert EnergyUse(result).percent_left[-1, 0] == 0
    plugged = solve("covers", changed(linked, s1={"mains": True}), **LORA)
    assert (plugged.status, plugged.objective) == (
        "optimal",
        pytest.approx(100 / (0.015 + 0.185344 * 44 / 900)),
    )


def test_no_schedule_outlives_the_self_discharge():
    result = solve(
        "covers", changed(chain(), s1={"mains": True}, s2={"mains": True}), **LORA | {"self_discharge": 50}
    )
    assert result.objective == pytest.approx(100 / (0.005 + 1200 / 24 / 365.25))


def test_the_mains_count_without_a_radio_too():
    result = solve("covers", changed(chain(), s1={"mains": True}))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2))
    with pytest.raises(InputError, match="sensors s1 and s2 can watch the targets for ever"):
        solve("covers", changed(chain(), s1={"mains": True}, s2={"mains": True}))


def test_batteries_stated_in_milliamp_hours_give_the_same_days():
    stated = replace(
        changed(chain(), **{s: {"energy": 2400 * 10.8} for s in ("s1", "s2", "s3")}), energy_unit="mAh"
    )
    assert solve("covers", stated, units="mah", source_cost=20, relay_cost=5).objective == pytest.approx(10)


def test_a_zone_is_covered_through_its_grid():
    nodes = Node("s1", Kind.SENSOR, 0, 0), Node("s2", Kind.SENSOR, 10, 10), Node("sink", Kind.SINK, 5, 5)
    zoned = Deployment(nodes, zones=(Zone("cover", ((0, 0), (10, 0), (10, 10), (0, 10))),))
    assert [solve("covers", zoned, sensing_range=reach).objective for reach in (11, 15)] == pytest.approx(
        [1, 2]
    )


@pytest.mark.slow
@settings(max_examples=15)
@given(
    st.integers(0, 10_000), st.sampled_from([{}, {"target_cost": 0.5}, {"watchers": 2, "wake_cost": 0.05}])
)
def test_no_plan_beats_the_bound_of_the_same_field_put_differently(seed, rules):
    deployment = generate("covers", seed=seed, sensors=9, targets=3, width=120, height=120, **SHORT)
    runs = [
        solve("covers", deployment, **rules),
        solve("covers", moved(deployment, seed), seed=seed, **rules),
        solve("covers", moved(deployment, seed + 1), method="published", **rules),
    ]
    assert len({run.plan is None for run in runs}) == 1
    assume(runs[0].plan)
    assert max(run.objective for run in runs) <= min(run.bound for run in runs) * (1 + 1e-6)
