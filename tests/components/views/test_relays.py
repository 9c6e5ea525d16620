from dataclasses import replace

import pytest

from components.view import SolvedVariant
from components.views.relays import VIEW
from optimization.core.deployment import Kind, Node, Origin
from optimization.planners.relays.planner import PLANNER
from tests.optimization.planners.relays.fields import deployment, designed, surveyed

FIELD = deployment([(290, 0), (300, 20), (120, 10)]).adding([Node("<b>x</b>", Kind.SENSOR, 310, 5)])


@pytest.fixture(scope="module")
def plain():
    return designed(FIELD, max_energy=2e-4)


@pytest.fixture(scope="module")
def tolerant():
    return designed(FIELD, sensor_links=2, relay_links=2)


def strokes(scene):
    return {link.stroke for link in scene.base.links}


def test_the_scene_holds_clusters_flows_back_ups_and_candidates(tolerant):
    (scene,) = VIEW.display(tolerant, []).scenes
    ids = [node.id for node in scene.nodes]
    assert len(set(ids)) == len(ids)
    assert {end for link in scene.base.links for end in link[:2]} <= set(ids)
    assert {"uplink", "spare_uplink", "flow"} <= strokes(scene) <= set(scene.strokes)
    assert {"relay", "candidate"} <= set(scene.base.roles.values())
    assert [link.weight for link in scene.base.links if link.stroke == "flow"] == [
        f[2] for f in tolerant.plan["flows"]
    ]


def test_a_failure_without_spares_cuts_sensors_off(plain):
    shown = VIEW.display(plain, ["r2"])
    assert shown.scenes[0].base.marks["lost"] == ["s0", "s1", "<b>x</b>"]
    assert "3 sensors are cut off" in shown.caption
    inner = VIEW.display(plain, ["r1"])
    assert (inner.scenes[0].base.roles["r1"], inner.scenes[0].base.roles["r2"]) == ("failed", "stranded")
    assert "every sensor is cut off" in inner.caption


def test_a_failure_with_spares_reroutes(tolerant):
    assert list(VIEW.picking.choices(tolerant)) == ["r1", "r2", "r3", "r4"]
    failed = tolerant.plan["relay_of"]["s0"]
    shown = VIEW.display(tolerant, [failed, "unknown"])
    assert "every sensor stays connected" in shown.caption
    assert "switched" in strokes(shown.scenes[0])
    assert all(failed not in link[:2] for link in shown.scenes[0].base.links)


def test_energy_is_charted_against_the_budget(plain):
    drawn = VIEW.charts(plain)[0].figure
    assert max(map(sum, zip(*(bar.y for bar in drawn.data), strict=True))) == pytest.approx(
        1e6 * plain.metrics["peak_energy"]
    )
    assert drawn.layout.shapes[0].y0 == pytest.approx(200)


def test_each_point_of_the_trade_off_opens_its_run(tolerant):
    (follow_up,) = VIEW.follow_ups
    variant = follow_up.variants(tolerant)[2]
    longer = designed(FIELD, sensor_links=2, relay_links=2, **variant.settings)
    trials = [
        SolvedVariant(variant.label, "run1", longer),
        SolvedVariant("None", "run2", replace(longer, plan=None)),
    ]
    points = follow_up.chart(tolerant, trials).data[1]
    assert ([*points.x], [list(row) for row in points.customdata]) == ([longer.objective], [["run1"]])
    assert points.y[0] >= 2 * tolerant.metrics["rounds"]


def test_the_saved_design_solves_to_itself(tolerant):
    saved = VIEW.derived.make(tolerant)
    again = designed(saved)
    assert (again.settings.candidates, again.settings.sensor_links) == ("given", 2)
    assert [(r["x"], r["y"]) for r in again.plan["relays"]] == [
        (r["x"], r["y"]) for r in tolerant.plan["relays"]
    ]
    assert len(VIEW.display(again, []).scenes[0].nodes) == len(saved.nodes)


