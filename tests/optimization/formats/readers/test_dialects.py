"""The supported formats as other programs write them."""

import pytest

from optimization.core.errors import InputError
from tests.optimization.formats.samples import feature, read, said

POINT = "<Point><coordinates>8,47</coordinates></Point>"


def test_graphml_keys_have_defaults_and_need_no_name():
    nodes = read(
        '<graphml><key id="x"/><key id="y" for="node"><default>4</default></key>'
        '<key id="e" for="node" attr.name="energy"><default>7</default></key>'
        '<key id="f" for="edge" attr.name="rate"><default>9</default></key><graph>'
        '<node id="a"><data key="x">1</data><data key="y">2</data><data key="e">3</data></node>'
        '<node id="b"><data key="x">5</data></node></graph></graphml>'
    ).deployment.nodes
    assert [(n.x, n.y, n.energy, n.rate) for n in nodes] == [(1, 2, 3, None), (5, 4, 7, None)]


def test_a_yed_drawing_gives_the_centres_of_its_boxes():
    reading = read(
        '<graphml xmlns:y="urn:y"><key id="d" for="node" yfiles.type="nodegraphics"/><graph>'
        '<node id="g" yfiles.foldertype="group"><graph><node id="n0"><data key="d"><y:ShapeNode>'
        '<y:Geometry x="100" y="20" width="30" height="10"/></y:ShapeNode></data></node>'
        "</graph></node></graph></graphml>"
    )
    assert [(n.id, n.x, n.y) for n in reading.deployment.nodes] == [("n0", 115, -25)]
    assert "a pixel as a metre" in said(reading)


@pytest.mark.parametrize(
    "content",
    [
        f"<Placemark>{POINT}</Placemark>",
        f"<kml><Placemark><description><![CDATA[<html>oak</html>]]></description>{POINT}</Placemark></kml>",
        f'<?xml version="1.0"?><!-- by <tool> --><kml><Placemark><gx:note/>{POINT}</Placemark></kml>',
        {
            "type": "FeatureCollection",
            "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS83"}},
            "features": [feature("Point", [8, 47])],
        },
        "geo_point_2d;name\n47.0, 8.0;oak\n",
        'name,location\na,"(47.0, 8.0)"\nb,"(47.00012, 8.00012)"\nc,"(46.99988, 7.99988)"\n',
    ],
)
def test_a_map_lands_in_its_place(content):
    assert read(content).deployment.origin == pytest.approx((47, 8))


def test_kml_heights_from_sea_and_ground_are_not_mixed():
    marks = (
        f"<Placemark><Point><altitudeMode>{mode}</altitudeMode><coordinates>8,47,{z}</coordinates></Point></Placemark>"
        for mode, z in (("absolute", 450), ("relativeToGround", 2))
    )
    reading = read(f"<kml>{''.join(marks)}</kml>")
    assert [node.z for node in reading.deployment.nodes] == [None, None]
    assert "from the sea" in said(reading)


def test_tsplib_may_state_its_third_axis_apart():
    text = "NODE_COORD_TYPE: THREED_COORDS\nNODE_COORD_SECTION\n1 1 2 3\n2 4 5 6\nEOF\n"
    assert [node.z for node in read(text).deployment.nodes] == [3, 6]


def test_a_bare_outline_is_known_as_geojson():
    with pytest.raises(InputError, match="no points, only 1 of type MultiPolygon"):
        read({"type": "MultiPolygon", "coordinates": []})
