import math

import pytest

from optimization.planners.relays.check import check
from optimization.planners.relays.settings import RelaySettings
from tests.optimization.planners.relays.fields import deployment

FIELD = deployment([(310, 0), (290, 20)], [(150, 0), (300, 0)], rates=[None, 5])
INNER, OUTER = {"id": "a", "x": 150, "y": 0}, {"id": "b", "x": 300, "y": 0}
PLAN = {
    "relays": [INNER, OUTER],
    "relay_of": {"s0": "b", "s1": "b"},
    "flows": [("b", "a", 15), ("a", "sink", 15)],
}
# 15 bits × (50 + 50 + 0.1 × 150²) nJ.
SPENT = 35.25e-6


def test_a_design_by_hand_passes_at_its_exact_budget():
    verdict = check(FIELD, RelaySettings(candidates="given", max_energy=SPENT), PLAN)
    assert (verdict.objective, verdict.violations) == (2, ())


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        ({}, {"max_energy": SPENT * 0.999}, "the budget is"),
        ({}, {"min_rounds": 142_000}, "the budget is"),
        ({}, {"max_energy": SPENT, "crossover": 100, "far_amplifier": 1e-14}, "the budget is"),
        ({}, {"sensor_links": 2}, "s0 reaches 1 relay"),
        ({}, {"relay_links": 2}, "“b” has 1 forwarder"),
        ({}, {"relay_range": 149}, "beyond the relay range"),
        ({"relays": [INNER, OUTER | {"y": 1}]}, {"candidates": "given"}, "none of the sites"),
        ({"relays": [INNER, OUTER | {"z": 50}]}, {}, "reaches 0 relays"),
        ({"relays": [INNER, OUTER, OUTER | {"id": "c"}]}, {}, "share a position"),
        ({"relays": [INNER, OUTER | {"id": "a"}]}, {}, "used twice"),
        ({"relays": [INNER, OUTER | {"id": "sink"}]}, {}, "used twice"),
        ({"relays": [INNER, OUTER | {"id": "s0"}]}, {}, "used twice"),
        ({"relays": [INNER, OUTER | {"x": math.nan}]}, {}, "no usable position"),
        ({"relays": [INNER, OUTER | {"x": 1e308}]}, {}, "no usable position"),
        ({"relays": []}, {}, "reaches 0 relays"),
        ({"relay_of": {"s0": "b"}}, {}, "s1 is not given a relay"),
        ({"relay_of": {"s0": "b", "s1": "a"}}, {}, "s1 is not given a relay"),
        ({"relay_of": PLAN["relay_of"] | {"ghost": "b"}}, {}, "ghost"),
        ({"flows": [("b", "a", 15), ("a", "sink", 14)]}, {}, "takes in 15 bits but sends 14"),
        ({"flows": [*PLAN["flows"], ("sink", "a", 1)]}, {}, "does not lead from a relay"),
        ({"flows": [*PLAN["flows"], ("a", "ghost", 1)]}, {}, "does not lead from a relay"),
        ({"flows": [*PLAN["flows"], ("a", "b", -1)]}, {}, "above zero"),
        ({"flows": [*PLAN["flows"], ("a", "b", math.nan)]}, {}, "above zero"),
        ({"flows": [("a", "b", 1e20), ("b", "a", 1e20)]}, {}, "Not all of the data"),
    ],
)
def test_each_broken_rule_is_reported(change, settings, words):
    assert words in " ".join(check(FIELD, RelaySettings(**settings), PLAN | change).violations)
