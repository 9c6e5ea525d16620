"""Excel workbooks."""

import io
import warnings
from itertools import islice
from typing import Any

from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.formats.parsing.columns import kind_named, names_positions
from optimization.formats.parsing.header import SAMPLE, Line, find_table
from optimization.formats.parsing.sheet import Sheet, limit_cells, merge
from optimization.formats.reading import limit_nodes, quoted

_LAST_ROW = 1_048_576
_MOST_SHEETS = 50


def read_workbook(data: bytes) -> Sheet:
    """A sheet in our own form, or the sheets named after kinds of node, or the first with positions."""
    tables = _tables(data)
    if not tables:
        raise InputError("The workbook is empty. Give one row for each node, with the columns x and y.")
    placed = [name for name, sheet in tables.items() if names_positions(sheet.columns)]
    whole = [
        name for name in placed if list(tables[name].columns[:2]) == ["id", "kind"] and not kind_named(name)
    ]
    chosen = whole[:1] or [name for name in placed if kind_named(name)] or placed[:1]
    chosen = chosen or [max(tables, key=lambda name: len(tables[name].rows))]
    parts = [(name, kind_named(name), tables[name]) for name in chosen]
    sheet = merge(parts) if len(parts) > 1 else tables[chosen[0]]
    if others := [quoted(name) for name in tables if name not in chosen]:
        sheet = sheet.noting(f"These sheets were not read: {listing(others)}.")
    return sheet


def _tables(data: bytes) -> dict[str, Sheet]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which are of no interest here.
            warnings.simplefilter("ignore")
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            grids = {s.title: _lines(s) for s in book.worksheets[:_MOST_SHEETS] if s.sheet_state == "visible"}
    except InputError:
        raise
    except Exception:  # openpyxl lets out whatever its XML parsers and descriptors raise.
        raise InputError("The workbook is damaged. Open it in a spreadsheet, and save it again.") from None
    return {name: find_table(lines, "row") for name, lines in grids.items() if lines}


def _lines(worksheet: Any) -> list[Line]:
    # Some programs state a wrong size, which would hide rows.
    worksheet.reset_dimensions()
    lines, cells = [], 0
    for number, row in enumerate(islice(worksheet.iter_rows(values_only=True), _LAST_ROW), 1):
        cells += len(row)
        limit_cells(cells, 1)
        filled = [at for at, cell in enumerate(row) if cell is not None and cell != ""]
        if filled:
            lines.append(Line(number, row[: filled[-1] + 1]))
            limit_nodes(len(lines) - SAMPLE)
    return lines
