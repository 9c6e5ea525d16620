"""Recognises a file by its content, whatever its name, and hands it to its reader."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from optimization.core.errors import InputError
from optimization.core.phrases import count
from optimization.core.verifying import refreshed
from optimization.formats.parsing.columns import names_positions
from optimization.formats.parsing.decoding import Content, decode, members, unpack, unpacked_by_script
from optimization.formats.parsing.delimited import read_delimited, read_grid
from optimization.formats.parsing.foreign import refuse_foreign_text
from optimization.formats.parsing.header import Grid
from optimization.formats.parsing.json import embedded_json, flatten, is_json, parse_json
from optimization.formats.parsing.layers import Layer, geojson_layer
from optimization.formats.parsing.link_columns import names_links, names_walls
from optimization.formats.parsing.link_rows import LinkRows
from optimization.formats.parsing.measurements import laid_out, with_links
from optimization.formats.parsing.nodes import read_sheet
from optimization.formats.parsing.settings import with_stated_ranges
from optimization.formats.parsing.sheet import Sheet, text_of
from optimization.formats.parsing.xml import is_xml, parse_xml
from optimization.formats.readers import native
from optimization.formats.readers.cooja import read_cooja
from optimization.formats.readers.coverage_list import is_coverage_list, read_coverage_list
from optimization.formats.readers.covers_instance import is_instance, read_instance, without_line_numbers
from optimization.formats.readers.covers_solution import is_solution, read_solution
from optimization.formats.readers.dimacs import is_dimacs, read_dimacs
from optimization.formats.readers.geojson import is_geojson, read_layers
from optimization.formats.readers.gis import geopackage, shapefiles
from optimization.formats.readers.gpx import read_gpx
from optimization.formats.readers.graphml import read_edges, read_graphml
from optimization.formats.readers.json_records import read_records
from optimization.formats.readers.kml import read_kml
from optimization.formats.readers.link_records import find_link_records
from optimization.formats.readers.links import holds_links, is_k7, is_tossim, read_link_grid, read_link_text
from optimization.formats.readers.tsplib import is_tsplib, read_tsplib
from optimization.formats.readers.workbook import node_sheet, older_grids, xlsx_grids
from optimization.formats.readers.yaml_records import is_yaml, parse_yaml
from optimization.formats.reading import ColumnMapping, Reading, limit_nodes, paused_collector, quoted

_TELLING_START = 30_000


@paused_collector()
def read_bytes(data: bytes, filename: str = "", mapping: ColumnMapping | None = None) -> Reading:
    """Read any supported file. `filename` only names the deployment; `mapping` corrects the columns.

    Raises InputError, and for a fault in a table its subclass TableError, which carries a preview.
    """
    stem = PureWindowsPath(filename.removesuffix(".gz")).stem
    name = text_of(stem.encode(errors="replace").decode())[:120] or "Untitled"
    content = unpack(data, filename)
    if found := layers_in(content):
        reading = read_layers(found[0], name, found[1], mapping)
    elif grids := grids_in(content):
        reading = _read_workbook(grids, name, mapping)
    elif content.data.startswith(b"MATLAB 5.0"):
        variables = parse_json(unpacked_by_script("variables", content.data, "The MATLAB file"))
        reading = _read_records(variables, name, "MATLAB variables", mapping)
    else:
        text, guesses = decode(content.data)
        content.notices += guesses
        reading = _read_text(without_line_numbers(text), name, mapping)
    return replace(reading, notices=(*content.notices, *reading.notices))


def layers_in(content: Content) -> tuple[list[Layer], str] | None:
    """The layers of a binary map, and its format in words."""
    if content.data.startswith(b"SQLite format 3\x00"):
        return geopackage(content.data), "GeoPackage"
    if content.archive and any(name.lower().endswith(".shp") for name in members(content.archive)):
        return shapefiles(content.archive), "Shapefile"
    return None


def grids_in(content: Content) -> dict[str, Grid] | None:
    """The sheets of a workbook."""
    if content.archive and "xl/workbook.xml" in content.archive.namelist():
        return xlsx_grids(content.data)
    if content.archive:
        return older_grids(
            content.data,
            "OpenDocument spreadsheet" if "content.xml" in content.archive.namelist() else "Excel workbook",
        )
    return (
        older_grids(content.data, "Excel workbook") if content.data.startswith(b"\xd0\xcf\x11\xe0") else None
    )


def _with_own_links(
    nodes: Sheet | None,
    links: Callable[[], LinkRows | None],
    name: str,
    format: str,
    mapping: ColumnMapping | None,
) -> Reading:
    """A file may hold nodes, links or both. A fault in its links does not keep its nodes from being read."""
    if not (nodes and (mapping or not nodes.has_header or names_positions(nodes.columns))) and (
        rows := links()
    ):
        return laid_out(rows, name)
    if nodes is None:
        raise InputError("The file lists neither nodes nor links. Give one row for each node, with x and y.")
    reading = read_sheet(nodes, name, format, mapping)
    try:
        if not (rows := links()):
            return reading
        linked = with_links(reading.deployment, rows)
    except InputError as error:
        return reading.noting(f"The file's links were not used. {error}")
    return replace(reading, deployment=linked.deployment).noting(*(f"Links: {n}" for n in linked.notices))


def _read_workbook(grids: dict[str, Grid], name: str, mapping: ColumnMapping | None) -> Reading:
    """In a result's workbook, the links are those of the plan, and no measurements."""
    format, is_result = next(iter(grids.values())).format, grids.keys() >= {"Summary", "Deployment"}
    sheets = (
        title
        for title, grid in grids.items()
        if not is_result and holds_links(grid, measured_only=len(grids) > 1)
    )
    of_links = grids.pop(next(sheets, ""), None)
    nodes = node_sheet(grids) if grids else None
    if nodes and of_links and not names_positions(nodes.columns):
        nodes = None
    return _with_own_links(nodes, lambda: of_links and read_link_grid(of_links), name, format, mapping)


