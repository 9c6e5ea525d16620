"""What map programs, spreadsheets, MATLAB and network servers export."""

import numpy as np
import pytest

from optimization.core.errors import InputError
from tests.optimization.formats import builders
from tests.optimization.formats.samples import read, said, spots

BERN = (46.95108, 7.43864)
"""Where the Swiss grid has 2,600,000 east and 1,200,000 north."""


def test_a_shapefile_lands_by_its_prj_or_by_the_users_system():
    points = {"oak": (2600000, 1200000), "lost": None}
    reading = read(builders.shapefile_zip(points, 2056))
    assert reading.deployment.origin == pytest.approx(BERN, abs=2e-5)
    assert reading.deployment.sensors.ids == ["oak"] and "feature 2" in said(reading)
    bare = builders.shapefile_zip(points)
    assert spots(read(bare)) == [("oak", "sensor", 2600000, 1200000)]
    assert read(bare, {"crs": "EPSG:2056"}).deployment.origin == pytest.approx(BERN, abs=2e-5)


def test_a_geopackages_layers_give_kinds():
    layers = {
        "sensors": {"a": "POINT (2600000 1200000)", "b": "MULTIPOINT (2600000 1200100)"},
        "gateways": {"mast": "POINT (2599900 1200000)"},
        "paths": {"p": "LINESTRING (0 0, 1 1)"},
    }
    reading = read(builders.geopackage(2056, **layers))
    assert [spot[:2] for spot in spots(reading)] == [("a", "sensor"), ("b", "sensor"), ("mast", "sink")]
    assert np.allclose(
        np.diff([spot[2:] for spot in spots(reading)], axis=0), [(0, 100), (-100, -100)], atol=0.1
    )
    assert reading.deployment.origin == pytest.approx(BERN, abs=2e-4) and "1 of type LineString" in said(
        reading
    )


def test_east_comes_first_where_a_system_prescribes_north():
    assert read(builders.geopackage(4258, nodes={"a": "POINT (8 47)"})).deployment.origin == (47, 8)


def test_an_opendocument_spreadsheet():
    assert spots(read(builders.ods([["id", "x", "y"], ["007", 1.5, 2]]))) == [("007", "sensor", 1.5, 2)]


POINTS = [[10.5, 3.0], [2.0, 40.0], [33.0, 7.5], [5.0, 21.0]]


@pytest.mark.parametrize(
    "variables",
    [
        {"P": np.transpose(POINTS), "BS": [50, 60], "n": 4},
        {"S": np.array([tuple(p) for p in POINTS], [("xd", "O"), ("yd", "O")]), "sink": {"x": 50, "y": 60}},
    ],
)
def test_matlab_positions(variables):
    deployment = read(builders.matlab(**variables)).deployment
    assert deployment.sensors.points[:, :2].tolist() == POINTS and deployment.sinks.nodes[0][2:4] == (50, 60)


@pytest.mark.parametrize(
    "content",
    [
        {"x": [p[0] for p in POINTS], "y": [p[1] for p in POINTS], "seed": 3},
        {"layout": [[n, *point] for n, point in enumerate(POINTS)]},
        {"nodes": [["name", "x", "y"], *([f"n{n}", *point] for n, point in enumerate(POINTS))]},
    ],
)
def test_arrays_are_judged_like_tables(content):
    assert read(content).deployment.sensors.points.tolist() == [[*point, 0] for point in POINTS]


HERE = {"latitude": 47, "longitude": 8}


@pytest.mark.parametrize(
    "content",
    [
        {"totalCount": 2, "result": [
            {"tenantId": "t", "gatewayId": "a", "name": "Barn", "location": HERE},
            {"tenantId": "t", "gatewayId": "b", "name": "Silo", "location": {"latitude": 0, "longitude": 0}},
        ]},
        [{"ids": {"device_id": "a", "application_ids": {"application_id": "farm"}}, "locations": {"user": HERE}},
         {"ids": {"device_id": "b", "application_ids": {"application_id": "farm"}}}],
        [{"ids": {"gateway_id": "b"}}, {"ids": {"gateway_id": "a"}, "antennas": [{"location": HERE}]}],
        {"a": {"num": 1, "position": HERE}, "b": {"num": 2}, "c": {"num": 3}},
    ],
)  # fmt: skip
def test_a_network_servers_devices_are_placed_or_reported(content):
    reading = read(content)
    assert reading.deployment.origin == (47, 8) and len(reading.deployment.nodes) == 1
    assert reading.deployment.nodes[0].id == "a" and "for want of a position" in said(reading)


def test_a_single_device_needs_no_list():
    gateway = read({"ids": {"gateway_id": "a"}, "antennas": [{"location": HERE}]}).deployment
    assert gateway.sensors.ids == ["a"] and gateway.origin == (47, 8)
    assert read("config:\n  region: US\nlocation:\n  lat: 47\n  lon: 8\n").deployment.origin == (47, 8)


def test_no_point_of_a_json_file_vanishes_unmentioned():
    point = {"x": 1, "y": 2}
    reading = read(
        {
            "gateways": [{"id": "g", **point, "sensors": [{"id": "a", **point}], "track": [[0, 0], [1, 1]]}],
            "camera": point,
            "extras": {"trees": [[1, 2], [3, 4]], "well": [5, 6]},
        }
    )
    assert [spot[:2] for spot in spots(reading)] == [("g", "sink"), ("a", "sensor")]
    assert "“track”, “camera”, “trees” and “well”" in said(reading)


def test_all_groups_are_read_however_many():
    rooms = [{"motes": [{"x": n, "y": 0}]} for n in range(2500)]
    assert len(read({"rooms": rooms}).deployment.nodes) == 2500


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>', "no waypoints, only 1 track"),
        ("a: &a [1, 2]\nnodes:\n  - pos: *a\n", "aliases"),
        ("nodes:\n  - x: [1\n", "YAML is broken in line 3"),
        (b"SQLite format 3\0" + bytes(200), "GeoPackage is damaged"),
        (b"MATLAB 5.0" + bytes(200), "MATLAB file is damaged"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (b"\0\0\x27\x0a\0", "Zip it together"),
        ({"oaks": [[1, 2], [3, 4]], "elms": [[5, 6], [7, 8]]}, "“oaks” and “elms”"),
    ],
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
