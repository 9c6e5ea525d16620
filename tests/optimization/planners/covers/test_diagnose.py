import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimization.core.generate import generate
from optimization.core.solving import solve
from optimization.planners.covers.diagnose import diagnose
from optimization.planners.covers.paper.presets import suggest
from optimization.planners.covers.settings import CoverSettings
from tests.optimization.planners.covers.fields import chain, field, scattered, triangle


@pytest.mark.parametrize(
    ("deployment", "rules", "words", "remedy"),
    [
        (chain(), {"sensing_range": 90}, "Target t1 cannot be watched", {"sensing_range": 101}),
        (chain(), {"radio_range": 100}, "Target t1 cannot reach a sink", {"radio_range": 101}),
        (
            chain(),
            {"sensing_range": 9, "radio_range": 9},
            "100.5 m away",
            {"sensing_range": 101, "radio_range": 101},
        ),
        (chain(), {"watchers": 3}, "by 3 sources at once", {"watchers": 2}),
        (chain(), {"wake_cost": 1}, "3 sensors cannot wake", {"wake_cost": 0}),
        (triangle(), {"watchers": 2, "max_targets": 1}, "no source is left", {"max_targets": 2}),
        (
            field([(0, 0), (1, 0)], [(0, 1)], [(0, 2)], [1, 0]),
            {"idle_cost": 0.1},
            "sensor s2",
            {"idle_cost": 0},
        ),
        (field([(0, 0)], [(0, 1), (900, 0)], [(0, 2)]), {}, "Target t2", {"coverage": 0.5}),
    ],
)
def test_an_obstacle_names_its_culprits_and_remedies(deployment, rules, words, remedy):
    (obstacle,) = diagnose(deployment, CoverSettings(**rules))
    assert words in obstacle.message
    assert obstacle.nodes
    assert remedy in [offered.settings for offered in obstacle.remedies]
    assert solve("covers", deployment, **rules | remedy).plan


@given(st.integers(0, 10_000), st.integers(1, 3), st.sampled_from([1, 0.6]))
def test_every_remedy_removes_its_obstacle(seed, watchers, coverage):
    deployment, settings = scattered(seed, side=600), CoverSettings(watchers=watchers, coverage=coverage)
    for obstacle in diagnose(deployment, settings):
        assert obstacle.remedies
        assert not any(
            diagnose(deployment, settings.changed(**remedy.settings)) for remedy in obstacle.remedies
        )


@pytest.mark.parametrize("side", [40, 37_000])
def test_suggested_ranges_let_sensors_take_turns_at_any_scale(side):
    deployment = generate("covers", width=side, height=side, sensors=60, targets=0)
    result = solve("covers", deployment, default_targets="sensors", **suggest(deployment))
    assert 1.5 < result.objective < 15


def test_nothing_is_suggested_where_the_defaults_do():
    assert suggest(generate("covers")) == {}
