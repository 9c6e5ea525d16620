import json
from dataclasses import replace

import numpy as np
import pytest

from optimization.core.deployment import Origin
from optimization.core.errors import InputError
from optimization.core.site import Wall, Zone
from optimization.formats import DEPLOYMENT_WRITERS, attach
from tests.optimization.formats import builders
from tests.optimization.formats.samples import feature, read, said

FLOOR = read("x,y\n0,0\n10,5\n").deployment
ON_EARTH = replace(FLOOR, origin=Origin(60, 10))
SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]]


def attached(content, deployment=FLOOR, **options):
    content = json.dumps(content) if isinstance(content, list) else content
    return attach(deployment, "walls", content.encode() if isinstance(content, str) else content, **options)


@pytest.mark.parametrize(
    ("text", "wall"),
    [
        ("x1,y1,x2,y2,loss\n1,2,3,4,7", Wall(1, 2, 3, 4, None, 7)),
        (
            "Material;Start X;Start Y;End X;End Y\nReinforced concrete;1,5;2;3;4",
            Wall(1.5, 2, 3, 4, "concrete"),
        ),
        ("x0,y0,x1,y1,material,Loss (dB)\n1,2,3,4,adobe,9 dB", Wall(1, 2, 3, 4, None, 9)),
        ("x1_mm,x2_mm,y1_mm,y2_mm\n1000,3000,2000,4000", Wall(1, 2, 3, 4, "light")),
        ("1 2 3 4 glass\n3 4 1 2 glass", Wall(3, 4, 1, 2, "glass")),
    ],
)
def test_a_table_of_walls(text, wall):
    assert attached(text).deployment.walls == (wall,)


def test_a_map_gives_walls_and_zones():
    reading = attached(
        [
            feature("LineString", [[0, 0], [5, 0], [5, 5]], material="brick"),
            feature("Polygon", [SQUARE], loss=12),
            feature("MultiPolygon", [[SQUARE]], name="Keep-out pond"),
            feature("Polygon", [SQUARE], zone="cover"),
            feature("Point", [1, 1]),
        ]
    )
    walls, corners = reading.deployment.walls, tuple(map(tuple, SQUARE[:-1]))
    assert [(wall.material, wall.loss) for wall in walls] == [("brick", None)] * 2 + [(None, 12)] * 4
    assert reading.deployment.zones == (Zone("forbidden", corners), Zone("cover", corners))
    assert "1 point" in said(reading)


@pytest.mark.parametrize(
    "content",
    [
        [feature("LineString", [[10, 60], [10, 60.001]])],
        "lat1,lon1,lat2,lon2\n60,10,60.001,10",
        builders.geopackage(4326, walls={"w": "LINESTRING (10 60, 10 60.001)"}),
    ],
    ids=["geojson", "table", "geopackage"],
)
def test_degrees_become_the_deployments_metres(content):
    assert attached(content, ON_EARTH).deployment.walls[0][:4] == pytest.approx((0, 0, 0, 111.412), abs=0.002)


def test_exported_walls_and_zones_attach_again():
    site = replace(
        ON_EARTH, walls=(Wall(1, 2, 3, 4, "glass"),), zones=(Zone("forbidden", ((0, 0), (4, 0), (4, 4))),)
    )
    exported = DEPLOYMENT_WRITERS["geojson"].write(site)
    assert attached(exported, ON_EARTH).deployment == site == read(exported).deployment


@pytest.mark.parametrize("options", [{}, {"units": 0}, {"binary": True}])
def test_a_drawing_gives_a_material_to_each_layer(options):
    reading = attached(builders.dxf(**options))
    assert reading.deployment.walls == (
        Wall(5, -2, 5, 2, "concrete"),
        Wall(1, 3, 3, 3, "light"),
        Wall(3, 3, 3, 4, "light"),
    )
    assert reading.layers == {"Concrete": "concrete", "A-WALL": "light", "A-FURN": "none"}
    assert "millimetres" in said(reading)


def test_the_user_chooses_the_layers_materials():
    walls = attached(
        builders.dxf(), materials={"concrete": "none", "A-WALL": "none", "A-FURN": "metal"}
    ).deployment.walls
    assert {wall.material for wall in walls} == {"metal"} and 8 <= len(walls) <= 64
    assert np.hypot(*np.array([wall[:2] for wall in walls]).T) == pytest.approx(0.4, abs=0.001)


def test_walls_far_from_the_nodes_are_reported():
    assert "lies 990 m from the nodes" in said(attached("x1,y1,x2,y2\n1000,0,1001,0"))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("x1,y1,x2,y2,material\n1,2,3,4,cheese", {}, "Line 2 is a wall of “cheese”"),
        ("x1,y1,x2,y2,loss\n1,2,3,4,-5", {}, "Line 2 has “-5” under loss"),
        ("x1,y1,x2,y2\n1,2,3,", {}, "both ends"),
        ("id,x,y\na,1,2", {}, "No walls were recognised"),
        ([feature("LineString", [[8.5412, 47.3761], [8.5413, 47.3762]])], {}, "no place on Earth"),
        ([feature("LineString", [[1, 2]])], {}, "Feature 1 has damaged"),
        ([feature("Point", [1, 2])], {}, "no walls and no areas"),
        ("1 2 3 4", {"materials": {"a": "cheese"}}, "cannot be of “cheese”"),
    ],
)
def test_a_refusal_names_its_cause(content, options, cause):
    with pytest.raises(InputError, match=cause):
        attached(content, **options)
