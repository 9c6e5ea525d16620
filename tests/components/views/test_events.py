import numpy as np
import pytest

from components.views.events import VIEW
from optimization.core.deployment import Deployment
from optimization.planners.events.planner import PLANNER
from tests.optimization.planners.events.fields import LIFETIMES, PLAIN, diamond, event, sensor, sink, solve


def chart(result, name):
    return next(chart.figure for chart in VIEW.charts(result) if chart.name == name)


@pytest.fixture(scope="module")
def staged():
    return solve("events", diamond(1, upper=8), **PLAIN, lifetime="staged", method="greedy", link_capacity=4)


def test_links_carry_flow_and_utilisation_and_the_bottleneck_is_named():
    result = solve("events", diamond(2, 1, upper=6, lower=16), **PLAIN, link_capacity=4)
    (scene,) = VIEW.display(result, []).scenes
    assert {(k.head, k.weight, k.heat) for k in scene.base.links if k.tail == "far"} == {
        ("upper", 1, 0.25),
        ("lower", 2, 0.5),
    }
    assert scene.base.marks == {"bottleneck": ["upper"]}
    assert "the battery of sensor “upper” next to a sink" in result.message
    assert scene.shadings[scene.shading].values[0] == pytest.approx([1000 / 3, 3, 4])
    assert "another sink" in VIEW.advice(result)[0]


def test_stages_are_frames(staged):
    first, second = VIEW.display(staged, []).scenes[0].frames
    assert (first.duration, second.duration) == pytest.approx((6, 4))
    assert (first.marks, second.roles) == ({"dying": ["lower"]}, {"lower": "dead"})
    assert "then “lower” dies" in first.caption


def test_a_picked_event_lights_only_its_own_routes():
    result = solve("events", diamond(2, 1, upper=6, lower=16), **PLAIN)
    shown = VIEW.display(result, ["e2"])
    lit = {(link.tail, link.head) for link in shown.scenes[0].base.links if link.stroke == "lit"}
    assert lit == {("far", "upper"), ("upper", "sink")}
    assert "far → upper → sink, fails after 3 s" in shown.caption
    assert "Route of e2: far → upper → sink" in shown.scenes[0].base.notes["far"]
    assert "1 kbit/s by 1 sensor" in shown.caption
    assert list(VIEW.picking.choices(result)) == ["e1", "e2"]
    assert VIEW.display(result, ["unknown"]).caption == ""


def test_charts_follow_the_stages(staged):
    events = chart(staged, "events").data[0]
    assert (events.x[:2], events.y[:2]) == (pytest.approx((0, 10)), (1, 0))
    assert chart(staged, "batteries").data[-1].y[:3] == pytest.approx([100, 100, 0])


def test_tables_and_links_follow_the_stages(staged):
    tables = {table.name: table for table in PLANNER.tables(staged)}
    assert [row[-1] for row in tables["stages"].rows] == ["lower", "upper"]
    assert all(len(row) == len(table.columns) for table in tables.values() for row in table.rows)
    assert [(link.tail, link.step) for link in PLANNER.links(staged) if link.head == "sink"] == [
        ("lower", 1),
        ("upper", 2),
    ]


@pytest.mark.parametrize("lifetime", LIFETIMES)
def test_odd_fields_are_drawn_and_ids_stay_text(lifetime):
    sensors = sensor("<b>s</b>", 1, 0), sensor("empty", 1, 0, 0), sensor("idle", 90, 0)
    field = Deployment((sink(), *sensors, event("e", 1, 0), event("silent", 1, 0, 0)))
    result = solve(
        "events", field, **PLAIN, lifetime=lifetime, link_capacity=None, node_capacity=None, max_hops=None
    )
    assert "Own reports alone" in VIEW.advice(result)[0]
    assert VIEW.display(result, ["silent"]).caption
    assert chart(result, "links").data[0].x[0] == "&lt;b&gt;s&lt;/b&gt; → sink"
    for follow_up in VIEW.follow_ups:
        assert all(
            result.settings.changed(**v.settings) != result.settings for v in follow_up.variants(result)
        )


@pytest.mark.parametrize("lifetime", LIFETIMES)
def test_with_a_radio_everything_is_in_days_and_no_range_is_drawn(lifetime):
    field = diamond(None)
    field = field.with_nodes([n._replace(energy=None, mains=n.id == "upper") for n in field.nodes])
    result = solve("events", field, radio="cc2420", sensing_range=3, lifetime=lifetime)
    days = result.metrics["lifetime_days"]
    shown = VIEW.display(result, ["e1"])
    (scene,) = shown.scenes
    assert (scene.time_unit, list(scene.rings)) == ("days", ["sensing"])
    assert np.nanmax(scene.shadings["death"].values[:, 0]) == pytest.approx(days)
    assert "4 reports/h" in shown.caption
    assert chart(result, "events").data[0].x[1] == pytest.approx(days)
    assert "whatever the routes" in VIEW.advice(result)[0]
    sensors = next(table for table in PLANNER.tables(result) if table.name == "sensors")
    assert (sensors.columns[-1], sensors.rows[0][-1]) == ("Dies at (days)", pytest.approx(days))
    assert sensors.rows[1][1] is None
    offered = [v for f in VIEW.follow_ups if f.applies(result) for v in f.variants(result)]
    assert {name for v in offered for name in v.settings} == {"lifetime", "max_hops", "retries"}
