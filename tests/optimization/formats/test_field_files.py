"""Small files in the shapes that field people bring, each with its right value."""

import math
from collections import Counter
from pathlib import Path

import pytest

from optimization.core.errors import InputError
from optimization.formats import read_path
from tests.optimization.formats.samples import said

FILES = Path(__file__).parents[2] / "fixtures" / "files"
FOUR = {"sensor": 4}


@pytest.mark.parametrize(
    ("name", "kinds", "first", "apart", "notice"),
    [
        ("altitude_zero.csv", {"sink": 1, "sensor": 2}, "gw", 39.9, "such as 0, for “soil1”"),
        ("center_dropped.json", {"site": 2, "sensor": 3, "sink": 1}, "site1", 39.05, "“center” as sinks"),
        ("closing_semicolon.dat", FOUR, "0", 3.62, "column 2 as x (m)"),
        ("cooja_positions.dat", FOUR, "0", 52.55, "column 3 as x (m)"),
        ("mesh_e7.json", FOUR, "168496129", 149.4, "degrees × 10⁷"),
        ("mesh_export.csv", FOUR, "!0a0b0c01", 149.4, "not taken from “battery_level”"),
        ("mesh_info.txt", FOUR, "!0a0b0c01", 149.4, "“position.altitude” as height"),
        ("mesh_nodes_table.txt", {"sensor": 3}, "!0a0b0c01", 2046.5, "line 11"),
        ("near_null.json", FOUR, "n0", 149.4, "record 5"),
        ("otns.yaml", {"sink": 1, "sensor": 2}, "1", 143.2, "“type” as kind"),
        ("savetxt_index_lat_lon.csv", FOUR, "s1", 1652, "column 2 as latitude"),
        ("survey.xls", {"sensor": 1, "sink": 1}, "7", 2.5, "row 1"),
        ("tts_gateways.json", {"sensor": 3}, "gw-1", 149.4, "“ids.gateway_id” as id"),
        (
            "type_letters_mixed.csv",
            {"target": 1, "sensor": 2, "head": 1},
            "KA01",
            149.4,
            "letters under type",
        ),
        ("utm_e_n.csv", {"sensor": 3}, "A1", 224.2, "UTM 13N. The northern hemisphere is assumed"),
        ("waypoints.gpx", FOUR, "001", 149.4, "“ele” as height"),
    ],
)
def test_a_file_gives_its_field_and_says_how(name, kinds, first, apart, notice):
    reading = read_path(FILES / name)
    nodes = reading.deployment.nodes
    assert Counter(node.kind for node in nodes) == kinds and nodes[0].id == first
    assert math.dist(nodes[0][2:4], nodes[1][2:4]) == pytest.approx(apart, rel=0.005)
    assert notice in said(reading) and all(node.energy is None for node in nodes)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("counts_above.txt", "lines 1–3 may hold counts"),
        ("headerless_same_spot.csv", "which is the latitude"),
        ("omnet.ini", "OMNeT"),
        ("tossim_gains.txt", "links, which need nodes"),
    ],
)
def test_a_file_without_certain_positions_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        read_path(FILES / name)


@pytest.mark.parametrize(
    ("name", "choices", "heights"),
    [
        ("altitude_unplaced_row.csv", {}, [612, 640, 598]),
        ("altitude_zero.csv", {}, [None] * 3),
        ("altitude_zero.csv", {"z": "altitude"}, [612, 0, 609]),
        ("elevation_feet.geojson", {}, [2499.36, 2804.16]),
        ("elevation_feet.geojson", {"z_unit": "m"}, [8200, 9200]),
        ("waypoints.gpx", {"z_unit": "ft"}, [186.0804, 186.3852, 186.69, 186.9948]),
    ],
)
def test_heights(name, choices, heights):
    assert [node.z for node in read_path(FILES / name, choices).deployment.nodes] == heights


def test_batteries_and_intervals_are_converted():
    deployment = read_path(FILES / "vineyard.csv").deployment
    assert deployment.sensors.ids == [f"P{n:02}" for n in range(1, 41)] and deployment.energy_unit == "mAh"
    assert {(node.energy, node.interval) for node in deployment.nodes} == {(25920, 900)}


def test_a_node_keeps_its_own_radio_range():
    nodes = read_path(FILES / "range_per_node.csv").deployment.nodes
    assert [node.radio_range for node in nodes] == [None, 250, 50, None]


@pytest.mark.parametrize("crs", ["EPSG:32613", "32613", "utm 13n"])
def test_a_named_system_puts_a_table_on_the_map(crs):
    assert read_path(FILES / "utm_only.csv", crs=crs).deployment.origin == pytest.approx(
        (39.84, -106.02), abs=0.01
    )
    assert "Name their system" in said(read_path(FILES / "utm_only.csv"))


@pytest.mark.parametrize("crs", ["EPSG:1", "EPSG:5703", "+proj=utm +zone=13", "Mars"])
def test_a_system_is_named_by_its_code(crs):
    with pytest.raises(InputError, match="is unknown"):
        read_path(FILES / "utm_only.csv", crs=crs)
