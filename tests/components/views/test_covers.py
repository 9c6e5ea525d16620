from dataclasses import replace

import pytest

from components.views.covers import VIEW
from optimization.core.solving import assessment_of, solve
from optimization.planners.covers.planner import PLANNER
from tests.optimization.planners.covers.fields import chain, coverage_list, field
from tests.optimization.planners.link_tables import with_links


def scene_of(result):
    return VIEW.display(result, []).scenes[0]


def test_each_cover_is_a_frame_with_its_roles_and_links():
    scene = scene_of(solve("covers", chain()))
    assert sum(frame.duration for frame in scene.frames) == pytest.approx(1.25)
    for frame in scene.frames:
        assert sorted(frame.roles.values()) == ["relay", "source"]
        assert sorted(link.stroke for link in frame.links) == [
            "route",
            "route",
            "sensing",
            "sensor_link",
            "sink_link",
        ]
    assert scene.base.marks["sensors"] == ["s1"]
    assert scene.shadings["battery"].values[-1, 0] == 0


def test_a_coverage_list_has_no_ranges_routes_or_positions_to_try():
    result = solve("covers", coverage_list([[1, 0], [0, 1], [1, 1]], [1, 1, 1]))
    scene = scene_of(result)
    assert (scene.rings, list(scene.strokes), scene.to_scale) == ({}, ["sensing"], False)
    assert not VIEW.follow_ups[0].applies(result)


def test_unwatched_targets_are_told_apart():
    result = solve("covers", field([(0, 0)], [(0, 1), (900, 0)], [(0, 2)]), coverage=0.5)
    assert scene_of(result).frames[0].roles["t2"] == "unwatched"


def test_the_energy_chart_adds_up_to_what_the_batteries_lose():
    result = solve("covers", chain(), idle_cost=0.1, wake_cost=0.05)
    energy = VIEW.charts(result)[0].figure
    assert [trace.name for trace in energy.data] == ["Sources", "Relays", "Asleep", "Waking"]
    assert sum(sum(trace.y) for trace in energy.data) == pytest.approx(result.objective * 1.9 + 3 * 0.05)


def test_ids_stay_text_in_charts():
    deployment = chain().with_nodes(node._replace(id=f"<b>{node.id}") for node in chain().nodes)
    assert VIEW.charts(solve("covers", deployment))[2].figure.data[1].y == ("&lt;b&gt;s1",)


def test_a_result_without_details_is_still_shown():
    result = replace(solve("covers", chain()), details={})
    assert not scene_of(result).marks
    assert len(VIEW.charts(result)) == 3
    assert VIEW.advice(result) == []


def test_a_radio_on_measured_links_has_no_radio_rings_and_a_chart_that_adds_up():
    nodes = chain().with_nodes(node._replace(mains=node.id == "s2") for node in chain().nodes)
    linked = with_links(nodes, {("s1", "sink1"): 0.9, ("s2", "s1"): 0.8, ("s3", "s1"): 1})
    result = solve("covers", linked, radio="sx1276")
    scene, charges = scene_of(result), assessment_of(result).charges.values()
    assert (list(scene.rings), scene.time_unit) == (["sensing_range"], "days")
    assert not VIEW.follow_ups[0].applies(result)
    spent = sum(sum(trace.y) for trace in VIEW.charts(result)[0].figure.data)
    assert spent == pytest.approx(24 * result.objective * sum(charge.current for charge in charges))
    assert PLANNER.tables(result)[2].rows[1][:3] == ("s2", None, None)
