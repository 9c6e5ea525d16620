import csv
import io
import json
import zipfile
from dataclasses import replace
from functools import cache

import networkx as nx
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from openpyxl import load_workbook

import motewise
from optimization.core.deployment import Deployment, Kind, Node, Origin
from optimization.core.errors import InputError
from optimization.core.planner import Table
from optimization.core.registry import planner_named, planner_names
from optimization.formats import (
    DEPLOYMENT_WRITERS,
    RESULT_WRITERS,
    plan_tables,
    table_csv,
    tables_xlsx,
    to_lat_lon,
)
from tests.optimization.formats import samples
from tests.optimization.formats.samples import read

AWKWARD = [
    "<img src=x>",
    "=1+1",
    "'=1",
    "-1",
    "@a",
    "007",
    "1e3",
    "NA",
    "#3",
    "// a",
    'a,"b";c',
    "a  b",
    "Total",
    "x",
    "Süd",
]
IDS = st.sampled_from(AWKWARD) | st.text(
    st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8
)
MILLIMETRES = st.integers(-5_000_000, 5_000_000).map(lambda n: n / 1000)
AMOUNTS = st.none() | st.integers(0, 10**9).map(lambda n: n / 1000)
NODES = st.builds(
    Node,
    IDS,
    st.sampled_from(Kind),
    MILLIMETRES,
    MILLIMETRES,
    st.none() | MILLIMETRES,
    AMOUNTS,
    AMOUNTS,
    AMOUNTS,
    st.none() | st.integers(0, 9),
    AMOUNTS,
    st.none() | st.integers(1, 10**6).map(float),
    AMOUNTS,
    st.none() | st.booleans(),
)
ORIGINS = st.builds(Origin, st.integers(-85, 85).map(float), st.integers(-179, 179).map(float))
DEPLOYMENTS = st.builds(
    Deployment,
    st.lists(NODES, min_size=1, max_size=6, unique_by=lambda node: node.id),
    st.just("field"),
    origin=st.none() | ORIGINS,
)


@pytest.mark.parametrize("form", sorted(DEPLOYMENT_WRITERS.keys() - {"instance"}))
@given(DEPLOYMENTS)
@example(Deployment([Node(name, Kind.SENSOR, n, -n) for n, name in enumerate(AWKWARD)], "field"))
@example(Deployment([Node(name, Kind.SINK, 1, 2) for name in ("a", "b", "Total")], "field"))
def test_a_deployment_reads_back_the_same(form, deployment):
    back = read(DEPLOYMENT_WRITERS[form].write(deployment)).deployment
    assert back.nodes == deployment.nodes
    assert back.origin == pytest.approx(deployment.origin, abs=1e-6)


@given(DEPLOYMENTS)
def test_an_instance_reads_back_without_ids_and_rates(deployment):
    def kept(field):
        return [
            (n.kind, n.x, n.y, n.z, n.energy, n.sensing_range)
            for kind in ("sensor", "target", "sink")
            for n in field.of_kind(kind).nodes
        ]

    if (writer := DEPLOYMENT_WRITERS["instance"]).applies(deployment):
        assert kept(read(writer.write(deployment)).deployment) == kept(deployment)


def test_the_papers_files_are_written_as_the_paper_has_them():
    assert DEPLOYMENT_WRITERS["instance"].write(
        read(samples.INSTANCE).deployment
    ).decode() == samples.INSTANCE.replace("E7", "E0")
    written = RESULT_WRITERS["solution"].write(read(samples.SOLUTION).result).decode()
    assert written.strip() == samples.SOLUTION.replace("E7", "E0").strip()


@pytest.mark.parametrize("text", [samples.COVERAGE_LIST, samples.DIMACS])
def test_given_links_survive_json_and_a_table_warns(text):
    deployment = read(text).deployment
    assert read(DEPLOYMENT_WRITERS["json"].write(deployment)).deployment == deployment
    assert read(deployment.to_dict()).deployment == deployment
    assert DEPLOYMENT_WRITERS["csv"].caveat(deployment) and not DEPLOYMENT_WRITERS["kml"].applies(deployment)


def test_an_edited_export_keeps_its_place_on_the_map():
    nodes = [Node(f"n{n}", Kind.SENSOR, 100 * n, 50) for n in range(5)]
    text = DEPLOYMENT_WRITERS["csv"].write(Deployment(nodes, origin=Origin(47, 8))).decode()
    reading = read(text.replace("n0,sensor,0,", "n0,sensor,7,") + "new,sink,,,,,47,8\n")
    assert [node[2:4] for node in reading.deployment.nodes[::5]] == [(7, 50), (0, 0)]
    assert "disagree in line 2" in reading.notices[0]