def _read_text(text: str, name: str, mapping: ColumnMapping | None) -> Reading:
    if not text or text.isspace():
        raise InputError("The file is empty. Give one row for each node, with the columns x and y.")
    if is_k7(text):
        return laid_out(read_link_text(text), name)
    if is_json(text):
        return _read_json(parse_json(text), name, mapping)
    if is_xml(text):
        return _read_xml(text, name, mapping)
    if is_instance(text) and is_solution(text):
        result, notices = read_solution(text, name)
        native.refuse_faults(result)
        return Reading(result.deployment, "Covers solution", notices, refreshed(result))
    if is_instance(text):
        return read_instance(text, name)
    if is_tsplib(text):
        return read_sheet(read_tsplib(text), name, "TSPLIB layout", mapping)
    if is_dimacs(text):
        return read_dimacs(text, name)
    refuse_foreign_text(text)
    if is_coverage_list(text):
        return read_coverage_list(text, name)
    if parts := embedded_json(text):
        return _read_records(parts, name, "JSON records in a program's output", mapping)
    if is_yaml(text):
        return _read_records(parse_yaml(text), name, "YAML records", mapping)
    return _read_table(text, name, mapping)


def _read_table(text: str, name: str, mapping: ColumnMapping | None) -> Reading:
    if is_tossim(text):
        raise InputError(
            "These are TOSSIM's gains of links, which need nodes. Give the topology file that was written "
            "with them, and attach this one as its links."
        )
    start = text[: text.find("\n", _TELLING_START) + 1 or None]
    grid = read_grid(start, lambda cells: names_positions(cells) or names_links(cells) or names_walls(cells))
    if holds_links(grid):
        return laid_out(read_link_text(text), name)
    if not grid.header(names_positions) and grid.header(names_walls):
        raise InputError(
            "These are walls, which need nodes. Give the nodes' file, and attach this one as its walls."
        )
    sheet, format = read_delimited(text)
    return read_sheet(sheet, name, format, mapping)


def _read_json(data: Any, name: str, mapping: ColumnMapping | None) -> Reading:
    if native.is_result(data):
        return native.read_result(data)
    if native.is_deployment(data):
        return native.read_deployment(data)
    if is_geojson(data):
        frame = data.get("motewise") if isinstance(data, dict) else None
        return read_layers([geojson_layer(data)], name, "GeoJSON map", mapping, frame)
    return _read_records(data, name, "JSON records", mapping)


def _read_records(data: Any, name: str, format: str, mapping: ColumnMapping | None) -> Reading:
    links = find_link_records(data, measured_only=True)
    sheet = read_records(data, links_are_read=links is not None)
    reading = _with_own_links(sheet, links or (lambda: None), name, format, mapping)
    return with_stated_ranges(reading, flatten(data)) if isinstance(data, dict) else reading


def _read_xml(text: str, name: str, mapping: ColumnMapping | None) -> Reading:
    # Only the first tag counts, since the descriptions in a KML file are often whole pages.
    first = re.search(r"<(?:!doctype )?(\w+)", text[:1000], re.IGNORECASE)
    if first and first[1].lower() == "html":
        raise InputError("This is a web page, not a data file. Download the raw file, and give that.")
    # Counted before parsing, so that the refusal is quick.
    limit_nodes(max(text.count(tag) for tag in ("<Point", "<node ", "<pos ", "<x>", "<wpt ")))
    root = parse_xml(text)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return read_kml(root, name, mapping)
    if root.tag == "gpx":
        return read_gpx(root, name, mapping)
    if root.tag == "simconf":
        return read_cooja(root, name, mapping)
    if root.tag == "graphml":
        nodes = read_graphml(root)
        placed = names_positions(nodes.columns) or bool(mapping)
        reading = _with_own_links(nodes, lambda: read_edges(root, placed), name, "GraphML graph", mapping)
        if not reading.deployment.measurements and (edges := sum(1 for _ in root.iter("edge"))):
            return reading.noting(f"Skipped, for want of a pdr or rssi: {count(edges, 'edge')}.")
        return reading
    raise InputError(
        f"XML of the kind {quoted(root.tag)} is not read. Give KML, GPX, GraphML or a Cooja simulation."
    )
