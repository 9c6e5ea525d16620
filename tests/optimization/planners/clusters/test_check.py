"""The checker names each broken rule, and never raises."""

import math

import pytest

from optimization.core.deployment import Deployment
from optimization.planners.clusters.check import check
from optimization.planners.clusters.settings import ClusterSettings
from tests.optimization.planners.clusters.fields import sensor, sink

FIELD = Deployment(
    (sensor("a", 0), sensor("b", 10), sensor("c", 20, energy=0.1), sink("k", 30), sink("m", 90))
)
PERIOD = {
    "heads": ["b", "c"],
    "sinks": ["k"],
    "uplinks": [("a", "b", 1.0), ("b", "b", 1.0), ("c", "c", 1.0)],
    "flows": [("b", "c", 14.0), ("c", "k", 21.0)],
}
# In mJ: 2 to send 40,000 bits over no distance, 2.4 over 10 m, 2.06 to gather them, 2 to receive.
SPENT = {"a": 2.4, "b": 2 + 2 * 2.06 + 1.4 * 2.4, "c": 2 + 2.06 + 1.4 * 2 + 2.1 * 2.4}


def verdict(period=None, repeats=1, **settings):
    plan = {"periods": [PERIOD | (period or {})] * repeats}
    return check(FIELD, ClusterSettings(**{"heads": 2, "sinks": 1} | settings), plan)


@pytest.mark.parametrize(
    ("settings", "millijoules"),
    [
        ({"policy": "total"}, sum(SPENT.values())),
        ({"policy": "peak"}, SPENT["c"]),
        (
            {"policy": "balanced", "head_weight": 0.001},
            5 * sum(SPENT.values()) / 3 + 400 + SPENT["c"] - SPENT["a"] + 12,
        ),
    ],
)
def test_one_period_is_worth_its_policys_objective(settings, millijoules):
    found = verdict(periods=1, **settings)
    assert (found.objective, found.violations) == (pytest.approx(millijoules / 1e3), ())


def test_a_head_has_one_battery_for_all_it_does():
    assert (verdict(repeats=8).objective, verdict(repeats=8).violations) == (8, ())
    assert verdict(repeats=9).violations[0].startswith("Period 9: “c” spends")


@pytest.mark.parametrize(
    ("period", "settings", "words"),
    [
        ({"heads": ["b", "b"]}, {}, "2 different heads"),
        (
            {"heads": ["b", "ghost"]},
            {"policy": "balanced", "periods": 1, "head_weight": 1},
            "“ghost” cannot be a head",
        ),
        ({"sinks": ["a"]}, {}, "“a” cannot be a sink"),
        ({"sinks": ["m"]}, {}, "flow from “c” to “k”"),
        ({"uplinks": PERIOD["uplinks"][1:]}, {}, "“a” sends 0%"),
        ({"uplinks": [("a", "b", math.nan)]}, {}, "uplink from “a” to “b”"),
        ({"uplinks": [("a", "a", 1.0)]}, {}, "uplink from “a” to “a”"),
        ({"uplinks": [("a", "b", 0.5), ("a", "c", 0.5)]}, {"single_head": True}, "“a” splits"),
        ({"flows": [("b", "c", -1.0)]}, {}, "flow from “b” to “c”"),
        ({"flows": [("b", "c", 14.0), ("c", "k", 20.0)]}, {}, "head “c” loses 1 bit"),
        ({"flows": [("b", "c", 1e308), ("c", "b", 1e308)]}, {}, "“b” spends"),
        ({}, {"radio_range": 9}, "“c” sends to “k”, which is out of range"),
        ({}, {"cluster_radius": 9}, "“a” sends to “b”, which is out of range"),
        ({}, {"policy": "total", "usable_start": 0.1, "usable_step": 0}, "“c” spends"),
        ({}, {"policy": "total", "candidate_threshold": 60}, "“c” leads with less"),
    ],
)
def test_each_broken_rule_is_named(period, settings, words):
    assert words in " ".join(verdict(period, **settings).violations)


def test_a_plan_has_at_least_one_period_and_no_more_than_were_asked_for():
    assert verdict(repeats=0).violations
    assert verdict(repeats=3, periods=2).violations
