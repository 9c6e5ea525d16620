import math

import pytest

from optimization.planners.tiers.check import check
from optimization.planners.tiers.settings import TierSettings
from tests.optimization.planners.tiers.fields import CHAIN_RANGES, chain, field, parallel_arcs

HEADS = dict.fromkeys("abcd", "h")
FLOWS = [("a", "h", 4), ("b", "a", 3), ("c", "b", 2), ("d", "c", 1)]


def verdict(head_of=HEADS, flows=FLOWS, **values):
    return check(chain(), TierSettings(**CHAIN_RANGES, **values), {"head_of": head_of, "flows": flows})


def test_a_sound_plan_is_priced():
    assert (verdict().objective, verdict().violations) == (250, ())


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"head_of": HEADS | {"e": "h"}}, "“e” belongs with no head"),
        ({"head_of": {}}, "“a” belongs with “h”"),
        ({"flows": []}, "sends 0, but produces and receives 1"),
        ({"flows": [*FLOWS, ("ghost", "h", 1)]}, "no sensor or head"),
        ({"flows": [*FLOWS, ("a", "h", math.nan)]}, "no amount above zero"),
        ({"flows": [*FLOWS, ("a", "h", -1)]}, "no amount above zero"),
        ({"flows": [*FLOWS, ("a", "h", math.inf)]}, "no amount above zero"),
        ({"flows": [*FLOWS, ("h", "a", 1)]}, "no link from a connected sensor"),
        ({"flows": [*FLOWS, ("d", "e", 1)]}, "leaves its cluster"),
        ({"flows": [*FLOWS, ("d", "h", 1)]}, "out of range, at 20 m"),
        ({"flows": [*FLOWS, ("c", "a", 1)]}, "out of range, at 10 m"),
        ({"link_capacity": 2}, "“b” to “a” is 3, more than"),
        ({"link_capacity": 2, "flows": [("b", "a", 1.5)] * 2}, "“b” to “a” is 3, more than"),
        ({"downhill_only": True}, "“b” to “a” does not lead to a lower tier"),
    ],
)
def test_each_broken_rule_is_named(change, complaint):
    assert complaint in " ".join(verdict(**change).violations)


def test_another_clusters_head_takes_no_data():
    deployment = field({"own": (0, 0), "other": (5, 0)}, {"a": (1, 0)})
    plan = {"head_of": {"a": "own"}, "flows": [("a", "other", 1)]}
    assert "leaves its cluster" in check(deployment, TierSettings(), plan).violations[0]


@pytest.mark.parametrize(
    ("amounts", "complaint"),
    [
        ([2, 0, 3, 3, 0], "outside its bounds"),
        ([3, 1, 1, 1, 0], "outside its bounds"),
        ([2, 1, 2, 1, 0], "“m” is out of balance by 1"),
        ([2, 1, 2, 2, 0], "flows differ"),
        ([2, 1, 2, 2, math.nan], "finite amount"),
        ([], "finite amount"),
    ],
)
def test_flow_networks_are_checked_arc_by_arc(amounts, complaint):
    plan = {"head_of": {}, "flows": [], "arc_flows": amounts}
    assert complaint in " ".join(check(parallel_arcs(), TierSettings(), plan).violations)
