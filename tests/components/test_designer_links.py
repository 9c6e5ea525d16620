import math
from dataclasses import replace

from components.designer.links import described, layers, links_around
from optimization.core.deployment import Kind, Node
from optimization.core.generate import FieldSettings, draw_field
from optimization.core.registry import planner_named
from optimization.core.site import Measurements

COVERS = planner_named("covers")
FIELD = draw_field(FieldSettings(width=100, height=100, sensors=60, targets=10))


def covers_layers(deployment, **values):
    return layers(COVERS, deployment, COVERS.settings.parse(values))


def within(nodes, kinds, reach):
    return {
        frozenset((a.id, b.id))
        for a in nodes
        for b in nodes
        if a != b and a.kind == Kind.SENSOR and b.kind in kinds and math.dist(a[2:4], b[2:4]) <= reach
    }


def pairs(links, name=lambda end: end):
    found = [frozenset(map(name, ends)) for ends in zip(links["tails"], links["heads"], strict=True)]
    assert len(found) == len(set(found))
    return set(found)


def test_layers_hold_each_pair_in_range_once():
    sensing, radio = described(covers_layers(FIELD, sensing_range=20, radio_range=25), ())
    assert pairs(sensing["links"], lambda i: FIELD.nodes[i].id) == within(FIELD.nodes, ["target"], 20)
    assert pairs(radio["links"], lambda i: FIELD.nodes[i].id) == within(FIELD.nodes, ["sensor", "sink"], 25)


def test_many_links_are_sent_only_on_request():
    some = covers_layers(FIELD, radio_range=200)
    radio = described(some, ())[1]
    assert (radio["links"], radio["stroke"]["on"]) == (None, False)
    assert len(described(some, [radio["key"]])[1]["links"]["tails"]) == 61 * 60 // 2


def test_moved_and_new_nodes_get_the_links_of_their_new_places():
    moved = [FIELD.by_id[id]._replace(x=30, y=40) for id in ("s1", "t1")] + [Node("new", Kind.SENSOR, 35, 45)]
    ids = {node.id for node in moved}
    nodes = [node for node in FIELD.nodes if node.id not in ids] + moved
    sensing, radio = links_around(covers_layers(FIELD, sensing_range=20, radio_range=25), moved).values()
    assert pairs(sensing) == {pair for pair in within(nodes, ["target"], 20) if pair & ids}
    assert pairs(radio) == {pair for pair in within(nodes, ["sensor", "sink"], 25) if pair & ids}


def test_a_dense_survey_shows_each_nodes_best_links_by_their_weaker_direction():
    field = FIELD.with_nodes(FIELD.sensors.nodes[:20])
    ids = field.sensors.ids
    rows = [
        (a, b, 1 - abs(i - j) / 100 - 0.05 * (i < j))
        for i, a in enumerate(ids)
        for j, b in enumerate(ids)
        if a != b
    ]
    _, whole, best = described(covers_layers(replace(field, measurements=Measurements.of(rows))), ())
    assert (whole["key"], whole["links"]) == ("measured", None)
    for tail, head, pdr in zip(*best["links"].values(), strict=True):
        assert abs(tail - head) <= 6 and pdr == round(0.95 - abs(tail - head) / 100, 2)
    assert {*best["links"]["tails"], *best["links"]["heads"]} == set(range(20))
