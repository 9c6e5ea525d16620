from dataclasses import replace

import pytest

from components.designer.proposals import generated, offered, pasted
from components.designer.question_form import (
    Memory,
    fitting_planner,
    recall,
    settings_edit,
    shown,
    solved_edit,
    split_limit,
)
from components.designer.radio_facts import hardware_facts, placeholders
from components.designer.review import in_plain_words, review
from optimization.core.deployment import Arc, Box, Deployment, Kind, Node
from optimization.core.editing import apply_edits
from optimization.core.errors import InputError
from optimization.core.generate import FieldSettings, draw_field, draw_preset
from optimization.core.registry import planner_named, planners

COVERS = planner_named("covers")
ROOM = draw_field(FieldSettings(width=40, height=30, sensors=40, targets=10))
BARE = ROOM.with_nodes(ROOM.sensors.nodes)


def after(deployment, proposal):
    return apply_edits(deployment, [proposal.edit]).deployment


def form(memory, deployment, planner=COVERS):
    return shown(memory, deployment, planner)


def storing(deployment, values, *chosen):
    return apply_edits(deployment, [settings_edit(deployment, COVERS, values, chosen)]).deployment


def test_ranges_are_fitted_to_a_small_room_until_the_defaults_are_asked_for():
    memory = recall(Memory(), ROOM, "covers", "show")
    assert float(form(memory, ROOM)["sensing_range"]) < 30
    memory = recall(memory, ROOM, "", "defaults")
    room = storing(ROOM, form(memory, ROOM), *memory.typed["covers"])
    for browser in (memory, Memory()):
        assert form(recall(browser, room, "covers", "refit"), room)["sensing_range"] == "125"


def test_a_new_layout_is_fitted_again_but_typed_values_stay():
    memory = recall(Memory(), ROOM, "covers", "show")
    room = storing(ROOM, form(memory, ROOM) | {"radio_range": "17"}, "radio_range")
    assert room.settings["covers"]["radio_range"] == 17 and room.settings["covers"]["sensing_range"] < 30
    city = draw_field(FieldSettings(width=30_000, height=30_000, sensors=40, targets=10))
    city = replace(city, settings=room.settings)
    assert form(recall(memory, city, "", "show"), city) == form(memory, room)
    values = form(recall(memory, city, "", "refit"), city)
    assert values["radio_range"] == "17" and float(values["sensing_range"]) > 1000


def test_settings_that_a_deployment_brings_are_not_second_guessed():
    room = replace(ROOM, settings={"covers": {"sensing_range": 99}})
    memory = recall(Memory(), room, "", "show")
    assert (form(memory, room)["sensing_range"], memory.fitted) == ("99", {})


def test_ranges_follow_the_scale_of_an_empty_floor_plan():
    for side, expected in ((45, "12"), (500, "125")):
        floor = Deployment(area=Box(0, 0, side, side / 2))
        assert form(recall(Memory(), floor, "covers", "show"), floor)["sensing_range"] == expected


def test_a_few_nodes_on_a_floor_plan_get_ranges_of_its_scale_that_still_link_them():
    nodes = Node("s", Kind.SENSOR, 5, 5), Node("t", Kind.TARGET, 6, 5), Node("gate", Kind.SINK, 25, 5)
    floor = Deployment(nodes, area=Box(0, 0, 45, 30))
    values = form(recall(Memory(), floor, "covers", "show"), floor)
    assert 20 <= float(values["radio_range"]) < 45 and float(values["sensing_range"]) < 45


def test_hardware_is_stored_once_for_all_questions():
    room = replace(ROOM, settings={"covers": {"radio": "cc2420"}})
    room = storing(room, form(Memory(), room) | {"radio": "sx1276", "tx_power": "7"}, "radio", "tx_power")
    assert room.settings == {"all": {"radio": "sx1276", "tx_power": 7}}
    assert form(Memory(), room, planner_named("events"))["radio"] == "sx1276"
    assert storing(room, {"radio": "off", "tx_power": ""}, "radio", "tx_power").settings == {}


def test_solving_stores_what_was_only_fitted():
    values = form(recall(Memory(), ROOM, "covers", "show"), ROOM)
    room = apply_edits(ROOM, [solved_edit(ROOM, COVERS, values | {"time_limit": "5"})]).deployment
    assert form(Memory(), room) == values != form(Memory(), ROOM)


