"""Excel and OpenDocument workbooks."""

import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.formats.parsing.columns import kind_named, names_positions
from optimization.formats.parsing.decoding import unpacked_by_script
from optimization.formats.parsing.header import SAMPLE, Grid, Line, find_table, is_header
from optimization.formats.parsing.json import parse_json
from optimization.formats.parsing.sheet import Sheet, limit_cells, merge
from optimization.formats.reading import limit_nodes, quoted

_LAST_ROW = 1_048_576
_MOST_SHEETS = 50


def node_sheet(grids: Mapping[str, Grid]) -> Sheet:
    """A sheet in our own form, or the sheets named after kinds of node, or the first with positions."""
    headed = {
        name: grid
        for name, grid in grids.items()
        if any(is_header(line.cells) for line in grid.lines[:SAMPLE])
    }
    largest = max(grids, key=lambda name: len(grids[name].lines))
    tables = {
        name: find_table(grid.lines, "row") for name, grid in (headed or {largest: grids[largest]}).items()
    }
    placed = [name for name, sheet in tables.items() if names_positions(sheet.columns)]
    whole = [
        name for name in placed if list(tables[name].columns[:2]) == ["id", "kind"] and not kind_named(name)
    ]
    chosen = whole[:1] or [name for name in placed if kind_named(name)] or placed[:1]
    chosen = chosen or list(tables)[:1]
    parts = [(name, kind_named(name), tables[name]) for name in chosen]
    sheet = merge(parts) if len(parts) > 1 else tables[chosen[0]]
    if others := [quoted(name) for name in grids if name not in chosen]:
        sheet = sheet.noting(f"These sheets were not read: {listing(others)}.")
    return sheet


def xlsx_grids(data: bytes) -> dict[str, Grid]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which are of no interest here.
            warnings.simplefilter("ignore")
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            grids = {
                s.title: _lines(_rows(s))
                for s in book.worksheets[:_MOST_SHEETS]
                if s.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception:  # openpyxl lets out whatever its XML parsers and descriptors raise.
        raise InputError("The workbook is damaged. Open it in a spreadsheet, and save it again.") from None
    return _filled(grids, "Excel workbook")


def older_grids(data: bytes, format: str) -> dict[str, Grid]:
    """Of xls, xlsb and ods."""
    sheets = parse_json(unpacked_by_script("sheets", data, "The workbook"))
    return _filled({name: _lines(rows) for name, rows in sheets.items()}, format)


def _filled(sheets: Mapping[str, list[Line]], format: str) -> dict[str, Grid]:
    if not any(sheets.values()):
        raise InputError("The workbook is empty. Give one row for each node, with the columns x and y.")
    return {name: Grid(lines, "row", format) for name, lines in sheets.items() if lines}


def _rows(worksheet: Any) -> Iterable[Sequence[Any]]:
    # Some programs state a wrong size, which would hide rows.
    worksheet.reset_dimensions()
    return islice(worksheet.iter_rows(values_only=True), _LAST_ROW)


def _lines(rows: Iterable[Sequence[Any]]) -> list[Line]:
    lines, cells = [], 0
    for number, row in enumerate(rows, 1):
        cells += len(row)
        limit_cells(cells, 1)
        filled = [at for at, cell in enumerate(row) if cell is not None and cell != ""]
        if filled:
            lines.append(Line(number, row[: filled[-1] + 1]))
            limit_nodes(len(lines) - SAMPLE)
    return lines