def test_no_cell_becomes_a_formula():
    cells = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1"]
    table = Table("t", "=a/b", ["=heading", "number"], [[cell, -1.5] for cell in cells])
    rows = list(csv.reader(io.StringIO(table_csv(table).decode())))
    assert rows == [["'=heading", "number"], *([f"'{cell}", "-1.5"] for cell in cells)]
    sheet = load_workbook(io.BytesIO(tables_xlsx([table]))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (text, "s") for text in ["=heading", *cells]
    ]
    assert sheet["B2"].value == -1.5


@cache
def solved(planner):
    nodes = [Node(name, Kind.SENSOR, 3.0 + n, 2.0 * (n % 2)) for n, name in enumerate(AWKWARD[:6])]
    nodes += [Node("t&", Kind.TARGET, 9, 1), Node("sink", Kind.SINK, 0, 0), Node("head", Kind.HEAD, 1, 1)]
    settings = {"periods": 2} if planner == "clusters" else {}
    return motewise.solve(planner, Deployment(nodes, "field", origin=Origin(47, 8)), **settings)


@pytest.mark.parametrize("name", planner_names())
def test_every_planners_result_leaves_in_every_format(name):
    result, planner = solved(name), planner_named(name)
    files = {form: writer.write(result) for form, writer in RESULT_WRITERS.items() if writer.applies(result)}
    ids = {node.id for node in (*result.deployment.nodes, *planner.placed(result))}
    links = sorted(link[:2] for link in planner.links(result))
    assert links and files.keys() >= RESULT_WRITERS.keys() - {"solution"}

    again = read(files["json"]).result
    assert (again.plan, again.deployment, again.bound) == (
        result.plan,
        result.deployment,
        result.bound,
    )
    nodes = json.loads(files["config"])["nodes"]
    hops = {(node["id"], head) for node in nodes for step in node["schedule"] for head in step["next_hops"]}
    assert hops == {link for link in links if link[0] not in (link[1], "t&")}
    graph = nx.read_graphml(io.BytesIO(files["graphml"]), force_multigraph=True)
    assert set(graph) == ids and sorted(graph.edges()) == links
    lines = [f["properties"] for f in json.loads(files["geojson"])["features"] if "link" in f["properties"]]
    assert sorted((line["from"], line["to"]) for line in lines) == links
    assert files["kml"].count(b"<LineString>") == len(links)
    for form in ("graphml", "geojson", "kml", "gpx"):
        back = read(files[form]).deployment
        assert back.by_id.keys() == ids and back.sensors.nodes == result.deployment.sensors.nodes
    sheets = load_workbook(io.BytesIO(files["xlsx"])).worksheets
    assert [sheet.max_row - 1 for sheet in sheets[1:-1]] == [len(table.rows) for table in plan_tables(result)]
    assert read(files["xlsx"]).deployment.nodes == result.deployment.nodes
    assert len(set(zipfile.ZipFile(io.BytesIO(files["zip"])).namelist())) == len(sheets)


def test_placed_relays_get_latitude_and_longitude():
    result = solved("relays")
    relay = result.plan["relays"][0]
    table = next(table for table in plan_tables(result) if "Latitude (°)" in table.columns)
    row = dict(zip(table.columns, next(row for row in table.rows if row[0] == relay["id"]), strict=True))
    assert (row["Latitude (°)"], row["Longitude (°)"]) == pytest.approx(
        to_lat_lon(Origin(47, 8), relay["x"], relay["y"])
    )


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"target_cost": 0.1, "idle_cost": 0.05},
        {"coverage": 0.5, "radio_range": 60},
        {"watchers": 2, "units": "mah", "default_battery": 900},
    ],
)
def test_a_solution_reads_back_with_the_same_covers(settings):
    def roles(result):
        return [(c["duration"], set(c["sources"]), set(c["relays"])) for c in result.plan["covers"]]

    field = motewise.generate("covers", sensors=20, targets=4, width=150, height=150, battery_spread=0.5)
    result = motewise.solve("covers", field, gap=0.05, **settings)
    assert roles(read(RESULT_WRITERS["solution"].write(result)).result) == roles(result)


def test_an_uploaded_result_is_believed_only_as_far_as_it_checks():
    result = solved("covers")
    assert "for ever" not in read(replace(result, message="Lasts for ever.").to_dict()).result.message
    with pytest.raises(InputError, match="fails its check"):
        read(replace(result, objective=2 * result.objective, bound=None, status="feasible").to_dict())
