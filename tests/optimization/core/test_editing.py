import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimization.core.deployment import Arc, Deployment, Kind, Node
from optimization.core.editing import Edit, apply_edits, parse_edits
from optimization.core.errors import InputError
from optimization.core.site import Measurements, Terrain, Wall, Zone


def sensor(id, x=0.0):
    return Node(id, Kind.SENSOR, x, 0.0)


ROW = Deployment(tuple(sensor(f"s{n}", n) for n in range(1, 7)))


def test_changes_to_different_fields_of_one_node_both_hold():
    moved = apply_edits(ROW, [Edit(change=[("s1", {"x": 9})])]).deployment
    charged = apply_edits(moved, [Edit(change=[("s1", {"energy": 2})])]).deployment
    assert charged.by_id["s1"] == Node("s1", Kind.SENSOR, 9, 0, energy=2)


def test_a_taken_id_is_replaced_and_later_edits_follow_the_node():
    edits = [Edit(add=[sensor("s6", 60)]), Edit(add=[sensor("s7", 70)]), Edit(change=[("s6", {"y": 5})])]
    merged, renamed, _ = apply_edits(ROW, edits)
    assert renamed == {"s6": "s7", "s7": "s8"}
    assert [(n.id, n.x, n.y) for n in merged.nodes[-3:]] == [("s6", 6, 0), ("s7", 60, 5), ("s8", 70, 0)]


def test_a_rename_keeps_the_order_and_never_overwrites():
    merged, renamed, _ = apply_edits(ROW, [Edit(change=[("s1", {"id": "s2"}), ("s3", {"id": "roof"})])])
    assert list(merged.by_id) == ["s7", "s2", "roof", "s4", "s5", "s6"]
    assert renamed == {"s2": "s7"}


def test_a_change_to_a_deleted_node_is_reported():
    merged, _, missed = apply_edits(
        ROW, [Edit(remove=["s1"]), Edit(change=[("s1", {"x": 1}), ("s2", {"x": 0})])]
    )
    assert (missed, merged.nodes[0]) == (["s1"], sensor("s2", 0))


@given(st.sets(st.integers(0, 5)))
def test_removed_nodes_return_to_their_places(chosen):
    places = sorted(chosen)
    nodes = [ROW.nodes[place] for place in places]
    edits = [Edit(remove=[node.id for node in nodes]), Edit(add=nodes, places=places)]
    assert apply_edits(ROW, edits).deployment == ROW


@given(*[st.lists(st.sampled_from(["s1", "s7", "s8", "7", "a"]), unique=True)] * 2)
def test_nothing_that_two_editors_add_is_lost(mine, theirs):
    merged = ROW
    for offset, ids in ((100, mine), (200, theirs)):
        merged = apply_edits(
            merged, [Edit(add=[sensor(id, offset + n) for n, id in enumerate(ids)])]
        ).deployment
    assert len({node.x for node in merged.nodes}) == 6 + len(mine) + len(theirs)


def test_given_links_follow_their_nodes():
    network = Deployment(ROW.nodes, arcs=(Arc("s1", "s2", 0, None, 1), Arc("s2", "s3", 0, None, 1)))
    merged = apply_edits(network, [Edit(remove=["s3"], change=[("s1", {"id": "well"})])]).deployment
    assert merged.arcs == (Arc("well", "s2", 0, None, 1),)
    listed = Deployment((*ROW.nodes, Node("t", Kind.TARGET, 0, 0)), sees={"s1": ("t",), "s2": ("t",)})
    merged = apply_edits(
        listed, [Edit(change=[("t", {"id": "door"}), ("s2", {"kind": Kind.SINK})])]
    ).deployment
    assert merged.sees == {"s1": ("door",)}


@pytest.mark.parametrize(
    "edit",
    [
        {"add": [["a", "robot", 0, 0]]},
        {"add": [[" ", "sensor", 0, 0]]},
        {"change": [["s1", {"x": None}]]},
        {"change": [["s1", {"x": float("nan")}]]},
        {"change": [["s1", {"energy": -1}]]},
        {"frame": {"name": ""}},
        {"frame": {"area": [5, 5, 0, 0]}},
        "move",
    ],
)
def test_a_bad_edit_is_refused_in_words(edit):
    with pytest.raises(InputError):
        apply_edits(ROW, parse_edits([edit]))


WALLS = Wall(0, 0, 1, 0), Wall(1, 0, 1, 1, "brick"), Wall(0, 0, 1, 0)
SITE = Deployment(
    (Node("a", Kind.SENSOR, 0, 0, radio_range=5, mains=True), Node("b", Kind.SINK, 1, 1)),
    measurements=Measurements.of([("a", "b", 0.9), ("b", "a", 0.7)]),
    walls=WALLS,
    zones=(Zone("forbidden", ((0, 0), (1, 0), (0, 1))),),
    terrain=Terrain(0, 2, 1, np.eye(2)),
    energy_unit="mAh",
    to_scale=False,
)


def sent(deployment, *edits):
    return apply_edits(deployment, parse_edits(json.loads(json.dumps(edits)))).deployment


def test_a_renamed_node_keeps_its_measurements_and_the_site_stays():
    after = sent(SITE, {"change": [["a", {"id": "roof"}]]})
    assert after.measurements == Measurements.of([("roof", "b", 0.9), ("b", "roof", 0.7)])
    assert sent(after, {"change": [["roof", {"id": "a"}]]}) == SITE


def test_a_deleted_node_comes_back_with_its_measurements():
    assert sent(sent(SITE, {"remove": ["a"]}), {"add": [SITE.nodes[0]], "places": [0]}) == SITE


def test_shapes_are_named_by_value_so_that_two_editors_merge():
    mine = {"erase": {"walls": [WALLS[0]], "zones": SITE.zones}}
    theirs = {"erase": {"walls": [WALLS[1]]}, "draw": {"walls": [[1, 0, 2, 2, None, 4]]}}
    after = sent(SITE, mine, theirs)
    assert (after.walls, after.zones) == ((WALLS[0], Wall(1, 0, 2, 2, None, 4)), ())


def test_settings_change_one_by_one():
    after = sent(
        SITE, {"settings": [["all", "retries", [1]], ["covers", "gap", [None]], ["all", "radio", ["sx1276"]]]}
    )
    assert after.settings == {"all": {"retries": 1, "radio": "sx1276"}, "covers": {"gap": None}}
    after = sent(after, {"settings": [["covers", "gap", []], ["all", "radio", []]]})
    assert after.settings == {"all": {"retries": 1}}
