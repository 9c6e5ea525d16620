"""Recognises a file by its content, whatever its name, and hands it to its reader."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

from optimization.core.errors import InputError
from optimization.core.verifying import result_from_dict
from optimization.formats.attaching import attach
from optimization.formats.parsing.decoding import decode, gunzip, main_member, open_archive
from optimization.formats.parsing.delimited import read_delimited
from optimization.formats.parsing.json import flatten, parse_json
from optimization.formats.parsing.nodes import read_sheet
from optimization.formats.parsing.settings import with_stated_ranges
from optimization.formats.parsing.sheet import text_of
from optimization.formats.parsing.xml import parse_xml
from optimization.formats.readers import native
from optimization.formats.readers.cooja import read_cooja
from optimization.formats.readers.coverage_list import is_coverage_list, read_coverage_list
from optimization.formats.readers.covers_instance import is_instance, read_instance, without_line_numbers
from optimization.formats.readers.covers_solution import is_solution, read_solution
from optimization.formats.readers.dimacs import is_dimacs, read_dimacs
from optimization.formats.readers.geojson import is_geojson, read_geojson
from optimization.formats.readers.graphml import read_graphml
from optimization.formats.readers.json_records import read_records
from optimization.formats.readers.kml import read_kml
from optimization.formats.readers.tsplib import is_tsplib, read_tsplib
from optimization.formats.readers.workbook import read_workbook
from optimization.formats.reading import (
    MAX_BYTES,
    AnyResult,
    ColumnMapping,
    Reading,
    limit_nodes,
    limit_size,
    quoted,
)

File = str | PathLike[str]

_JSON = re.compile(r'(?:\s*+(?:```|//).*+)*+\s*+(\{\s*+["\'}\w]|\[\s*+[\[{\]"]|[\[{]\s*+$)')
_XML = re.compile(r"\s*+<([?!]|(\w+:)?(kml|Document|Folder|Placemark|simconf|graphml|gpx|html|svg)\b)")


def read_bytes(data: bytes, filename: str = "", mapping: ColumnMapping | None = None) -> Reading:
    """Read any supported file. `filename` only names the deployment; `mapping` corrects the columns.

    Raises InputError, and for a fault in a table its subclass TableError, which carries a preview.
    """
    limit_size(len(data))
    stem = PureWindowsPath(filename.removesuffix(".gz")).stem
    name = text_of(stem.encode(errors="replace").decode())[:120] or "Untitled"
    notices: list[str] = []
    if data.startswith(b"\x1f\x8b"):
        data = gunzip(data)
    elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = open_archive(data)
        if "xl/workbook.xml" in archive.namelist():
            return read_sheet(read_workbook(data), name, "Excel workbook", mapping)
        data, notices = main_member(archive)
    text, guesses = decode(data)
    reading = _read_text(without_line_numbers(text), name, mapping)
    return replace(reading, notices=(*notices, *guesses, *reading.notices))


def read_path(
    path: File,
    mapping: ColumnMapping | None = None,
    *,
    crs: str | None = None,
    links: File | None = None,
    walls: File | None = None,
    terrain: File | None = None,
) -> Reading:
    reading = read_bytes(_content(Path(path)), Path(path).name, mapping)
    return attach_paths(reading, crs=crs, links=links, walls=walls, terrain=terrain)


def attach_paths(reading: Reading, *, crs: str | None = None, **files: Any) -> Reading:
    for kind, path in files.items():
        if path is not None:
            added = attach(reading.deployment, kind, _content(Path(path)), Path(path).name, crs=crs)  # type: ignore[arg-type]
            reading = replace(reading, deployment=added.deployment, result=None)
    return reading


def read_unchecked(path: str | PathLike[str]) -> AnyResult:
    """A result as its file states it, for listing its faults. Everything else goes through `read_path`."""
    data = _content(Path(path))
    text, _ = decode(gunzip(data) if data.startswith(b"\x1f\x8b") else data)
    if is_instance(text) and is_solution(text):
        return read_solution(text, Path(path).stem)[0]
    if not _JSON.match(text):
        raise InputError(f"{path} is no result. Give the JSON that a solve wrote.")
    return result_from_dict(parse_json(text))


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {str(error.strerror).lower()}. Check the path.") from None
    limit_size(len(data))
    return data


def _read_text(text: str, name: str, mapping: ColumnMapping | None) -> Reading:
    if not text.strip():
        raise InputError("The file is empty. Give one row for each node, with the columns x and y.")
    if _JSON.match(text):
        return _read_json(text, name, mapping)
    if _XML.match(text):
        return _read_xml(text, name, mapping)
    if is_instance(text) and is_solution(text):
        result, notices = read_solution(text, name)
        native.refuse_faults(result)
        return Reading(result.deployment, "Covers solution", notices, native.described(result))
    if is_instance(text):
        return read_instance(text, name)
    if is_tsplib(text):
        return read_sheet(read_tsplib(text), name, "TSPLIB layout", mapping)
    if is_dimacs(text):
        return read_dimacs(text, name)
    if is_coverage_list(text):
        return read_coverage_list(text, name)
    sheet, format = read_delimited(text)
    return read_sheet(sheet, name, format, mapping)


def _read_json(text: str, name: str, mapping: ColumnMapping | None) -> Reading:
    data = parse_json(text)
    if native.is_result(data):
        return native.read_result(data)
    if native.is_deployment(data):
        return native.read_deployment(data)
    if is_geojson(data):
        return read_geojson(data, name, mapping)
    reading = read_sheet(read_records(data), name, "JSON records", mapping)
    return with_stated_ranges(reading, flatten(data)) if isinstance(data, dict) else reading


def _read_xml(text: str, name: str, mapping: ColumnMapping | None) -> Reading:
    # Only the first tag counts, since the descriptions in a KML file are often whole pages.
    first = re.search(r"<(?:!doctype )?(\w+)", text[:1000], re.IGNORECASE)
    if first and first[1].lower() == "html":
        raise InputError("This is a web page, not a data file. Download the raw file, and give that.")
    # Counted before parsing, so that the refusal is quick.
    limit_nodes(max(text.count(tag) for tag in ("<Point", "<node ", "<pos ", "<x>")))
    root = parse_xml(text)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return read_kml(root, name, mapping)
    if root.tag == "simconf":
        return read_cooja(root, name, mapping)
    if root.tag == "graphml":
        return read_sheet(read_graphml(root), name, "GraphML graph", mapping)
    raise InputError(
        f"XML of the kind {quoted(root.tag)} is not read. Give KML, GraphML or a Cooja simulation."
    )
