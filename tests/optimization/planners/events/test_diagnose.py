import pytest

from optimization.core.deployment import Deployment, Kind
from optimization.core.errors import InputError
from optimization.core.generate import FieldSettings, draw_field, generate
from optimization.planners.events.diagnose import suggest
from tests.optimization.planners.events.fields import PLAIN, diamond, event, sensor, sink, solve


@pytest.mark.parametrize(
    ("field", "values", "words", "culprit"),
    [
        (diamond(1).adding([event("lost", 16, 7)]), {}, "nearest to it, “far”, is 7 m away", "lost"),
        (diamond(1), {"radio_range": 9}, "raise the radio range to 9.71 m", "e1"),
        (diamond(1), {"max_hops": 1}, "e1 is 2 hops from a sink, and its limit is 1", "e1"),
        (diamond(3), {"link_capacity": 2}, "1 kbit/s over the link capacity", "e1"),
        (
            diamond(1, 1, 1),
            {"link_capacity": 1.2},
            "3 kbit/s must pass and 2.4 kbit/s can, which is 0.6",
            "far",
        ),
        (diamond(1, 1).adding([sensor("twin", 16, 1)]), {"node_capacity": 3}, "2 relaying sensors", "upper"),
        (diamond(2, 2, 2), {"link_capacity": 3}, "with whole reports", "upper"),
        (diamond(2.2, 2.1, 2, 0.9, 0.05), {"link_capacity": 4}, "whole", "upper"),
    ],
)
def test_an_obstacle_is_named_and_its_remedy_gives_a_plan(field, values, words, culprit):
    result = solve("events", field, **PLAIN | values)
    assert result.status == "infeasible"
    assert words in result.message
    (obstacle,) = result.obstacles
    assert culprit in obstacle.nodes
    assert solve("events", field, **PLAIN | values | dict(obstacle.remedies[0].settings)).plan


def test_own_reports_over_the_sensor_capacity():
    field = Deployment((sink(), sensor("s", 1, 0), event("a", 1, 0, 2), event("b", 1, 0, 2)))
    (obstacle,) = solve("events", field, node_capacity=3).obstacles
    assert obstacle.nodes == ["s"]
    assert solve("events", field, **obstacle.remedies[0].settings).plan


def test_full_links_into_the_sink_are_counted():
    field = generate("events")
    result = solve("events", field, link_capacity=5)
    assert "links into a sink" in result.message
    assert solve("events", field, **result.obstacles[0].remedies[0].settings).plan


def test_a_limit_on_the_event_itself_has_no_remedy_in_the_settings():
    (obstacle,) = solve("events", diamond(1, max_hops=1), **PLAIN).obstacles
    assert "hop limit set on e1" in obstacle.message
    assert not obstacle.remedies


def test_empty_batteries_neither_sense_nor_relay():
    assert "no chain of links" in solve("events", diamond(1, upper=0, lower=0), **PLAIN).message
    dead = Deployment((sink(), sensor("s", 1, 0, 0), event("e", 1, 0)))
    assert "empty battery" in solve("events", dead).message


def test_too_many_reports_are_refused():
    with pytest.raises(InputError, match="separate reports"):
        solve("events", draw_field(FieldSettings(width=5, height=5, sensors=500, targets=500)))


def test_the_preset_needs_no_suggestion():
    assert suggest(generate("events")) == {}


@pytest.mark.parametrize(("side", "layout"), [(8, "uniform"), (500, "corridor"), (37_000, "clustered")])
@pytest.mark.parametrize("bare", [False, True])
def test_suggested_settings_give_a_plan_at_any_scale(side, layout, bare):
    field = draw_field(FieldSettings(width=side, height=side, layout=layout, sensors=30, targets=10))
    if bare:
        field = field.with_nodes(field.of_kind(Kind.SENSOR).nodes)
    assert solve("events", field, **suggest(field), gap=0.1).plan
