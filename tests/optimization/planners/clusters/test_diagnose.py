"""Refusals name the cause, and their remedies work."""

import pytest

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.generate import generate
from optimization.core.solving import solve
from optimization.planners.clusters.period_length import suggest
from tests.optimization.planners.clusters.fields import scattered, sensor, sink


@pytest.mark.parametrize(
    ("field", "settings", "words"),
    [
        (scattered(0), {"heads": 7}, "7 heads cannot be chosen from 6 sensors. Set heads to 6"),
        (scattered(0), {"sinks": 4}, "4 sinks cannot be opened with 3 candidates"),
        (scattered(0, sinks=0), {}, "no sink. Add a node of kind sink"),
        (scattered(0, 2001), {}, "up to 2,000 sensors"),
        (scattered(0, 401), {"policy": "peak", "method": "exact"}, "Set method=auto"),
        (Deployment((sensor("a", 0, rate=0), sink("k", 1))), {}, "rate of zero"),
    ],
)
def test_settings_that_do_not_fit_are_refused(field, settings, words):
    with pytest.raises(InputError, match=words):
        solve("clusters", field, **settings)


@pytest.mark.parametrize(
    ("field", "settings", "culprit", "words"),
    [
        (
            scattered(0, 14).adding([sensor("hermit", 140)]),
            {"radio_range": 45},
            "hermit",
            "cannot reach a sink",
        ),
        (
            Deployment((sensor("a", 0), sensor("b", 50), sink("k", 25))),
            {"cluster_radius": 9},
            "b",
            "at least 2 heads",
        ),
        (scattered(0).adding([sensor("flat", 5, energy=1e-3)]), {}, "flat", "needs at least 2 mJ"),
    ],
)
def test_an_obstacle_names_its_culprit_and_its_remedy_yields_a_plan(field, settings, culprit, words):
    result = solve("clusters", field, **settings)
    (obstacle,) = result.obstacles
    assert result.status == "infeasible"
    assert culprit in obstacle.nodes
    assert words in result.message
    assert solve("clusters", field, periods=2, **settings | obstacle.remedies[0].settings).objective == 2


def test_a_distance_equal_to_the_range_is_within_it():
    field = Deployment((sensor("a", 0), sensor("b", 3, 4), sink("k", 6, 8)))
    assert solve("clusters", field, radio_range=5, periods=2).objective == 2


@pytest.mark.parametrize(("side", "battery"), [(37_000, 0.5), (40, 1e-3), (500, 1e6)])
def test_suggested_settings_give_a_life_worth_watching_at_any_scale(side, battery):
    field = scattered(0, 20, 1, (battery, battery), side)
    assert 20 <= solve("clusters", field, time_limit=600, **suggest(field)).objective <= 600


def test_nothing_is_suggested_for_the_base_case():
    assert suggest(generate("clusters")) == {}
