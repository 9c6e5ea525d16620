import pytest

from optimization.planners.covers.check import check
from optimization.planners.covers.settings import CoverSettings
from tests.optimization.planners.covers.fields import chain, coverage_list


def cover(source="s2", **changes):
    hops = {source: "s1", "s1": "sink1"}
    return {"duration": 0.5, "sources": {source: ["t1"]}, "relays": ["s1"], "next_hop": hops} | changes


def test_a_sound_schedule_is_worth_its_durations():
    verdict = check(chain(), CoverSettings(), {"covers": [cover(), cover("s3")]})
    assert (verdict.objective, verdict.violations) == (1, ())


@pytest.mark.parametrize(
    ("covers", "rules", "complaint"),
    [
        ([], {}, "no cover"),
        *(([cover(duration=bad)], {}, "duration") for bad in (0, -1, float("nan"), float("inf"))),
        ([cover(duration=1.01)], {}, "Sensor s2 spends"),
        ([cover()], {"target_cost": 1.1}, "Sensor s2 spends"),
        ([cover(), cover("s3")], {"idle_cost": 0.5, "default_battery": 0.7}, "Sensor s3 spends"),
        (
            [cover(duration=0.2), cover("s3", duration=0.1), cover(duration=0.2)],
            {"wake_cost": 0.35},
            "Sensor s2 spends",
        ),
        ([cover("ghost")], {}, "no such sensor"),
        ([cover(sources={"s2": ["t1", "s3"]})], {}, "no such target"),
        ([cover(next_hop={"s2": "ghost"})], {}, "no such node"),
        ([cover(relays=["s1", "s2"])], {}, "more than one role"),
        ([cover(relays=[])], {}, "while asleep"),
        ([cover(sources={"s2": []})], {}, "too few sources"),
        ([cover(sources={"s2": ["t1", "t1"]})], {"watchers": 2}, "too few sources"),
        ([cover(sources={"s2": ["t1", "t1"]})], {"max_targets": 1}, "the limit is 1"),
        ([cover()], {"sensing_range": 100}, "cannot see t1"),
        ([cover(next_hop={"s2": "sink1"})], {}, "out of radio range"),
        ([cover(next_hop={"s2": "s1", "s1": "s2"})], {}, "no route"),
        ([cover(next_hop={"s2": "t1"})], {}, "no route"),
    ],
)
def test_each_broken_rule_is_named(covers, rules, complaint):
    assert complaint in " ".join(check(chain(), CoverSettings(**rules), {"covers": covers}).violations)


def test_a_coverage_list_decides_what_a_sensor_sees():
    plan = {"covers": [cover(sources={"s0": ["t0", "t1"]}, relays=[], next_hop={})]}
    assert not check(coverage_list([[1, 1]], [1]), CoverSettings(), plan).violations
    assert "cannot see t1" in check(coverage_list([[1, 0]], [1]), CoverSettings(), plan).violations[0]
