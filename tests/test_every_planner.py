"""Each planner answers its own example. `make versions` runs this on the oldest libraries allowed, too."""

import pytest

import motewise
from optimization.core.generate import draw_preset
from optimization.core.registry import planner_named, planner_names


@pytest.mark.slow
@pytest.mark.parametrize("name", planner_names())
def test_the_example_gets_a_checked_plan_that_survives_a_file(name, tmp_path):
    result = motewise.solve(name, draw_preset(planner_named(name).presets[0].name, seed=1), time_limit=600)
    assert result.plan is not None
    motewise.write(result, tmp_path / "result.json")
    assert motewise.check(tmp_path / "result.json") == []
