"""Whatever is done to a file, reading it gives a deployment that can be written again, or a message."""

import io
import json
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimization.core.errors import InputError
from optimization.formats import DEPLOYMENT_WRITERS, RESULT_WRITERS
from tests.optimization.formats import samples
from tests.optimization.formats.samples import read

pytestmark = pytest.mark.filterwarnings("error")

_RESULT = read(samples.SOLUTION).result
FILES = samples.EVERY_FORMAT | {
    "result": RESULT_WRITERS["json"].write(_RESULT),
    "graphml": RESULT_WRITERS["graphml"].write(_RESULT),
    **{
        f"own {form}": DEPLOYMENT_WRITERS[form].write(read(samples.KML).deployment)
        for form in ("csv", "json", "geojson", "kml")
    },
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


@given(st.integers(0, 20), EDITS)
def test_a_workbook_with_a_mangled_part(which, edits):
    archive = zipfile.ZipFile(io.BytesIO(FILES["xlsx"]))
    parts = {name: archive.read(name) for name in archive.namelist()}
    name = list(parts)[which % len(parts)]
    assert survives(samples.zipped(**parts | {name: mangled(parts[name], edits)}))


def slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


@pytest.mark.parametrize("form", ["geojson", "records", "result", "own json", "own geojson"])
@given(st.integers(0, 10_000), VALUES)
def test_json_with_a_value_of_the_wrong_type(form, which, value):
    document = json.loads(FILES[form])
    places = list(slots(document))
    holder, key = places[which % len(places)]
    holder[key] = value
    assert survives(document)
