"""Tables as CSV and xlsx, in which no cell becomes a formula."""

import io
import math
import re
import zipfile
from collections.abc import Iterable
from typing import Any

from optimization.core.planner import Cell, Table
from optimization.formats.parsing.delimited import COMMENT_MARKS
from optimization.formats.parsing.formulas import escape
from optimization.formats.parsing.numbers import plain
from optimization.formats.writers.xml import legible

_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')
_SHEET_ROWS = 1_048_575


def table_csv(table: Table) -> bytes:
    """UTF-8, with a byte-order mark only where Excel needs one to show the text properly."""
    text = "".join(",".join(map(_csv_cell, row)) + "\n" for row in (table.columns, *table.rows))
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_cell(cell: Cell) -> str:
    if not isinstance(cell, str):
        return (
            ""
            if cell is None or not math.isfinite(cell)
            else str(cell)
            if isinstance(cell, int)
            else plain(cell)
        )
    text = escape(cell)
    if _NEEDS_QUOTES.search(text) or text.startswith(COMMENT_MARKS):
        return '"' + text.replace('"', '""') + '"'
    return text


def tables_zip(tables: Iterable[Table]) -> bytes:
    """One CSV file for each table."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for table in tables:
            archive.writestr(f"{table.name}.csv", table_csv(table))
    return content.getvalue()


def tables_xlsx(tables: Iterable[Table]) -> bytes:
    """One sheet for each table, and further ones for the rows that a sheet cannot hold."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Cell, bold: bool = False) -> Any:
        if not isinstance(value, str):
            return value if value is None or math.isfinite(value) else None
        made = WriteOnlyCell(sheet, legible(value))
        made.data_type = "s"
        if bold:
            made.font = Font(bold=True)
        return made

    book = Workbook(write_only=True)
    for table in tables:
        for start in range(0, len(table.rows) or 1, _SHEET_ROWS):
            sheet = book.create_sheet(
                re.sub(r"[\[\]:*?/\\']", " ", legible(table.title))[:29].strip() or None
            )
            sheet.freeze_panes = "A2"
            for at, heading in enumerate(table.columns):
                widest = max(len(str(value)) for value in (heading, *(row[at] for row in table.rows[:50])))
                sheet.column_dimensions[get_column_letter(at + 1)].width = min(widest + 3, 60)
            sheet.append([cell(sheet, heading, bold=True) for heading in table.columns])
            for row in table.rows[start : start + _SHEET_ROWS]:
                sheet.append([cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
