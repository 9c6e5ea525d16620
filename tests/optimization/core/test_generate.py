import numpy as np
import pytest

from optimization.core.errors import InputError
from optimization.core.generate import FieldSettings, draw_field, generate, split_values
from optimization.core.registry import planner_named, planners


@pytest.mark.parametrize("layout", FieldSettings.options()["layout"].choices)
@pytest.mark.parametrize("sensors", [1, 97])
def test_layouts_fill_the_field_and_follow_the_seed(layout, sensors):
    field = FieldSettings(layout=layout, width=300, height=100, sensors=sensors, targets=4, heads=2, sites=3)
    drawn = draw_field(field, 5)
    assert len(drawn.sensors) == sensors
    assert ((drawn.sensors.points >= 0) & (drawn.sensors.points <= [300, 100, 0])).all()
    assert drawn == draw_field(field, 5) != draw_field(field, 6)


def test_more_sensors_leave_the_rest_in_place():
    few, many = (
        draw_field(FieldSettings(sensors=n, targets=5, battery=2, battery_spread=0.5)) for n in (10, 50)
    )
    assert few.targets == many.targets
    assert few.sensors.nodes == many.sensors.nodes[:10]
    batteries = many.sensors.column("energy", np.nan)
    assert 1 <= batteries.min() < 2 < batteries.max() <= 3


@pytest.mark.parametrize(
    ("place", "expected"),
    [("centre", [50, 20]), ("corner", [-5, -5]), ("edge", [50, -5]), ("beyond", [50, 70])],
)
def test_sink_places(place, expected):
    drawn = draw_field(FieldSettings(width=100, height=40, sink_place=place, sink_offset=5))
    assert drawn.sinks.points[0, :2].tolist() == expected


@pytest.mark.parametrize("preset", [preset.name for planner in planners() for preset in planner.presets])
def test_every_preset_takes_a_number_of_sensors(preset):
    assert len(generate(preset, sensors=60).sensors) == 60


def test_a_name_that_both_have_goes_to_the_planner():
    values = {"sinks": 1, "field.sinks": 4, "sensors": 9}
    assert split_values(planner_named("clusters"), values) == ({"sinks": 4, "sensors": 9}, {"sinks": 1})


def test_refusals():
    with pytest.raises(InputError, match="no preset called cover"):
        generate("cover")
    with pytest.raises(InputError, match="limit of 200,000"):
        generate("covers", sensors=200_000)
