import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimization.planners.events.check import check
from optimization.planners.events.settings import EventSettings
from tests.optimization.planners.events.fields import LIFETIMES, PLAIN, diamond

UPPER, LOWER = ["far", "upper", "sink"], ["far", "lower", "sink"]


def stage(duration, *paths):
    return {
        "duration": duration,
        "routes": [{"target": f"e{n}", "path": path} for n, path in enumerate(paths, 1)],
    }


def verdict(*stages, **values):
    return check(diamond(1, 1), EventSettings.parse(PLAIN | values), {"stages": list(stages)})


def test_sound_plans_are_valued():
    assert verdict(stage(6, UPPER, LOWER)).objective == 6
    staged = verdict(stage(3, UPPER, UPPER), stage(3, LOWER, LOWER), lifetime="staged")
    assert (staged.objective, staged.violations) == (6, ())


@pytest.mark.parametrize(
    ("stages", "values", "words"),
    [
        ([], {}, "0 stages"),
        ([stage(1, UPPER, LOWER)] * 2, {}, "2 stages"),
        ([stage(6.1, UPPER, LOWER)], {}, "overdraws the battery of “lower”"),
        ([stage(-1, UPPER, LOWER)], {}, "cannot last"),
        ([stage(math.nan, UPPER, LOWER)], {}, "cannot last"),
        ([stage(1, UPPER)], {}, "no route for the report of e2 by “far”"),
        ([stage(1, UPPER, LOWER, LOWER)], {}, "e3 by “far” that is not due"),
        ([stage(1, UPPER, [])], {}, "by “nobody”"),
        ([stage(1, UPPER, ["far", "lower"])], {}, "does not end at a sink"),
        ([stage(1, UPPER, ["far", "sink"])], {}, "beyond the radio range"),
        ([stage(1, UPPER, ["far", "ghost", "sink"])], {}, "passes “ghost”"),
        ([stage(1, UPPER, ["far", "upper", *LOWER])], {}, "passes a sensor twice"),
        (
            [stage(1, UPPER, ["far", "upper", "lower", "sink"])],
            {"max_hops": 2, "radio_range": 11},
            "takes 3 hops",
        ),
        ([stage(1, UPPER, UPPER)], {"link_capacity": 1.5}, "link from “far” to “upper”"),
        ([stage(1, UPPER, UPPER)], {"node_capacity": 3}, "4 kbit/s through “upper”"),
        (
            [stage(3, UPPER, UPPER), stage(1, UPPER, LOWER)],
            {"lifetime": "staged"},
            "“upper”, which is no live sensor",
        ),
        ([stage(7, UPPER, LOWER)], {"lifetime": "last_report"}, "lost after 6 s"),
    ],
)
def test_each_broken_rule_is_named(stages, values, words):
    assert words in " ".join(verdict(*stages, **values).violations)


PATHS = st.lists(st.sampled_from(["far", "upper", "lower", "sink", "e1", "?"]), max_size=4) | st.just(UPPER)


@given(st.floats(), st.lists(PATHS, max_size=3), st.sampled_from(LIFETIMES))
def test_any_plan_gets_a_verdict(duration, paths, lifetime):
    found = verdict(stage(duration, *paths), lifetime=lifetime)
    assert found.violations or 0 <= found.objective <= 6.001
