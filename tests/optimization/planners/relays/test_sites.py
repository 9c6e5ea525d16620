"""Several sinks, direct links, own ranges, zones, and radios on real sites."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimization.core.deployment import Kind, Node
from optimization.core.site import Terrain, Wall, Zone
from optimization.planners.relays.check import check
from optimization.planners.relays.planner import PLANNER
from tests.optimization.planners.relays.fields import deployment, designed, fewest_by_enumeration, scattered

LORA = {"radio": "sx1276", "spreading_factor": 9, "tx_current": 44, "self_discharge": 0, "retries": 0}
AIRTIME = 0.185344


def changed(field, **nodes):
    return field.with_nodes(node._replace(**nodes.get(node.id, {})) for node in field.nodes)


def test_each_sensor_is_served_towards_its_own_gateway():
    field = deployment([(300, 40), (2700, 60)]).adding([Node("east", Kind.SINK, 3000, 0)])
    result = designed(field, sensor_range=100, relay_range=500)
    assert (result.objective, result.status) == (2, "optimal")
    assert {head for _, head, _ in result.plan["flows"]} == {"sink", "east"}


def test_direct_links_are_offered_and_need_no_relay():
    field = deployment([(10, 0), (0, 20)])
    paper, direct = designed(field), designed(field, direct=True)
    assert paper.objective == 1
    assert "forbids direct links: set direct=true" in paper.message
    assert (direct.objective, direct.status, set(direct.plan["relay_of"].values())) == (
        0,
        "optimal",
        {"sink"},
    )
    assert check(field, paper.settings, direct.plan).violations
    assert (
        designed(field.adding([Node("far", Kind.SENSOR, 150, 0)]), direct=True, sensor_links=2).objective == 2
    )


@pytest.mark.parametrize(("own", "relays"), [({"s0": 250}, 1), ({"s0": 5}, 3), ({"s0": 250, "sink": 100}, 2)])
def test_a_nodes_own_range_counts(own, relays):
    field = changed(deployment([(430, 0)]), **{id: {"radio_range": metres} for id, metres in own.items()})
    assert designed(field).objective == relays


@pytest.mark.slow
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 2), st.integers(1, 2))
def test_own_ranges_keep_the_papers_rule(seed, sensor_links, relay_links):
    sensors, sites = scattered(seed, 5, 100), scattered(seed + 1, 10, 100)
    values = {"sensor_range": 45, "relay_range": 55, "sensor_links": sensor_links, "relay_links": relay_links}
    result = designed(
        changed(deployment(sensors, sites), s0={"radio_range": 45}), candidates="given", **values
    )
    least = fewest_by_enumeration(sensors, sites, (0, 0), values)
    assert (result.objective, result.status) == (least, "infeasible" if least is None else "optimal")


def test_a_site_on_the_mains_has_no_budget():
    field, values = deployment([(100, 0)], [(100, 0)]), {"candidates": "given", "min_rounds": 10**6}
    assert designed(field, **values).status == "infeasible"
    assert designed(changed(field, site0={"mains": True}), **values).objective == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["auto", "reduced", "grid"])
def test_relays_keep_out_of_a_forbidden_zone(kind):
    pond = Zone("forbidden", ((60, -150), (300, -150), (300, 150), (60, 150)))
    field = deployment([(380, 0), (380, 10)]).adding([Node("t", Kind.TARGET, 0, 200)])
    plain, result = designed(field), designed(replace(field, zones=(pond,)), candidates=kind, grid_cells=900)
    assert (plain.objective, result.objective) == (2, 3)
    assert "forbidden zone" in check(result.deployment, plain.settings, plain.plan).violations[0]
    assert kind != "auto" or (result.bound, result.status) == (2, "feasible")


def test_a_sensor_deep_in_a_zone_is_named_and_the_remedy_helps():
    field = replace(
        deployment([(200, 0)]), zones=(Zone("forbidden", ((100, -99), (300, -99), (300, 99), (100, 99))),)
    )
    (obstacle,) = designed(field).obstacles
    assert list(obstacle.nodes) == ["s0"]
    assert designed(field, **obstacle.remedies[0].settings).plan is not None


@pytest.mark.parametrize("links", [{"links": "disc", "sensor_range": 400, "relay_range": 400}, {}])
def test_days_by_hand_and_a_required_life(links):
    values = LORA | links | {"listen": 0.01, "interval": 60, "tx_power": -12, "min_delivery": 0}
    field = changed(
        deployment([(700, 0), (700, 5)], [(350, 0), (350, 9)]), s0={"mains": True}, s1={"mains": True}
    )
    values |= {"candidates": "given", "min_link": 0.5}
    result = designed(field, **values)
    days = 100 / (0.005 + 0.108 + 2 * AIRTIME * (44 + 10.8) / 60)
    assert (result.objective, result.metrics["lifetime_days"]) == (1, pytest.approx(days))
    assert result.message.startswith(f"Lasts {days:.0f} days")
    assert designed(field, **values, relay_mah=4800).metrics["lifetime_days"] == pytest.approx(2 * days)
    longer = designed(field, **values, min_days=1.3 * days)
    assert (longer.objective, longer.status) == (2, "optimal")
    assert "must last" in check(field, longer.settings, result.plan).violations[0]
    (obstacle,) = designed(field, **values, min_days=2 * days).obstacles
    assert all(designed(field, **values, **remedy.settings).plan for remedy in obstacle.remedies)


@pytest.mark.parametrize("links", ["disc", "predicted"])
def test_a_sensors_battery_can_be_the_limit(links):
    field = changed(deployment([(30, 0), (0, 30)]), s1={"energy": 100})
    result = designed(field, **LORA, links=links)
    assert (result.objective, result.metrics["lifetime_days"] < 10) == (0, True)
    refused = designed(field, **LORA, links=links, min_days=100)
    assert (refused.plan, list(refused.obstacles[0].nodes)) == (None, ["s1"])


def test_a_relay_leads_round_a_steel_wall():
    field = replace(deployment([(30, 0), (30, 2)]), walls=(Wall(15, -30, 15, 3, loss=80),))
    result = designed(field, radio="cc2420", environment="free_space")
    assert (result.objective, result.status, result.metrics["delivery_percent"] >= 99) == (1, "optimal", True)
    assert result.plan["relays"][0]["y"] > 3


def test_a_relay_climbs_the_ridge():
    heights = np.tile(np.maximum(0, 80 - np.abs(np.arange(-100, 2101, 20) - 1000) / 5), (11, 1))
    field = replace(deployment([(2000, 0)]), terrain=Terrain(-110, 110, 20, heights))
    result = designed(field, radio="sx1276", path_loss_exponent=2.7)
    relays = PLANNER.tables(result)[0]
    assert result.objective == 1
    assert relays.rows[0][relays.columns.index("Ground (m)")] > 70


@pytest.mark.slow
def test_a_proof_over_our_own_positions_is_not_called_optimal():
    result = designed(deployment([(400, 0)]), radio="cc2420")
    assert result.status == "feasible"
    assert 1 < result.bound < result.objective
