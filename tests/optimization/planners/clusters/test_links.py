"""Measured links, a required delivery, hardware and ranges of a node's own."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.solving import assessment_of, solve
from optimization.planners.clusters.check import check
from optimization.planners.clusters.energy import use_of
from optimization.planners.clusters.planner import PLANNER
from tests.optimization.planners.clusters.fields import both_ways, scattered, sensor, sink, surveyed

PAIR = Deployment((sensor("a", 0), sensor("b", 0), sink("k", 0)))
# The link from a to the sink loses half of its frames, and b is a reliable head.
DETOUR = surveyed(PAIR, both_ways({("a", "b"): 1.0, ("b", "k"): 1.0, ("a", "k"): 0.5}))
CHAIN = surveyed(
    Deployment((*(sensor(f"s{n}", n) for n in range(5)), sink("k", 0))),
    both_ways({("s0", "k"): 1.0, ("s0", "s3"): 0.4} | {(f"s{n}", f"s{n + 1}"): 1.0 for n in range(4)}),
)
LORA = {
    "radio": "sx1276",
    "spreading_factor": 9,
    "payload": 20,
    "interval": 900,
    "tx_current": 44,
    "rx_current": 10.8,
    "sleep_current": 0.005,
    "sensing_current": 0,
    "listen": 0.001,
    "self_discharge": 0,
    "battery_mah": 2400,
    "retries": 0,
}
AIRTIME = 0.185344


def lived(field, **settings):
    return solve("clusters", field, time_limit=600, **settings)


def test_both_ends_pay_for_each_attempt_and_the_direction_decides_what_arrives():
    field = surveyed(PAIR, {("a", "b"): 0.5, ("b", "a"): 1.0, ("b", "k"): 0.8, ("k", "b"): 0.5})
    result = lived(field, policy="total", periods=1, retries=1, min_delivery=0)
    # In mJ: an attempt takes 2 at each end, and aggregation 0.06. The links take 1.5 and 1.6 attempts.
    assert result.objective == pytest.approx((2 * 1.5 * 2 + 2 * 2 + 2 * 0.06 + 1.4 * 1.6 * 2) / 1e3)
    assert result.metrics["delivery_percent"] == pytest.approx(100 * 0.96 * (1 + 0.75) / 2)
    assert result.metrics["worst_delivery_percent"] == pytest.approx(100 * 0.96 * 0.75)


def test_a_required_delivery_limits_the_turns_of_the_head_with_the_weak_link():
    lives = {asked: lived(DETOUR, retries=0, min_delivery=asked) for asked in (0, 0.9, 1)}
    assert [result.status for result in lives.values()] == ["optimal"] * 3
    assert lives[0].objective > lives[0.9].objective > lives[1].objective == 56
    turns = use_of(lives[0.9]).leads.sum(axis=0)
    assert turns[0] == turns.sum() // 5
    verdict = check(DETOUR, lives[0.9].settings, lives[0].plan)
    assert "90% are required" in verdict.violations[0]


def test_automatic_delivery_allows_a_quarter_more_loss_than_these_heads_must_have():
    result = lived(CHAIN, heads=2, retries=0, period=400)
    # Two heads must use the weak link, for three of the five sensors.
    assert 100 * (1 - 1.25 * 0.36) - 1e-4 <= result.metrics["delivery_percent"] <= 64 + 1e-4
    assert "requirement is below 99%" in result.message


@pytest.mark.parametrize(
    ("field", "settings", "words", "culprit"),
    [
        (CHAIN, {"heads": 2, "min_delivery": 0.95}, "most reliable one found delivers 64%", "s3"),
        (CHAIN, {"heads": 1}, "head", "s4"),
        (
            surveyed(PAIR, both_ways({("a", "b"): 1, ("b", "k"): 0.6})),
            {"min_delivery": 0.9},
            "deliver 60%",
            "b",
        ),
        (DETOUR, {"policy": "leach"}, "cannot promise a delivery", None),
    ],
)
def test_what_cannot_be_had_is_named_and_each_remedy_gives_a_plan(field, settings, words, culprit):
    settings |= {"retries": 0, "periods": 2}
    result = lived(field, **settings)
    (obstacle,) = result.obstacles
    assert words in result.message
    assert culprit is None or culprit in obstacle.nodes
    assert obstacle.remedies
    for remedy in obstacle.remedies:
        assert lived(field, **settings | remedy.settings).objective == 2


def test_a_sensor_heard_one_way_only_is_named():
    result = lived(surveyed(PAIR, both_ways({("b", "k"): 1.0}) | {("a", "b"): 1.0}))
    assert (result.status, result.obstacles[0].nodes) == ("infeasible", ["a"])


@pytest.mark.parametrize("method", ["search", "parallel"])
def test_methods_that_go_by_distance_refuse_measured_links(method):
    with pytest.raises(InputError, match="cannot take measured links"):
        lived(DETOUR, policy="balanced", method=method)


@pytest.mark.parametrize("policy", ["heed", "leach"])
def test_elections_run_on_a_table_without_a_promise(policy):
    assert lived(DETOUR, policy=policy, min_delivery=0).objective > 20


def test_a_range_of_a_nodes_own_holds_and_does_not_widen_a_cluster():
    field = Deployment((sensor("far", 0, radio_range=60), sensor("near", 45, radio_range=50), sink("k", 50)))
    result = lived(field, radio_range=10, policy="total", periods=1)
    assert result.plan["periods"][0]["heads"] == ["near"]
    assert lived(field, radio_range=10, cluster_radius=40).status == "infeasible"
    short = replace(field, nodes=(field.nodes[0]._replace(radio_range=44), *field.nodes[1:]))
    assert "out of range" in check(short, result.settings, result.plan).violations[0]
    assert lived(short).obstacles[0].nodes == ["far"]


def test_days_agree_with_a_calculation_by_hand():
    """Only b can lead: it listens, receives one report and sends two in each interval."""
    result = lived(surveyed(PAIR, both_ways({("a", "b"): 1.0, ("b", "k"): 1.0})), aggregation=0, **LORA)
    days = 2400 / 24 / (0.005 + 0.001 * 10.8 + AIRTIME * (2 * 44 + 10.8) / 900)
    period = result.settings.period / 86_400
    assert days - period < result.metrics["lifetime_days"] <= days
    assert period < days / 40
    assert assessment_of(result).charges["b"].days == pytest.approx(days)
    assert result.message.startswith("Lasts 7.")
    assert "years" in result.message


@pytest.mark.parametrize("settings", [{}, LORA | {"self_discharge": 2}], ids=["paper", "radio"])
@pytest.mark.parametrize("policy", ["lookahead", "balanced"])
def test_a_sensor_on_the_mains_leads_and_spends_no_battery(settings, policy):
    field = Deployment((sensor("a", 0), sensor("wall", 5, mains=True), sink("k", 9)))
    result = lived(field, policy=policy, **settings)
    use = use_of(result)
    assert use.leads[:, 1].all()
    assert not use.spent[:, 1].any()
    assert result.metrics["energy_left_percent"] < 2
    assert PLANNER.tables(result)[1].rows[1][2] is None


@pytest.mark.slow
def test_a_table_of_many_hops_keeps_its_delivery_and_comes_near_its_bound():
    field, rng = scattered(0, 90, 1, (0.5, 0.5), 100), np.random.default_rng(0)
    pdr = {}
    for a, b in permutations(field.nodes, 2):
        if (share := 1.9 - np.hypot(a.x - b.x, a.y - b.y) / 25 + rng.normal(0, 0.1)) > 0:
            pdr[a.id, b.id] = min(1.0, share)
    free, held = (lived(surveyed(field, pdr), period=2000, min_delivery=asked) for asked in (0, 0.995))
    assert free.metrics["delivery_percent"] < 99.5 <= held.metrics["delivery_percent"]
    assert min(free.objective / free.bound, held.objective / held.bound) >= 0.65
    assert max(free.objective, held.objective) <= free.bound
