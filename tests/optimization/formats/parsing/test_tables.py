import math

import pytest

from optimization.core.deployment import MAX_NODES
from optimization.core.errors import InputError
from optimization.formats import MAX_BYTES, TableError, to_lat_lon
from tests.optimization.formats.samples import CSV, read, said, spots, workbook, zipped

ROWS = [["007", "sensor", 1234.5, 20.25, 2.5], ["Zürich Süd", "sensor", -3.75, 1500], ["base", "sink", 0, 0]]
SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
BODY = CSV.partition("\n")[2]
AS_SAVED = {
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "code page": CSV.encode("cp1252"),
    "carriage returns": CSV.replace("\n", "\r"),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", " | "),
    "decimal commas": SEMICOLONS,
    "grouped thousands": SEMICOLONS.replace("1234", "1.234").replace("1500", "1.500"),
    "spaced thousands": SEMICOLONS.replace("1234", "1\u202f234").replace("-", "−"),
    "quoted thousands": CSV.replace("1234.5", '"1,234.5"').replace("1500", '"1,500"'),
    "separator hint": f"sep=;\n{SEMICOLONS}",
    "spaces": CSV.replace("Zürich Süd", '"Zürich Süd"').replace(",", " "),
    "aligned": CSV.replace(",", "   "),
    "titles and blanks": f"Survey of 3 May, x and y in metres,,\n\n,,,,\n{CSV}\n,,,,\n",
    "comments": f'# a "survey\n{CSV}// the end\n',
    "header in a comment": f"# {CSV}",
    "no header": BODY,
    "upper case": f"ID,KIND,X,Y,ENERGY\n{BODY.replace('sink', ' SINK')}",
    "other names": f"Node ID,Type,PosX (m),y_location,Battery\n{BODY.replace('sink', 'Base station')}",
    "total row": f"{CSV}Total,,1230.75,1520.25,2.5\n",
    "zipped": zipped(**{"nodes.csv": CSV}),
    "workbook": workbook(
        Notes=[["Surveyed in May"]], Data=[["Survey"], [], ["id", "kind", "x", "y", "energy"], *ROWS]
    ),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_table_gives_the_same_nodes_however_it_was_saved(form):
    clean = read(CSV)
    assert spots(clean) == [tuple(row[:4]) for row in ROWS] and not clean.notices
    assert read(AS_SAVED[form]).deployment == clean.deployment


def test_a_cyrillic_code_page_is_recognised_and_named():
    reading = read("name,x,y\nСеверные ворота,1,2\nСтарая мельница,3,4\n".encode("cp1251"))
    assert reading.deployment.sensors.ids == ["Северные ворота", "Старая мельница"]
    assert "cp1251" in said(reading)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("3 4\n5 6", ("s1", 3, 4, None)),
        ("1 21.5 23\n2 24.5 20", ("1", 21.5, 23, None)),
        ("1,5 2,5\n3,5 4,5", ("s1", 1.5, 2.5, None)),
        ("10.5,20,3\n30,40,6", ("s1", 10.5, 20, 3)),
        ("Room 5\t1\t2", ("Room 5", 1, 2, None)),
        ("# x (m), y(m)\n0.5 357\n100 178", ("s1", 0.5, 357, None)),
        ('"x" "y"\n"1" 7 8\n"2" 9 10', ("s1", 7, 8, None)),
        ("#,x (km),y (ft)\n4,1.5,10", ("s1", 1500, 3.048, None)),
        ("name,geometry\na,POINT (500 600)", ("a", 500, 600, None)),
    ],
)
def test_columns_are_found_without_the_usual_header(text, first):
    node = read(text).deployment.nodes[0]
    assert (node.id, node.x, node.y, node.z) == first


def test_rows_without_a_position_are_listed_by_line():
    reading = read('id,x,y,note\na,1,2,"two\nlines"\nb,,\n\nc,NA,4\nd,soon,4\ne,inf,1\nf,5,6\n')
    assert reading.deployment.sensors.ids == ["a", "f"]
    assert "lines 4 and 6–8" in said(reading) and "“note”" in said(reading)


