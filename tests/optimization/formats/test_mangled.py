"""Whatever is done to a file, reading it gives a deployment that can be written again, or a message."""

import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimization.core.errors import InputError
from optimization.formats import DEPLOYMENT_WRITERS, RESULT_WRITERS, attach
from tests.optimization.formats import builders, samples
from tests.optimization.formats.readers.test_links import FORMS, K7, NODES
from tests.optimization.formats.readers.test_terrain import GRID
from tests.optimization.formats.samples import read
from tests.optimization.formats.test_field_files import FILES as FIXTURES

pytestmark = pytest.mark.filterwarnings("error")

_RESULT = read(samples.SOLUTION).result
FILES = samples.EVERY_FORMAT | {
    "result": RESULT_WRITERS["json"].write(_RESULT),
    "graphml": RESULT_WRITERS["graphml"].write(_RESULT),
    **{
        f"own {form}": DEPLOYMENT_WRITERS[form].write(read(samples.KML).deployment)
        for form in ("csv", "json", "geojson", "kml", "gpx")
    },
    **{
        name: (FIXTURES / name).read_bytes()
        for name in (
            "mesh_info.txt",
            "mesh_nodes_table.txt",
            "otns.yaml",
            "utm_e_n.csv",
            "tts_gateways.json",
            "waypoints.gpx",
        )
    },
    "geopackage": builders.geopackage(2056, nodes={"a": "POINT (2600000 1200000)"}),
    **{f"links as {form}": FORMS[form].encode() for form in ("counts", "matrix", "graphml")},
}
SCRAPS = st.sampled_from(
    [
        b"",
        b"\n",
        b" ",
        b'"',
        b",",
        b";",
        b"-",
        b"0",
        b"nan",
        b"1e999",
        b"9" * 400,
        b"\xff",
        b"\0",
        b"<",
        b"[",
        b"#",
        "²".encode(),
    ]
)
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10_000), st.sampled_from([0, 1, 2, 5, 30, 10_000]), SCRAPS | st.binary(max_size=3)
    ),
    min_size=1,
    max_size=3,
)
VALUES = st.sampled_from(
    [None, True, -1, 0, 1e300, 10**400, "", "x", "Point", [], [[]], [1], [1, 2], ["a", {}], {}, {"x": []}]
)


def mangled(data, edits):
    for place, length, scrap in edits:
        start = place % (len(data) + 1)
        data = data[:start] + scrap + data[start + length :]
    return data


def survives(content):
    try:
        reading = read(content)
    except InputError as error:
        return 20 < len(str(error)) < 3000
    if reading.result:
        return all(
            writer.write(reading.result)
            for form, writer in RESULT_WRITERS.items()
            if form != "xlsx" and writer.applies(reading.result)
        )
    return read(DEPLOYMENT_WRITERS["json"].write(reading.deployment)).deployment == reading.deployment


@pytest.mark.parametrize("form", FILES)
@given(EDITS)
def test_mangled_bytes(form, edits):
    assert survives(mangled(FILES[form], edits))


@pytest.mark.parametrize(
    "data",
    [FILES["xlsx"], builders.shapefile_zip({"a": (2600000, 1200000)}, 2056)],
    ids=["xlsx", "shapefile"],
)
@given(st.integers(0, 20), EDITS)
def test_an_archive_with_a_mangled_part(data, which, edits):
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name: archive.read(name) for name in archive.namelist()}
    name = list(parts)[which % len(parts)]
    assert survives(samples.zipped(**parts | {name: mangled(parts[name], edits)}))


@pytest.mark.slow
@pytest.mark.parametrize(
    "data",
    [
        (FIXTURES / "survey.xls").read_bytes(),
        builders.ods([["x", "y"], [1, 2]]),
        builders.matlab(x=[1, 5], y=[2, 9]),
    ],
    ids=["xls", "ods", "mat"],
)
@settings(max_examples=5)
@given(EDITS)
def test_mangled_files_for_compiled_libraries(data, edits):
    assert survives(mangled(data, edits))


ATTACHMENTS = {
    "trace": ("links", (K7 + "t,1,2,11,-60,0.9,100\nt,2,1,12,-90,0.5,100\n").encode()),
    "gains": ("links", b"gain 1 2 -66\ngain 2 1 -70\nnoise 1 -104 4\n"),
    "matrix": ("links", FORMS["bare matrix"].encode()),
    "records": ("links", json.dumps(FORMS["records"]).encode()),
    "table": ("walls", b"x1,y1,x2,y2,material,loss\n1,2,3,4,glass,\n5,6,7,8,,3\n"),
    "map": (
        "walls",
        json.dumps([samples.feature("Polygon", [[[0, 0], [4, 0], [4, 4], [0, 0]]], zone="cover")]).encode(),
    ),
    "dxf": ("walls", builders.dxf()),
    "grid": ("terrain", GRID.encode()),
    "geotiff": ("terrain", builders.geotiff([[1, 2, 3], [4, 5, 6]], 0, 20, 10, None)),
}


@pytest.mark.parametrize("form", ATTACHMENTS)
@given(EDITS)
def test_a_mangled_attachment(form, edits):
    kind, data = ATTACHMENTS[form]
    try:
        written = DEPLOYMENT_WRITERS["json"].write(attach(NODES, kind, mangled(data, edits)).deployment)
    except InputError as error:
        assert 20 < len(str(error)) < 3000
    else:
        assert DEPLOYMENT_WRITERS["json"].write(read(written).deployment) == written


def slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


@pytest.mark.parametrize(
    "form", ["geojson", "records", "result", "own json", "own geojson", "tts_gateways.json"]
)
@given(st.integers(0, 10_000), VALUES)
def test_json_with_a_value_of_the_wrong_type(form, which, value):
    document = json.loads(FILES[form])
    places = list(slots(document))
    holder, key = places[which % len(places)]
    holder[key] = value
    assert survives(document)
