import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.settings import Settings
from optimization.core.site import Measurements, Terrain, Wall, Zone
from optimization.links.choose import link_source
from optimization.links.delivery import carried, most_reliable, required_delivery, shortfall
from optimization.links.inspection import worth_measuring
from optimization.links.plain import PlainLinks
from optimization.links.sightings import sightings
from tests.optimization.links.tables import all_links, scattered, surveyed

SEEDS = st.integers(0, 10**6)
CHAIN = [Node("a", Kind.SENSOR, 0, 0), Node("b", Kind.SENSOR, 10, 0), Node("s", Kind.SINK, 20, 0)]


def walls(rng, how_many=5):
    return [Wall(*(rng.random(4) * 30).round().tolist(), loss=9) for _ in range(how_many)]


def test_a_link_by_hand():
    rows = [
        ("a", "b", 0.5),
        ("b", "a", 0.8),
        ("b", "s", 1),
        ("s", "b", 0.05),
        ("a", "s", 1),
        ("gone", "a", 1),
    ]
    table = all_links(Deployment(CHAIN, measurements=Measurements.of(rows)), retries=1)
    assert (table.tails.tolist(), table.heads.tolist()) == ([0, 1], [1, 0])
    assert table.arrives == pytest.approx([0.75, 0.96])
    assert table.attempts == pytest.approx([1.6, 1.6])


@pytest.mark.parametrize("kind", ["disc", "measured", "predicted", "fitted"])
@given(SEEDS)
def test_the_table_and_the_checkers_agree_pair_by_pair(kind, seed):
    rng = np.random.default_rng(seed)
    nodes = [n._replace(radio_range=rng.choice([None, 8.0, 25.0])) for n in scattered(rng)]
    deployment = replace(surveyed(rng, nodes), walls=walls(rng))
    values = {"links": kind, "radio": "cc2420", "tx_power": -10, "retries": seed % 4}
    table, plain = all_links(deployment, 15, **values), PlainLinks(deployment, Settings.parse(values))
    pairs = [(nodes[a], nodes[b]) for a, b in zip(table.tails, table.heads, strict=True)]
    assert pairs == [(a, b) for a in nodes for b in nodes if a != b and plain.usable(a, b, 15)]
    assert sum(map(len, plain.reached(nodes, nodes, 15).values())) == len(pairs)
    assert table.arrives == pytest.approx([plain.arrives(*pair) for pair in pairs])
    assert table.attempts == pytest.approx([plain.attempts(*pair) for pair in pairs])
    best = plain.best_arrivals(nodes[:-1], nodes[-1:], 15)
    assert most_reliable(table, np.array([7])).arrives == pytest.approx([best.get(n.id, 0) for n in nodes])


@given(SEEDS)
def test_walls_hide_the_same_targets_from_the_table_and_the_checkers(seed):
    rng = np.random.default_rng(seed)
    targets = [n._replace(id=f"t{n.id}", kind=Kind.TARGET) for n in scattered(rng)]
    deployment = Deployment([*scattered(rng), *targets], walls=walls(rng))
    seen, plain = sightings(deployment, Settings(), 100), PlainLinks(deployment, Settings())
    expected = [
        (s, t) for s in range(7) for t in range(8) if plain.sees(deployment.nodes[s], targets[t], 100)
    ]
    assert list(zip(*seen, strict=True)) == expected
    assert len(sightings(deployment, Settings(walls_block_sensing=False), 100).sensors) == 7 * 8


def test_a_strength_alone_follows_the_stated_curve():
    rows = [("a", "b", None, -91), ("b", "a", None, -88)]
    assert all_links(Deployment(CHAIN, measurements=Measurements.of(rows))).pdr == pytest.approx(
        [0.5, 0.8413], 1e-4
    )


def test_a_shortfall_names_the_weak_link_and_the_best_that_can_be_had():
    rows = [("a", "b", 0.9), ("b", "a", 1), ("b", "s", 0.5), ("s", "b", 1)]
    table = all_links(Deployment(CHAIN, measurements=Measurements.of(rows)), retries=0)
    load = carried(table, most_reliable(table, np.array([2])), np.ones(2))
    found = shortfall(Settings(min_delivery=0.9), 0.475, table, load, "abs")
    assert "deliver 47.5%. Most is lost from “b” to “s” (50% of frames)" in found.message
    asked = [Settings.parse({"min_delivery": word}) for word in ("auto", "off", "0.9")]
    assert [required_delivery(s, 0.8) for s in asked] == pytest.approx([0.75, 0, 0.9])
    assert required_delivery(asked[0], 0.999) == 0.99