def test_the_question_fits_the_input():
    assert fitting_planner(BARE).name == "covers"
    assert fitting_planner(draw_field(FieldSettings(heads=3, sinks=0))).name == "tiers"
    assert (
        fitting_planner(Deployment(BARE.nodes, arcs=(Arc("s1", "s2", 0, None, 1),)), "covers").name == "tiers"
    )


def test_a_damaged_memory_is_forgotten():
    assert Memory.read({"typed": 3}) == Memory.read(None) == Memory()


@pytest.mark.parametrize("planner", planners(), ids=lambda planner: planner.name)
def test_every_question_can_be_put_to_any_field_from_its_form(planner):
    values = form(recall(Memory(), ROOM, planner.name, "show"), ROOM, planner)
    found = review(planner, ROOM, values)
    assert (found.refusal, split_limit(planner, values)[1]) == ("", None)


def test_a_review_names_what_is_missing_or_wrong():
    assert review(COVERS, BARE, {}).refusal == "This question needs targets and a sink."
    complete = after(BARE, offered(BARE, "sink"))
    complete = after(complete, offered(complete, "grid"))
    assert not review(COVERS, complete, {}).refusal
    assert review(COVERS, complete, {"sensing_range": "0.1"}).culprits
    words, wrong = in_plain_words(COVERS, review(COVERS, complete, {"time_limit": "-1"}).error)
    assert (words.startswith("Time limit cannot be -1"), wrong) == (True, ["time_limit"])


def test_generating_gives_the_presets_field_and_keeps_a_chosen_name():
    mine = replace(ROOM, name="Greenhouse")
    assert after(mine, generated(mine, "covers", {"seed": "4"}, None)) == replace(
        draw_preset("covers", 4), name="Greenhouse"
    )
    assert after(ROOM, generated(ROOM, "", {"sensors": "7"}, None)).name == "Uniform field, 7 sensors"


def test_pasted_rows_update_only_their_columns():
    before = Deployment((Node("a", Kind.SINK, 0, 0, rate=3),))
    result = after(before, pasted(before, "id\tx\ty\tbattery\na\t1\t2\t5\nb\t3\t4\t\n"))
    assert result.nodes == (Node("a", Kind.SINK, 1, 2, energy=5, rate=3), Node("b", Kind.SENSOR, 3, 4))


def test_pasted_rows_without_ids_never_overwrite():
    result = after(ROOM, pasted(ROOM, "1.5\t2.5\n3.5\t4.5"))
    assert result.nodes == (
        *ROOM.nodes,
        Node("s41", Kind.SENSOR, 1.5, 2.5),
        Node("s42", Kind.SENSOR, 3.5, 4.5),
    )


def test_pasted_degrees_land_on_the_deployments_own_map():
    first = after(Deployment(), pasted(Deployment(), "id,lat,lon\na,47.0,8.0\nb,47.001,8.0"))
    both = after(first, pasted(first, "id,lat,lon\nc,47.002,8.0"))
    assert both.by_id["c"].y - both.by_id["b"].y == pytest.approx(111.2, abs=0.2)
    with pytest.raises(InputError, match="no place on Earth"):
        pasted(ROOM, "id,lat,lon\nc,47.002,8.0")


def test_the_hardware_panel_gives_the_current_of_the_formula():
    # A frame of 26 bytes on air takes 0.832 ms at 17.4 mA, once a second, besides 55 µA for sleep and sensing.
    settings = COVERS.settings.parse({"radio": "cc2420", "interval": 1, "retries": 0})
    assert "69.5 µA" in str(hardware_facts(ROOM, settings))
    assert placeholders(ROOM, settings)["sensitivity"].endswith("95")
    assert hardware_facts(ROOM, COVERS.settings.parse({})) == []


def test_pasted_batteries_are_read_in_the_unit_that_the_table_shows():
    before = Deployment((Node("a", Kind.SENSOR, 0, 0, energy=1),), energy_unit="mAh")
    for heading, joules in (("battery", 1080), ("energy (mAh)", 1080), ("energy (J)", 100)):
        result = after(before, pasted(before, f"id\tx\ty\t{heading}\na\t1\t2\t100\n"))
        assert (result.nodes[0].energy, result.energy_unit) == (pytest.approx(joules), "mAh")
