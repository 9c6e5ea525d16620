"""Lossy links, ranges by node, and hardware."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.generate import generate
from optimization.core.site import Wall
from optimization.planners.events.bounds.link_lp import LinkLP
from optimization.planners.events.bounds.path_lp import PathLP
from optimization.planners.events.check import check
from optimization.planners.events.diagnose import diagnose
from optimization.planners.events.instance import build_instance
from optimization.planners.events.methods import dispatch, link_selection
from optimization.planners.events.methods.milp import commodities_of, solve_exactly
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.planners.events.methods.routing import Incumbent
from optimization.planners.events.methods.shortest_paths import most_reliable_routing, shortest_routing
from optimization.planners.events.settings import EventSettings
from tests.optimization.planners.events.fields import (
    LIFETIMES,
    METHODS,
    PLAIN,
    diamond,
    enumerated,
    event,
    measured,
    sensor,
    sink,
    small_tables,
    solve,
)

ONE_STAGE = st.sampled_from(LIFETIMES[:2])
ONCE = PLAIN | {"retries": 0}
LORA = {
    "radio": "sx1276",
    "spreading_factor": 9,
    "tx_current": 44,
    "sensing_current": 0,
    "listen": 0.001,
    "self_discharge": 0,
    "battery_mah": 2400,
    "retries": 0,
    "sensing_range": 1,
}


def weak_lower(*rates, upper=12, lower=120):
    """`lower` has the larger battery, and loses half of what it sends."""
    links = {("far", "upper"): 1, ("upper", "sink"): 1, ("far", "lower"): 1, ("lower", "sink"): 0.5}
    return measured(diamond(*rates, upper=upper, lower=lower), links)


def chain(**mid):
    nodes = (
        sink(),
        sensor("mid", 500, 0, **mid),
        sensor("far", 1000, 0),
        event("a", 500, 0),
        event("b", 1000, 0),
    )
    return measured(Deployment(nodes), {("far", "mid"): 1, ("mid", "sink"): 1})


def remedied(field, values):
    result = solve("events", field, **values)
    assert result.status == "infeasible"
    return result, solve("events", field, **values | dict(result.obstacles[0].remedies[0].settings))


def test_both_ends_pay_for_each_attempt():
    field = measured(
        diamond(1, upper=35, lower=0), {("far", "upper"): 0.5, ("upper", "far"): 1, ("upper", "sink"): 0.5}
    )
    result = solve("events", field, **PLAIN, retries=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(35 / (1.5 + 1.75)))
    assert result.metrics["delivery_percent"] == pytest.approx(100 * 0.75**2)


@pytest.mark.parametrize(
    ("asked", "lifetime", "delivered"), [(0, 15, 50), (0.6, 6, 62.5), (0.75, 3, 75), (None, 1.5, 100)]
)
def test_delivery_is_traded_for_lifetime_report_by_report(asked, lifetime, delivered):
    result = solve("events", weak_lower(1, 1, 1, 1), **ONCE, min_delivery=asked)
    assert (result.status, result.objective) == ("optimal", pytest.approx(lifetime))
    assert result.metrics["delivery_percent"] >= delivered - 1e-9


def test_the_sentence_says_which_plans_the_proof_covers():
    message = solve("events", weak_lower(1, 1), **ONCE, min_delivery=0.75).message
    assert "proved optimal for fixed routes that deliver 75%" in message


def test_the_checker_holds_the_delivery_at_the_end_of_each_stage():
    def violations(*stages):
        plan = [
            {"duration": d, "routes": [{"target": "e1", "path": ["far", via, "sink"]}]} for d, via in stages
        ]
        settings = EventSettings.parse(ONCE | {"min_delivery": 0.75, "lifetime": "staged"})
        return " ".join(check(weak_lower(1), settings, {"stages": plan}).violations)

    assert not violations((2, "upper"), (2, "lower"))
    assert "delivers 70% of the data" in violations((2, "upper"), (3, "lower"))
    assert "delivers 50% of the data" in violations((2, "lower"), (2, "upper"))


def test_a_delivery_out_of_reach_names_the_weak_link_and_the_best():
    refused, plan = remedied(weak_lower(1, upper=0), ONCE | {"min_delivery": 0.9})
    assert "deliver 50%" in refused.message
    assert "“lower” to “sink” (50% of frames)" in refused.message
    assert plan.metrics["delivery_percent"] == pytest.approx(50)


def test_a_hop_limit_that_costs_delivery_is_named():
    field = measured(diamond(1), {("far", "sink"): 0.5, ("far", "upper"): 1, ("upper", "sink"): 1})
    refused, plan = remedied(field, ONCE | {"min_delivery": 0.9, "max_hops": 1})
    assert "e1 would do better over more hops" in refused.message
    assert plan.metrics["delivery_percent"] == pytest.approx(100)
    assert solve("events", field, **ONCE, max_hops=1).metrics["delivery_percent"] == pytest.approx(50)


def test_capacities_that_cost_delivery_are_named():
    refused, plan = remedied(weak_lower(1, 1), ONCE | {"link_capacity": 1})
    assert "so that 99% arrive" in refused.message
    assert plan.plan


def test_a_link_that_barely_works_is_offered():
    refused, plan = remedied(measured(diamond(1), {("far", "sink"): 0.06}), PLAIN)
    assert "no chain of usable links" in refused.message
    assert plan.settings.min_link == 0.05


@pytest.mark.parametrize("method", METHODS[2:])
def test_the_papers_methods_refuse_lossy_links(method):
    with pytest.raises(InputError, match="automatic or the exact method"):
        solve("events", weak_lower(1), **PLAIN, method=method)


@given(small_tables(), ONE_STAGE, st.sampled_from(METHODS[:2]))
def test_plans_on_directed_tables_equal_enumeration(case, lifetime, method):
    field, values = case[0], case[1] | {"lifetime": lifetime}
    optimum = enumerated(field, values, 2000)
    assume(optimum is not None)
    result = solve("events", field, **values, method=method)
    if optimum == 0:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-4))


@given(small_tables(), ONE_STAGE)
def test_each_bound_alone_holds_on_directed_tables(case, lifetime):
    field, values = case[0], case[1] | {"lifetime": lifetime}
    settings, optimum = EventSettings.parse(values), enumerated(field, values, 2000)
    assume(optimum is not None and not diagnose(field, settings))
    instance = build_instance(field, settings)
    exact, relaxed = Incumbent(instance), Incumbent(instance)
    exact.prove(float(instance.longest_lives[instance.alive].max()))
    solve_exactly(exact, commodities_of(instance, 10_000), Control())
    assert (exact.value, exact.bound) == pytest.approx((optimum, optimum), rel=2e-4)
    if lifetime == "first_death":
        relaxed.prove(RelayBudgets(instance).gateway_bound() or instance.longest_lives.min())
        paths = PathLP(RelayBudgets(instance), np.random.default_rng(0))
        paths.add(instance.groups.of_report, shortest_routing(instance))
        paths.tighten(relaxed, Control())
        assert relaxed.bound >= optimum * (1 - 1e-7)


@given(small_tables())
def test_stages_on_directed_tables_outlast_the_first_death(case):
    first, staged = (solve("events", case[0], **case[1], lifetime=name) for name in ("first_death", "staged"))
    assume(first.plan)
    assert first.objective * (1 - 1e-7) <= staged.objective <= staged.bound


def test_a_node_keeps_its_own_radio_range():
    field = diamond(1, upper=100)
    short = field.with_nodes([n._replace(radio_range=5) if n.id == "upper" else n for n in field.nodes])
    assert solve("events", short, **PLAIN).objective == pytest.approx(6)
    assert remedied(short, PLAIN | {"radio_range": 4})[1].objective == pytest.approx(6)


def test_a_wall_hides_an_event():
    field = replace(
        Deployment((sink(), sensor("s", 1, 0), event("e", 3, 0))), walls=(Wall(2, -1, 2, 1, "", 5),)
    )
    refused, plan = remedied(field, PLAIN)
    assert "walls hide" in refused.message
    assert plan.plan


@pytest.mark.parametrize("lifetime", LIFETIMES)
def test_a_radio_gives_days(lifetime):
    """`mid` sends two frames of 185.344 ms and receives one in each interval."""
    days = 2400 / 24 / (0.005 + 0.001 * 10.8 + 0.185344 * (2 * 44 + 10.8) / 900)
    result = solve("events", chain(), **LORA, lifetime=lifetime)
    assert (result.objective / 86_400, result.metrics["lifetime_days"]) == pytest.approx((days, days))
    assert "7.57 years" in result.message
    assert result.metrics["reports_an_hour"] == pytest.approx(8)


def test_self_discharge_and_a_sensors_own_interval_count():
    result = solve("events", chain(interval=60), **LORA | {"self_discharge": 10})
    current = 0.0158 + 0.185344 * (44 / 60 + (44 + 10.8) / 900) + 240 / (365.25 * 24)
    assert result.metrics["lifetime_days"] == pytest.approx(100 / current)


@pytest.mark.parametrize("lifetime", LIFETIMES)
@pytest.mark.parametrize("method", METHODS)
def test_a_relay_on_the_mains_takes_all_traffic(method, lifetime):
    field = diamond(1, 1)
    field = field.with_nodes([n._replace(mains=True) if n.id == "upper" else n for n in field.nodes])
    result = solve("events", field, **PLAIN, lifetime=lifetime, method=method, iterations=20)
    assert result.objective == pytest.approx(500) or method == "greedy"
    assert result.bound >= 500


def test_events_that_the_mains_can_report_for_ever_are_refused():
    field = Deployment((sink(), sensor("a", 1, 0, mains=True), sensor("b", 2, 0), event("e", 1, 0)))
    assert solve("events", field).objective == pytest.approx(1e4)
    for lifetime in LIFETIMES[1:]:
        with pytest.raises(InputError, match="for ever"):
            solve("events", field, lifetime=lifetime)


def test_a_radio_cannot_be_on_the_air_more_than_all_the_time():
    refused, plan = remedied(chain(), LORA | {"interval": 0.4})
    assert "Report less often" in refused.message
    assert plan.metrics["sensor_use_percent"] <= 100


@pytest.mark.parametrize("hops", [2, None])
def test_the_lp_over_links_brackets_what_the_lp_over_paths_does(monkeypatch, hops):
    field, rng = generate("events-sparse", targets=8), np.random.default_rng(0)
    pairs = permutations(field.sensors.ids + field.sinks.ids, 2)
    field = measured(field, {pair: rng.uniform(0.05, 1) for pair in pairs if rng.random() < 0.3})
    values = {"max_hops": hops, "link_capacity": None, "gap": 0.02}
    monkeypatch.setattr(dispatch, "commodities_of", lambda *_: None)
    by_paths = solve("events", field, **values)
    monkeypatch.setattr(link_selection, "_MANY_LINKS", 0)
    by_links = solve("events", field, **values)
    assert max(by_paths.objective, by_links.objective) <= min(by_paths.bound, by_links.bound)
    assert by_links.objective == pytest.approx(by_paths.objective, rel=0.1)
    assert by_links.bound == pytest.approx(by_paths.bound, rel=0.1)


@given(small_tables())
def test_the_lp_over_links_keeps_a_true_bound(case):
    field, values = case
    settings, optimum = EventSettings.parse(values), enumerated(field, values, 2000)
    assume(optimum and not diagnose(field, settings))
    instance = build_instance(field, settings)
    for counting_hops in (False, True):
        incumbent, start = Incumbent(instance), most_reliable_routing(instance)
        incumbent.prove(instance.longest_lives.min())
        link_lp = LinkLP(RelayBudgets(instance), start, np.random.default_rng(0), counting_hops)
        link_lp.tighten(incumbent, Control())
        incumbent.consider(link_lp.rounded())
        assert incumbent.value / (1 + 1e-7) <= optimum <= incumbent.bound * (1 + 1e-7)
