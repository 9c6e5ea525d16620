"""TSPLIB layouts, and the vehicle-routing files in the same form, whose depots become sinks."""

import math
import re

from optimization.core.deployment import Kind
from optimization.core.errors import InputError
from optimization.formats.parsing.numbers import is_number, to_number
from optimization.formats.parsing.sheet import Sheet
from optimization.formats.reading import limit_nodes

_SECTION = re.compile(r"^[ \t]*(?:([A-Z_]{1,30})_SECTION|EOF)\b[ \t:]*", re.MULTILINE | re.IGNORECASE)
_KEYWORD = re.compile(
    r"^[ \t]*(DIMENSION|EDGE_WEIGHT_TYPE|NODE_COORD_TYPE)[ \t]*:?[ \t]*(\w{1,12})",
    re.MULTILINE | re.IGNORECASE,
)
_SIGN = re.compile(
    r"^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE|DISPLAY_DATA_SECTION)\b", re.MULTILINE | re.IGNORECASE
)


def is_tsplib(text: str) -> bool:
    return _SIGN.search(text, 0, 10_000) is not None


def read_tsplib(text: str) -> Sheet:
    stated = {key.upper(): value.upper() for key, value in _KEYWORD.findall(text, 0, 10_000)}
    marks = list(_SECTION.finditer(text))
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    spans = {(mark[1] or "").upper(): (mark.end(), end) for mark, end in zip(marks, ends, strict=False)}
    span = spans.get("NODE_COORD") or spans.get("DISPLAY_DATA")
    if span is None:
        raise InputError(
            "This TSPLIB file gives distances but no positions. Use one with a NODE_COORD_SECTION."
        )
    lines = enumerate(text[slice(*span)].split("\n"), text.count("\n", 0, span[0]) + 1)
    filled = {number: line for number, line in lines if line.strip()}
    limit_nodes(len(filled))
    rows: list[list] = [line.split(maxsplit=4)[:4] for line in filled.values()]
    weights = stated.get("EDGE_WEIGHT_TYPE", "") if "NODE_COORD" in spans else ""
    axes = (
        ["lat", "lon"]
        if weights.startswith("GEO")
        else ["x", "y", "z"]
        if weights.endswith("3D") or stated.get("NODE_COORD_TYPE", "").startswith("THREED")
        else ["x", "y"]
    )
    if weights == "GEO":
        rows = [[row[0], *map(_degrees, row[1:])] for row in rows]
    notices = []
    if stated.get("DIMENSION", str(len(rows))) != str(len(rows)):
        notices.append(
            f"The file announces {stated['DIMENSION']} nodes but lists {len(rows):,}. It may be cut short."
        )
    if "DEMAND" in spans:
        notices.append("The demands were not read.")
    depots = set(text[slice(*spans.get("DEPOT", (0, 0)))].split())
    kinds = [Kind.SINK if row[0] in depots else None for row in rows]
    return Sheet(
        ["node", *axes], rows, list(filled), "line", notices, {axis: axis for axis in axes}, kinds, mark="."
    )


def _degrees(cell: str) -> float | str:
    """GEO writes degrees and minutes as DDD.MM."""
    if not is_number(cell):
        return cell
    minutes, degrees = math.modf(to_number(cell) or 0)
    return degrees + minutes * 100 / 60