@pytest.mark.parametrize(
    "details", [{}, {"candidates": "x", "bound_anywhere": []}, {"candidates": [[1], [2, None]]}]
)
def test_details_of_any_shape_do_no_harm(plain, details):
    result = replace(plain, details=details)
    assert "candidate" not in VIEW.display(result, []).scenes[0].base.roles.values()
    assert "candidate positions" in VIEW.advice(result)[-1]


def test_the_relay_table_has_latitude_and_longitude_when_the_input_had(plain):
    assert "Latitude (°)" not in PLANNER.tables(plain)[0].columns
    table = PLANNER.tables(replace(plain, deployment=replace(FIELD, origin=Origin(0, 10))))[0]
    row = dict(zip(table.columns, table.rows[-1], strict=True))
    assert row["Longitude (°)"] == pytest.approx(10 + row["x (m)"] / 111_319.5, abs=1e-7)


def test_a_forwarder_may_outlive_every_cluster():
    shown = VIEW.display(designed(deployment([(300, 0)])), ["r2"])
    assert shown.scenes[0].base.roles["r1"] == "forwarder"
    assert shown.caption == "Without r2, every sensor is cut off from the sink."


def test_a_design_for_a_harder_demand_stands_in_for_the_easier(plain):
    (follow_up,) = VIEW.follow_ups
    rounds = plain.metrics["rounds"]
    hard = designed(FIELD, min_rounds=2 * rounds)
    easier = hard.settings.changed(min_rounds=rounds + 1)
    variants = [
        SolvedVariant("poor", "run1", replace(hard, settings=easier, objective=32)),
        SolvedVariant("failed", "run2", replace(hard, settings=easier, objective=None, plan=None)),
        SolvedVariant("hard", "run3", hard),
        SolvedVariant("easy", "run4", replace(hard, settings=easier.changed(min_rounds=1))),
    ]
    shown = [variant[:2] for variant in follow_up.review(plain, variants)]
    assert shown == [("poor", "run3"), ("failed", "run3"), ("hard", "run3"), ("easy", "")]


MEASURED = surveyed(
    deployment([(20, 0), (5, 5)], [(10, 0)]),
    {("s0", "site0"): 0.9, ("site0", "sink"): 0.9, ("s1", "sink"): 0.9},
)


@pytest.mark.parametrize("radio", ["off", "cc2420"])
def test_measured_links_have_no_rings_and_keep_their_sites(radio):
    result = designed(MEASURED, radio=radio)
    (scene,) = VIEW.display(result, []).scenes
    assert (scene.rings, strokes(scene)) == ({}, {"uplink", "direct", "flow"})
    assert "1 sensor is cut off: s0" in VIEW.display(result, ["r1"]).caption
    words = [
        result.message,
        *VIEW.advice(result),
        *scene.base.notes.values(),
        *(c.caption for c in VIEW.charts(result)),
    ]
    assert ("round" in " ".join(words)) == (radio == "off")
    assert designed(VIEW.derived.make(result)).plan == result.plan


def test_with_a_radio_the_trade_off_asks_for_days():
    field = MEASURED.with_nodes(node._replace(mains=node.kind == Kind.SENSOR) for node in MEASURED.nodes)
    result, (follow_up,) = designed(field, radio="cc2420", interval=0.1), VIEW.follow_ups
    assert follow_up.applies(result)
    assert min(v.settings["min_days"] for v in follow_up.variants(result)) > result.metrics["lifetime_days"]


@pytest.mark.parametrize("radio", ["off", "sx1276"])
def test_a_design_without_relays_can_be_shown(radio):
    result = designed(deployment([(10, 0)]), direct=True, radio=radio)
    assert "the sensor reaches a sink directly" in result.message
    assert strokes(VIEW.display(result, []).scenes[0]) == {"direct"}
    assert (VIEW.charts(result), [len(table.rows) for table in PLANNER.tables(result)]) == ([], [0, 1, 0])
    assert len(VIEW.advice(result)) == (radio != "off")
    assert not VIEW.follow_ups[0].applies(result)
