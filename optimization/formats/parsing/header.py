"""Finds the table in a grid of cells: its header, if it has one, and what stands above it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from optimization.core.errors import InputError
from optimization.formats.parsing.columns import candidates, distinct, kind_named, names_positions
from optimization.formats.parsing.numbers import is_number
from optimization.formats.parsing.sheet import Sheet, limit_cells, text_of
from optimization.formats.reading import places

SAMPLE = 120
"""How many rows decide on the separator and the header."""

_TOTALS = ("total", "totals", "grand total", "sum", "average", "mean")
_PAIR = re.compile(
    r"(POINT ?Z? ?)?[(\[]? ?(-?\d+(?:\.\d+)?)(?:, ?| )(-?\d+(?:\.\d+)?)(?: -?[\d.]+)? ?[)\]]?", re.IGNORECASE
)


class Line(NamedTuple):
    number: int
    cells: Sequence[Any]


def count_numbers(cells: Sequence[Any]) -> int:
    return sum(map(is_number, cells[:60]))


def is_header(cells: Sequence[Any]) -> bool:
    return names_positions([cell for cell in cells if isinstance(cell, str)])


def find_table(lines: Sequence[Line], noun: str, comments: Sequence[Line] = ()) -> Sheet:
    """`lines` has no blank rows. The last comment above the data may be the header."""
    if not lines:
        raise InputError("The file holds no rows. Give one row for each node, with the columns x and y.")
    header = _header(lines[:SAMPLE], comments)
    start = header.number + 1 if header else _first_data(lines[:SAMPLE]).number
    body = [line for line in lines if line.number >= start]
    total = body.pop() if len(body) > 2 and _is_total(body[-1].cells) else None
    width = len(header.cells) if header else max(len(line.cells) for line in body)
    limit_cells(len(body), width)
    notices = [f"Skipped as a summary of the rows above: {noun} {total.number}."] if total else []
    if above := [line.number for line in lines[:SAMPLE] if line.number < start and line is not header]:
        notices.append(f"Skipped above the table: {places(noun, above)}.")
    if hidden := [c.number for c in comments if len(c.cells) == width and count_numbers(c.cells) >= 2]:
        notices.append(f"Skipped as comments, though they look like nodes: {places(noun, hidden)}.")
    columns = distinct(header.cells if header else [""] * width)
    rows, numbers = [line.cells for line in body], [line.number for line in body]
    sheet = Sheet(columns, rows, numbers, noun, notices, has_header=header is not None)
    return sheet if not header or names_positions(columns) else split_pairs(sheet)


def split_pairs(sheet: Sheet) -> Sheet:
    """Two more columns for one that holds both coordinates, as 'POINT (8.5 47.3)' or '(47.3, 8.5)'."""
    for column in sheet.columns:
        sample = [text for cell in sheet.cells(column, SAMPLE) if (text := text_of(cell))]
        matches = [match for text in sample if not is_number(text) and (match := _PAIR.fullmatch(text))]
        if len(matches) * 2 <= len(sample):
            continue
        # Well-known text puts east first; a bare pair of degrees has, by custom, latitude first.
        # Portals drop trailing zeros, so one short number says nothing.
        fine = 2 * sum(len(m[2].partition(".")[2]) > 3 for m in matches) > len(matches)
        on_earth = all(abs(float(m[2])) <= 90 for m in matches)
        in_degrees = on_earth and (fine or column.lower().startswith("geo_point"))
        added = ["Latitude", "Longitude"] if in_degrees and not matches[0][1] else ["x", "y"]
        pairs = (_PAIR.fullmatch(text_of(cell)) for cell in sheet.cells(column))
        rows = [
            [*(p.groups()[1:] if p else ("", "")), *row] for p, row in zip(pairs, sheet.rows, strict=True)
        ]
        notice = f"The column {column} was split into {added[0]} and {added[1]}."
        return replace(sheet, columns=distinct([*added, *sheet.columns]), rows=rows).noting(notice)
    return sheet


def _is_total(cells: Sequence[Any]) -> bool:
    label, *rest = map(text_of, cells)
    return label.lower().rstrip(":") in _TOTALS and not any(map(kind_named, rest))


def _first_data(lines: Sequence[Line]) -> Line:
    """The first row that has as many numbers as most rows have, or else the first of the usual width."""
    counts = [min(count_numbers(line.cells), 3) for line in lines]
    if telling := [count for count in counts if count >= 2]:
        shapes = Counter(len(line.cells) for line, n in zip(lines, counts, strict=True) if n >= 2)
        usual, least = shapes.most_common(1)[0][0], Counter(telling).most_common(1)[0][0]
        return next(
            line
            for line, n in zip(lines, counts, strict=True)
            if n >= 2 and (n >= least or len(line.cells) == usual)
        )
    usual = Counter(len(line.cells) for line in lines).most_common(1)[0][0]
    return next(line for line in lines if len(line.cells) == usual)


def _header(lines: Sequence[Line], comments: Sequence[Line]) -> Line | None:
    data = _first_data(lines)
    has_numbers = count_numbers(data.cells) >= 2
    # A title can mention x and y too; the header names more roles, or stands lower.
    if named := [line for line in lines if is_header(line.cells)]:
        above = [line for line in named if line.number <= data.number] or named[:1]
        return max(above, key=lambda line: (len(candidates(distinct(line.cells))), line.number))
    for comment in reversed(comments[:SAMPLE]):
        if comment.number < data.number and is_header(comment.cells):
            spare = len(comment.cells) - len(data.cells)
            labelled = spare > 0 and comment.cells[spare - 1].endswith(":")
            return Line(comment.number, comment.cells[spare:]) if labelled else comment
    if not has_numbers:
        return data
    filled = sum(1 for cell in data.cells if text_of(cell))
    for line in reversed([line for line in lines if line.number < data.number][-2:]):
        if sum(1 for cell in line.cells if text_of(cell)) >= max(2, filled - 1):
            return line
    return None
