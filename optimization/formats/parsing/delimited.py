"""Text tables, whatever separates their cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from optimization.core.errors import InputError
from optimization.formats.parsing.columns import candidates, distinct
from optimization.formats.parsing.header import SAMPLE, Line, count_numbers, find_table, is_header
from optimization.formats.parsing.numbers import is_number
from optimization.formats.parsing.sheet import MAX_COLUMNS, Sheet, limit_cells
from optimization.formats.reading import limit_nodes

COMMENT_MARKS = ("#", "//", "%")
_SPACES, _ALIGNED = " ", "  "
# On a tie the first wins: a comma or a space may be part of a number, and a tab never is.
_FORMATS = {
    "\t": "Tab-separated table",
    ";": "Semicolon-separated table",
    "|": "Bar-separated table",
    ",": "CSV table",
    _ALIGNED: "Table in aligned columns",
    _SPACES: "Space-separated table",
}
_EXCEL_HINT = re.compile(r'"?sep=([\t;|,])"?[\t;,]*\n', re.IGNORECASE)
_UNIT_AFTER_SPACE = re.compile(r" (?=[(\[][^\W\d]{1,8}[)\]])")


def read_delimited(text: str) -> tuple[Sheet, str]:
    """The table, and its format in words."""
    hint = _EXCEL_HINT.match(text)
    text = "\n" + text[hint.end() :] if hint else text
    sample = "\n".join(line[:20_000] for line in islice(filter(str.strip, _lines(text)), SAMPLE))
    separator = hint[1] if hint else max(_FORMATS, key=lambda candidate: _score(sample, candidate))
    lines, comments = _split(text, separator)
    sheet = find_table(lines, "line", comments)
    if separator.isspace() and sheet.rows and all(len(row) == len(sheet.columns) + 1 for row in sheet.rows):
        sheet = _with_row_names(sheet)
    _refuse_overflow(sheet)
    return replace(sheet, mark="," if separator == ";" and "," in text else None), _FORMATS[separator]


def _lines(text: str) -> Iterator[str]:
    """One at a time, so that a table with too many is refused without splitting it all."""
    start = 0
    while (end := text.find("\n", start)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def _score(sample: str, separator: str) -> tuple[float, ...]:
    """First by the rows that have numbers under the positions' headings, else by how regular the rows are."""
    try:
        lines, comments = _split(sample, separator)
    except InputError:
        return (-1,)
    if not lines:
        return (0,)
    headers = [line.cells for line in (*lines, *comments) if is_header(line.cells)][:5]
    if (best := max((_fit(header, lines) for header in headers), default=(0, 0)))[0]:
        return best
    numbers = [count_numbers(line.cells) for line in lines]
    width, regular = Counter(len(line.cells) for line in lines).most_common(1)[0]
    # Splitting at commas or spaces can cut numbers into more numbers, and leaves scraps when it does.
    share = 1 if separator in "\t;|" else sum(numbers) / sum(len(line.cells) for line in lines)
    rows = sum(count >= 2 for count in numbers)
    return 0, rows, best[1], width > 1 and regular / len(lines) > 0.5, round(share, 1) * (width > 1), regular


def _fit(header: Sequence[str], lines: Sequence[Line]) -> tuple[int, int]:
    """The rows that have a position under this header, and the roles that it names."""
    roles = candidates(header)
    axes = [header.index(roles[role][0]) for role in ("x", "y", "lat", "lon") if role in roles]
    placed = (sum(is_number(line.cells[at]) for at in axes if at < len(line.cells)) >= 2 for line in lines)
    return sum(placed), len(roles)


def _split(text: str, separator: str) -> tuple[list[Line], list[Line]]:
    """Rows that are not blank, and comments. A stray quote is kept from swallowing the lines below it."""
    try:
        try:
            return _split_records(_lines(text), separator, multiline=True)
        except csv.Error:
            return _split_records(_lines(text), separator, multiline=False)
    except csv.Error:
        raise InputError("A line is far too long for a table. Give one row for each node.") from None


def _split_records(raw: Iterator[str], separator: str, multiline: bool) -> tuple[list[Line], list[Line]]:
    lines: list[Line] = []
    comments: list[Line] = []
    numbered = enumerate(raw, 1)
    for number, text in numbered:
        if not (bare := text.strip()):
            continue
        if bare.startswith(COMMENT_MARKS) and not _is_numbered_header(bare, separator, lines):
            if len(comments) < 10 * SAMPLE:
                comments.append(
                    Line(number, _cells(bare.lstrip("#/% ")[:20_000], separator, iter(()), False))
                )
        elif any(cells := _cells(text, separator, numbered if multiline else iter(()), multiline)):
            lines.append(Line(number, cells))
            # The exact count is known only once titles and rows without a position are set aside.
            limit_nodes(len(lines) - SAMPLE)
    return lines, comments


def _is_numbered_header(text: str, separator: str, above: Sequence[Line]) -> bool:
    """A spreadsheet's first column is often headed '#'."""
    return not above and separator.strip(" ") != "" and text.startswith(f"#{separator}")


def _cells(text: str, separator: str, following: Iterator[tuple[int, str]], strict: bool) -> list[str]:
    if len(text) > MAX_COLUMNS and separator.strip(" ") and '"' not in text:
        limit_cells(1, text.rstrip(separator).count(separator))
    if separator == _ALIGNED:
        return re.split(r"\s{2,}|\t", text.strip(), maxsplit=MAX_COLUMNS)
    if separator == _SPACES:
        text = (
            _UNIT_AFTER_SPACE.sub("", text.partition(" # ")[0])
            .replace("\t", " ")
            .replace("\xa0", " ")
            .strip()
        )
        if '"' not in text:
            return text.split(maxsplit=MAX_COLUMNS)
    if '"' in text:
        record = (f"{line}\n" for part in ([(0, text)], following) for _, line in part)
        cells = next(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=strict))
    else:
        cells = text.split(separator)
    return [cell.strip() for cell in cells]


def _with_row_names(sheet: Sheet) -> Sheet:
    """R writes no heading over its first column."""
    if (
        not sheet.has_header
        or not all(row[0].isdigit() for row in sheet.rows)
        or not is_number(sheet.rows[0][-1])
    ):
        return sheet
    counts_rows = [row[0] for row in sheet.rows[:3]] == ["1", "2", "3"][: len(sheet.rows)]
    return replace(sheet, columns=distinct(["", *sheet.columns])) if counts_rows else sheet


def _refuse_overflow(sheet: Sheet) -> None:
    """More cells than headings mean that the cells have slipped, unless a remark at the end spills over."""
    width = len(sheet.columns)
    if not sheet.has_header or not is_header(sheet.columns):
        return
    for at, row in enumerate(sheet.rows):
        if len(row) > width and (extra := [cell for cell in row[width:] if cell]):
            remark = not any(map(is_number, extra[:1])) or (row[width - 1] and not is_number(row[width - 1]))
            if not remark and count_numbers(row) >= 2:
                raise InputError(
                    f"{sheet.place(at)} has {width + len(extra)} cells under {width} headings. Name every "
                    "column, and put quotes around numbers or names that contain the separator."
                )
