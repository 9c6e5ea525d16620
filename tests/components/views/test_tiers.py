import base64
import io

import numpy as np
import pytest
from PIL import Image

from components.palette import GROUPS
from components.view import SolvedVariant
from components.views.tiers import VIEW
from optimization.core.deployment import Box
from optimization.core.generate import generate
from optimization.core.geometry import nearest
from optimization.core.solving import solve
from tests.optimization.planners.link_tables import with_links
from tests.optimization.planners.tiers.fields import CHAIN_RANGES, chain, field, parallel_arcs


@pytest.fixture(scope="module")
def narrow():
    return solve("tiers", chain(), link_capacity=2.5, **CHAIN_RANGES)


def test_the_overview_marks_unconnected_sensors_and_full_links(narrow):
    (scene,) = VIEW.display(narrow, []).scenes
    assert scene.base.roles["e"] == "alone" and scene.shading == "cluster"
    assert [(link.tail, link.head) for link in scene.base.links if link.stroke == "full"] == [("b", "a")]


def test_coverage_holes_are_drawn_with_north_up():
    result = solve("tiers", field({"h": (0, 0)}, {"a": (0, 0)}, area=Box(0, 0, 30, 20)))
    source = VIEW.display(result, []).scenes[0].pictures["holes"].source
    hole = (
        np.array(Image.open(io.BytesIO(base64.b64decode(source.split(",")[1]))).convert("RGBA"))[..., 3] > 0
    )
    assert hole[0, 0] and not hole[-1, 0]
    assert 100 * (1 - hole.mean()) == pytest.approx(result.metrics["coverage_percent"], abs=0.1)


def test_neighbouring_clusters_differ_in_colour():
    result = solve("tiers", generate("tiers"))
    shading, heads = VIEW.display(result, []).scenes[0].shadings["cluster"], result.deployment.heads
    group = dict(zip(shading.nodes, shading.values[0], strict=True))
    colour = {head: group[sensor] % len(GROUPS) for sensor, head in result.plan["head_of"].items()}
    _, closest = nearest(heads.points, heads.points, 2)
    assert all(
        colour[head] != colour[heads.ids[other]] for head, other in zip(heads.ids, closest, strict=True)
    )


def test_a_sensor_opens_its_cluster(narrow):
    assert VIEW.picking.choices(narrow) == {"h": "h (4 sensors)"}
    assert [VIEW.picking.stands_for(narrow, node) for node in ("d", "h", "e", "ghost")] == [
        "h",
        "h",
        None,
        None,
    ]
    assert len(VIEW.display(narrow, ["ghost"]).scenes) == 1


def test_a_cluster_shows_three_routings_and_its_routes(narrow):
    display = VIEW.display(narrow, ["h"])
    titles = ["Starting tree: 400 cost units", "Spanning tree: 250 cost units", "Optimum: 275 cost units"]
    assert [scene.title for scene in display.scenes] == titles
    spanning, best = (
        {(link.tail, link.head): link for link in scene.base.links} for scene in display.scenes[1:]
    )
    assert (spanning["b", "a"].stroke, best["b", "a"].stroke) == ("over", "full")
    assert (best["b", "a"].label, best["b", "h"].label) == ("25; 2.5; 2.5", "100; ∞; 0.5")
    assert ["c", "c → b → a → h", 3, 1, 75] in display.table.rows
    assert sum(row[-1] for row in display.table.rows) == 275


def test_an_empty_cluster_opens():
    result = solve("tiers", field({"h": (0, 0), "idle": (500, 0)}, {"a": (1, 0)}))
    display = VIEW.display(result, ["idle"])
    assert "0 sensors" in display.caption and display.table.rows == []


def test_charts_give_cost_and_saving_by_cluster_and_keep_ids_as_text():
    result = solve("tiers", field({"<b>h": (0, 0)}, {"a": (5, 0), "b": (10, 0)}))
    cost, saving, _lengths = (chart.figure.data for chart in VIEW.charts(result))
    assert [(trace.x[0], trace.y[0]) for trace in cost] == [("&lt;b&gt;h", 75), ("&lt;b&gt;h", 125)]
    assert saving[0].y[0] == 40


def test_a_flow_network_shows_every_arc_and_its_routes():
    result = solve("tiers", parallel_arcs())
    display = VIEW.display(result, [])
    links = display.scenes[0].base.links
    assert [link.stroke for link in links] == ["full", "flow", "flow", "flow", "idle"]
    assert links[1].label == "9; 1 to 9; 1"
    assert sum(row[-1] for row in display.table.rows) == 17 == sum(VIEW.charts(result)[0].figure.data[0].y)
    assert VIEW.picking.choices(result) == {} and VIEW.advice(result) == []


def test_advice_and_other_ranges(narrow):
    assert [text.split()[1] for text in VIEW.advice(narrow)] == ["cluster", "longest", "capacity"]
    (follow_up,) = VIEW.follow_ups
    shortest = follow_up.variants(narrow)[0]
    trial = SolvedVariant(shortest.label, "run", solve("tiers", chain(), **CHAIN_RANGES | shortest.settings))
    connected = follow_up.chart(narrow, [trial]).data[0]
    assert (connected.x, connected.y) == ((2.5, 5), (40, 80))


def test_measured_links_have_no_ranges_to_draw_or_to_vary():
    result = solve("tiers", with_links(chain(), {("a", "h"): 0.9, ("b", "a"): 0.8}), radio="cc2420")
    (whole,), opened = VIEW.display(result, []).scenes, VIEW.display(result, ["a"])
    assert not any(scene.rings or scene.pictures for scene in (whole, *opened.scenes))
    assert whole.shadings["load"].unit == "reports an hour"
    assert not VIEW.follow_ups[0].applies(result)
    assert "improve their links" in VIEW.advice(result)[0]