def true_field(seed, share):
    """Strengths fall with an exponent of 4, and nothing is heard below −92 dBm."""
    rng = np.random.default_rng(seed)
    nodes = scattered(rng, 119, 100)
    spots = np.array([node[2:4] for node in nodes])
    metres = np.maximum(np.linalg.norm(spots[:, None] - spots, axis=2), 1)
    noise = np.triu(rng.normal(0, 4, metres.shape))
    rssi, asked = -35 - 40 * np.log10(metres) + noise + noise.T, np.triu(rng.random(metres.shape) < share, 1)
    rows = [
        (nodes[a].id, nodes[b].id, *((1, rssi[a, b]) if rssi[a, b] > -92 else (0, None)))
        for a, b in zip(*np.nonzero(asked | asked.T), strict=True)
    ]
    return nodes, rows, rssi


def test_a_fit_counts_silent_pairs_and_promises_no_more_than_arrives():
    nodes, rows, rssi = true_field(1, 0.2)
    deployment = Deployment(nodes, measurements=Measurements.of(rows))
    source, table = link_source(deployment, Settings(links="fitted")), all_links(deployment, links="fitted")
    assert source.report.exponent == pytest.approx(4, abs=0.3)
    assert 2 < source.report.held_out_error < 5
    guessed = ~table.quality.measured & (table.arrives > 0.9)
    assert guessed.sum() > 500
    assert table.arrives[guessed].mean() <= (rssi[table.tails, table.heads] > -92)[guessed].mean()
    assert (table.pdr[table.quality.measured] == 1).all()
    suggested = {row[:2] for row in worth_measuring(source)}
    assert suggested and not suggested & {row[:2] for row in rows}


def test_without_silent_rows_the_missing_pairs_of_named_nodes_are_silent():
    nodes, rows, rssi = true_field(2, 1)
    deployment = Deployment(nodes, measurements=Measurements.of([r for r in rows if r[2] and "n0" not in r]))
    table = all_links(deployment, links="fitted")
    assert link_source(deployment, Settings(links="fitted")).report.exponent == pytest.approx(4, abs=0.3)
    assert (rssi[table.tails, table.heads] > -92)[(table.tails > 0) & (table.heads > 0)].all()
    assert (table.tails == 0).any()


@pytest.mark.parametrize(
    ("rows", "links", "words"),
    [
        (None, "measured", "no measurements"),
        (None, "predicted", "without a radio"),
        ([("a", "b", 1)], "fitted", "at least 6"),
    ],
)
def test_links_that_cannot_be_had_name_the_remedy(rows, links, words):
    with pytest.raises(InputError, match=words):
        all_links(Deployment(CHAIN, measurements=rows and Measurements.of(rows)), links=links)


SITE = Deployment(
    CHAIN,
    measurements=Measurements.of([("a", "b", 0.5), ("b", "a", None, -80)]),
    walls=[Wall(0, 0, 1, 1, "brick")],
    zones=[Zone("forbidden", ((0, 0), (1, 0), (0, 1)))],
    terrain=Terrain(0, 10, 5, np.arange(6).reshape(2, 3)),
    energy_unit="mAh",
)


def test_a_site_reads_back_whole():
    assert Deployment.from_dict(json.loads(json.dumps(SITE.to_dict(), allow_nan=False))) == SITE


@pytest.mark.parametrize(
    ("part", "change", "words"),
    [
        ("measurements", {"pdr": [2, 1]}, "from “a” to “b” needs a pdr"),
        ("measurements", {"to": [1, 9]}, "list of ids"),
        ("measurements", {"from": [0, 0], "to": [1, 1]}, "listed twice"),
        ("measurements", {"rssi": "strong"}, "malformed at measurements"),
        ("terrain", {"rows": 7}, "malformed at terrain"),
        ("terrain", {"heights": "AAAA"}, "malformed at terrain"),
    ],
)
def test_a_mangled_site_is_refused(part, change, words):
    data = SITE.to_dict()
    with pytest.raises(InputError, match=words):
        Deployment.from_dict(data | {part: data[part] | change})


def test_a_renamed_node_keeps_its_links():
    rows = Measurements.of([("a", "b", 0.5), ("gone", "b", 0.9)]).renamed({"a": "gone"})
    assert rows == Measurements.of([("gone", "b", 0.5)])