def test_a_stray_quote_swallows_no_rows():
    assert read('x,y,note\n1,2,"6 inch\n3,4,\n5,6,\n').deployment.sensors.ids == ["s1", "s2", "s3"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("id,x,y\n", "no nodes"),
        ("mote,temperature,humidity\n1,20,40\n", "“mote”, “temperature” and “humidity”"),
        ("x\ty\n1,234\t5\n", "Line 2: in “1,234” the comma could mark"),
        ("id,x,y\na,1,5,2,5\n", "Line 2 has 5 cells under 3 headings"),
        ("id,x,y\na,1,2\na,3,4\n", "“a” stands in lines 2 and 3"),
        ("kind,x,y\nsnk,1,2\n", "Line 2 has the kind “snk”"),
        ("x,y,energy\n1,2,3\n1,2,-3\n", "Line 3 has “-3” under energy"),
        ("x,y,max_hops\n1,2,2.5\n", "whole number"),
        ("lat,lon\n5200000,400000\n", "not on Earth"),
        ("47.3761,8.5412\n47.3802,8.5503\n", "which is the latitude"),
        (b"\xd0\xcf\x11\xe0 old", "as plain xlsx"),
        (bytes(range(256)), "not text"),
        ("<!DOCTYPE html><html>", "web page"),
    ],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_refused_table_can_be_corrected():
    text = "tag,along,across\na,1,2\n"
    with pytest.raises(TableError) as caught:
        read(text)
    assert caught.value.table.rows == (("a", "1", "2"),)
    assert spots(read(text, {"id": "TAG", "x": "along", "y": "3"})) == [("a", "sensor", 1, 2)]


def test_a_guess_can_be_withdrawn():
    assert read(CSV, {"energy": None}).deployment.nodes[0].energy is None


def test_borrowed_names_count_only_over_the_right_cells():
    node = read("x,y,type,battery\n1,2,Point,lithium\n").deployment.nodes[0]
    assert (node.kind, node.energy) == ("sensor", None)


def test_repeated_ids_are_set_apart_and_a_log_is_reduced_to_its_nodes():
    reading = read("node_id,x,y\na,1,2\na,1,2\na,3,4\n,5,6\n")
    assert reading.deployment.sensors.ids == ["a", "a-2", "s1"]
    assert "repeats of an earlier node: line 3" in said(reading) and "“a” to “a-2”" in said(reading)


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n60.0001,-100.5001\n60.0101,-100.5001\n0,0\n",
        "Latitude (°);Longitude (°)\n60°0'0.36\"N;100°30'0.36\"W\n60,0101 N;100,5001 W\n",
        "St_X,St_Y\n-100.5001,60.0001\n-100.5001,60.0101\n",
        "60.0001 -100.5001\n60.0101 -100.5001\n",
        'name,location\na,"(60.0001, -100.5001)"\nb,"(60.0101, -100.5001)"\n',
        "x,y,lat,lon\n0,0,60.0001,-100.5001\n0,3655,60.0101,-100.5001\n",
    ],
)
def test_degrees_become_metres_and_come_back(text):
    deployment = read(text).deployment
    south, north = deployment.nodes
    # A degree of latitude is 111,412 m long at 60° north.
    assert (north.x - south.x, north.y - south.y) == pytest.approx((0, 1114.12), abs=0.01)
    assert to_lat_lon(deployment.origin, south.x, south.y) == pytest.approx((60.0001, -100.5001), abs=1e-7)


def test_a_field_may_cross_the_date_line():
    west, east = read("lat,lon\n-16,179.999\n-16,-179.999\n").deployment.nodes
    assert math.dist(west[2:4], east[2:4]) == pytest.approx(214, abs=0.5)


def test_altitudes_count_only_when_every_node_has_one():
    assert [node.z for node in read("x,y,altitude\n1,2,400\n3,4,410\n").deployment.nodes] == [400, 410]
    partial = read("x,y,altitude\n1,2,400\n3,4,NA\n")
    assert [node.z for node in partial.deployment.nodes] == [None, None] and "only 1 of 2" in said(partial)


def test_sheets_named_after_kinds_are_joined():
    reading = read(
        workbook(Sensors=[["Mote", "X", "Y"], [1, 1, 2]], Sinks=[["id", "east", "north"], ["b", 3, 4]])
    )
    assert spots(reading) == [("1", "sensor", 1, 2), ("b", "sink", 3, 4)]


def test_the_limits_hold_packed_and_unpacked():
    for content in (b" " * (MAX_BYTES + 1), zipped(**{"doc.kml": b" " * (MAX_BYTES + 1)})):
        with pytest.raises(InputError, match="50 MB"):
            read(content)
    with pytest.raises(InputError, match="200,000 nodes"):
        read("x,y\n" + "1,2\n" * (MAX_NODES + 1))
