import pytest

from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.generate import generate
from optimization.planners.relays.paper.presets import PRESETS, suggest
from tests.optimization.planners.relays.fields import deployment, designed, lattice, scattered

GIVEN = {"candidates": "given"}
CASES = {
    "out of reach": (deployment([(10, 0), (112.4, 0)], [(0, 0)]), GIVEN, ["s1"], "112.4 m away"),
    "no spare": (
        deployment([(10, 0)], [(0, 0), (70, 0)]),
        GIVEN | {"sensor_links": 2},
        ["s0"],
        "nearest 2 sites",
    ),
    "too few sites": (
        deployment([(10, 0)], [(5, 0), (5, 0)]),
        GIVEN | {"sensor_links": 2},
        [],
        "room for only 1",
    ),
    "no chain": (
        deployment([(10, 0), (450, 0)], [(9, 0), (150, 0), (450, 0)]),
        GIVEN,
        ["s1"],
        "relay range to 30",
    ),
    "one forwarder": (
        deployment([(300, 0)], [(150, 0), (300, 0)]),
        GIVEN | {"relay_links": 2},
        ["s0"],
        "2 forwarders",
    ),
    "coarse grid": (
        deployment([(0, 9), (300, 300)]),
        {"candidates": "grid", "grid_cells": 1},
        ["s0", "s1"],
        "cells",
    ),
    "heavy sensor": (deployment([(9, 0), (9, 9)], rates=[1, 500]), {"max_energy": 1e-5}, ["s1"], "500 bits"),
    "hot site": (
        deployment([(100, 0)], [(100, 0), (300, 0)]),
        GIVEN | {"min_rounds": 10**6},
        ["site0"],
        "11 µJ",
    ),
    # Only by splitting the sensor's data could the two sites keep within the budget.
    "indivisible": (
        deployment([(60, 0)], [(60, 9), (60, -9)]),
        GIVEN | {"max_energy": 2.4e-6},
        None,
        "2.4 µJ",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_obstacle_is_named_and_each_remedy_removes_it(case):
    field, settings, culprits, words = CASES[case]
    result = designed(field, **settings)
    (obstacle,) = result.obstacles
    assert result.status == "infeasible"
    assert words in result.message
    assert list(obstacle.nodes) == culprits if culprits is not None else obstacle.nodes
    assert obstacle.remedies
    for remedy in obstacle.remedies:
        assert designed(field, **settings | remedy.settings).plan is not None, remedy.label


@pytest.mark.parametrize(
    ("field", "settings", "words"),
    [
        (deployment([(1, 1)]), {"radio": "cc2420", "candidates": "reduced"}, "paper's circles"),
        (deployment([(1, 1)]), GIVEN, "no relay site"),
        (deployment([(1e6, 0)]), {"relay_range": 1}, "more than 20,000 relays"),
        (deployment([(1e5, 0)]), {"max_energy": 2e-6}, "more than 1,500 relays"),
        (deployment([(1e13, 0)]), {}, "so far from the origin"),
        (deployment([(1, 1)]), {"sensor_links": 0}, "Relays per sensor"),
    ],
)
def test_bad_input_is_refused(field, settings, words):
    with pytest.raises(InputError, match=words):
        designed(field, **settings)


@pytest.mark.parametrize("preset", PRESETS, ids=lambda preset: preset.name)
def test_presets_need_no_suggestion(preset):
    assert suggest(generate(preset.name)) == {}


@pytest.mark.parametrize("side", [0.5, 40, 37_000])
def test_suggestions_suit_any_scale(side):
    field = deployment(scattered(0, 60, side))
    result = designed(field, **suggest(field), method="search")
    assert 4 <= result.objective <= 30
    assert result.metrics["rounds"] > 1000


def test_sites_are_suggested_only_if_they_suffice():
    sensors = scattered(0, 30, 150)
    assert suggest(deployment(sensors, lattice(5, 33))) == GIVEN
    assert suggest(deployment(sensors, [(0, 0)])) == {}
    assert "sites were not used" in designed(deployment(sensors, [(0, 0)])).notices[0]


@pytest.mark.parametrize("limit", [{"min_rounds": 10**6}, {"max_energy": 5e-6}])
@pytest.mark.parametrize("rate", [10, 500])
def test_a_remedy_touches_only_the_limit_at_fault(limit, rate):
    (obstacle,) = designed(deployment([(100, 0)], [(100, 0)], rates=[rate]), **GIVEN, **limit).obstacles
    assert {name for remedy in obstacle.remedies for name in remedy.settings} == limit.keys()
    words = " ".join([obstacle.message, *(remedy.label for remedy in obstacle.remedies)])
    assert ("budget" in words) == ("max_energy" in limit)


def test_an_id_that_looks_like_a_number_is_quoted():
    field = Deployment((Node("20", Kind.SENSOR, 9, 0), Node("sink", Kind.SINK, 0, 0)))
    assert "the 10 bits of sensor “20”" in designed(field, max_energy=1e-9).message
