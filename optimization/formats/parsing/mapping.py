"""Decides which column plays which role, from the headings, the cells and the user's corrections."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optimization.core.deployment import Kind
from optimization.core.phrases import listing
from optimization.formats.geography import look_like_degrees
from optimization.formats.parsing.columns import ROLES, candidates, kind_named, words
from optimization.formats.parsing.header import SAMPLE
from optimization.formats.parsing.numbers import is_missing, is_number, to_degrees
from optimization.formats.parsing.sheet import Sheet, text_of
from optimization.formats.reading import ColumnMapping, TableError, quoted

PLANE, GLOBE = ("x", "y"), ("lat", "lon")
_MOST_RIVALS = 8
_OWN_ORDER = ("energy", "rate")


def choose_columns(sheet: Sheet, given: ColumnMapping | None) -> tuple[dict[str, str], list[str]]:
    """The column of each role, with notices on what was guessed."""
    notices: list[str] = []
    guessed = _by_heading(sheet, notices) if sheet.has_header else _by_content(sheet)
    if not sheet.fixed:
        guessed = _mind_degrees(sheet, guessed, notices)
    mapping = _corrected(sheet, guessed, given or {})
    if not sheet.has_header and not given and mapping:
        read_as = listing([f"{column.lower()} as {role}" for role, column in mapping.items()], len(ROLES))
        notices.append(f"The table has no header, so its columns were guessed: {read_as}.")
    if not (mapping.keys() >= set(PLANE) or mapping.keys() >= set(GLOBE)):
        raise TableError(_no_positions(sheet, notices), sheet.preview(mapping))
    return mapping, notices if mapping == guessed else []


def is_called(column: str, role: str) -> bool:
    """Whether a column bears the role's own name, which leaves no doubt about what it is meant to hold."""
    return "_".join(words(column)) == role


def _no_positions(sheet: Sheet, notices: Sequence[str]) -> str:
    found = listing([quoted(column) for column in sheet.columns], 20)
    return (
        f"No positions were recognised. The columns are {found}. {' '.join(notices)}".strip()
        + " Name two of them x and y (metres) or lat and lon (degrees), or choose the columns."
    )


def _filled(sheet: Sheet, column: str, most: int | None = None) -> list[Any]:
    return [cell for cell in sheet.cells(column, most) if not is_missing(cell)]


def _mostly(cells: Sequence[Any], test: Any) -> bool:
    return 2 * sum(1 for cell in cells[:SAMPLE] if test(cell)) > len(cells[:SAMPLE])


def _is_kind(cell: Any) -> bool:
    return kind_named(text_of(cell)) is not None


def _by_heading(sheet: Sheet, notices: list[str]) -> dict[str, str]:
    options = candidates([column for column in sheet.columns if column not in sheet.fixed.values()])
    mapping = dict(sheet.fixed)
    for role, columns in options.items():
        if role in mapping or (sheet.fixed and role in PLANE + GLOBE):
            continue
        fitting = [column for column in columns[:_MOST_RIVALS] if _fits(sheet, role, column, notices)]
        if role == "id" and len(fitting) > 1 and not is_called(fitting[0], "id"):
            fitting.sort(key=lambda column: len(set(map(text_of, _filled(sheet, column)))) < len(sheet.rows))
        if fitting:
            mapping[role] = fitting[0]
    for pair, other in ((PLANE, GLOBE), (GLOBE, PLANE)):
        usable = all(role in mapping and _filled(sheet, mapping[role]) for role in pair)
        if not usable and mapping.keys() >= set(other):
            mapping = {role: column for role, column in mapping.items() if role not in pair}
    return mapping


def _fits(sheet: Sheet, role: str, column: str, notices: list[str]) -> bool:
    """A column with a borrowed name, such as 'type' or 'battery', must also hold the right things."""
    if is_called(column, role) or role in PLANE + GLOBE:
        return True
    cells = _filled(sheet, column)
    if role == "id":
        return bool(cells)
    if role == "kind":
        kinds = {kind_named(text_of(cell)) for cell in cells}
        # A 'type' that is Point or Gateway throughout describes the file, and tells no nodes apart.
        return (
            len(kinds) > 1
            or kinds == {Kind.SENSOR}
            or (None not in kinds and 0 < len(cells) < len(sheet.rows))
        )
    if role == "z" and 0 < len(cells) < len(sheet.rows) and "z" not in words(column):
        notices.append(
            f"Heights were not used, since {column} is given for only {len(cells):,} of "
            f"{len(sheet.rows):,} nodes, and the others would lie at zero."
        )
        return False
    return _mostly(cells, is_number)


def _by_content(sheet: Sheet) -> dict[str, str]:
    """Without a header: an optional id, an optional kind, and then the coordinates."""
    cells = {column: _filled(sheet, column, SAMPLE) for column in sheet.columns}
    numeric = [column for column in cells if _mostly(cells[column], is_number)]
    texts = [column for column in cells if cells[column] and column not in numeric]
    kinds = [column for column in texts if _mostly(cells[column], _is_kind)]
    names = [c for c in texts if c not in kinds and len(set(map(text_of, cells[c]))) * 2 > len(cells[c])]
    at = sheet.columns.index
    if len(numeric) > 2 and not (names and at(names[0]) < at(numeric[0])):
        before_kind = bool(kinds) and at(numeric[0]) < at(kinds[0]) < at(numeric[1])
        if before_kind or _are_ids([text_of(cell) for cell in cells[numeric[0]]], cells[numeric[1]]):
            names.insert(0, numeric.pop(0))
    mapping = dict(zip(["id"], names, strict=False)) | dict(zip(["kind"], kinds, strict=False))
    mapping |= dict(zip(PLANE, numeric, strict=False))
    if list(mapping.values()) == list(sheet.columns[:4]) and len(mapping) == 4 and len(sheet.columns) <= 6:
        mapping |= dict(zip(_OWN_ORDER, sheet.columns[4:], strict=False))
    elif len(numeric) == 3 and not names:
        mapping["z"] = numeric[2]
    return mapping


def _are_ids(first: Sequence[str], second: Sequence[Any]) -> bool:
    """Distinct whole numbers that count the rows, or that stand beside numbers with decimals."""
    if not all(text.isdecimal() and len(text) < 30 for text in first) or len(set(first)) < len(first):
        return False
    counting = max(map(int, first)) - min(map(int, first)) < 2 * len(first)
    return counting or any(not text_of(cell).lstrip("-").isdecimal() for cell in second)


def _mind_degrees(sheet: Sheet, mapping: dict[str, str], notices: list[str]) -> dict[str, str]:
    """Map programs head longitude X and latitude Y. A table with our own headings is in metres."""
    ours = list(sheet.columns[:4]) == ["id", "kind", "x", "y"]
    if ours or "lat" in mapping or not mapping.keys() >= set(PLANE) or "m" in words(mapping["x"]):
        return mapping
    pairs = zip(sheet.cells(mapping["x"], 1000), sheet.cells(mapping["y"], 1000), strict=True)
    try:
        points = [(to_degrees(x), to_degrees(y)) for x, y in pairs if is_number(x) and is_number(y)]
    except ValueError:
        return mapping
    first, second = np.array(points, dtype=float).reshape(-1, 2).T
    east_first = look_like_degrees(first, second)
    north_first = not sheet.has_header and look_like_degrees(second, first)
    if not east_first and not north_first:
        return mapping
    rest = {role: column for role, column in mapping.items() if role not in PLANE}
    if east_first and north_first:
        notices.append("Two columns look like degrees, but nothing says which is the latitude.")
        return rest
    lon, lat = (mapping["x"], mapping["y"]) if east_first else (mapping["y"], mapping["x"])
    notices.append(f"{lon} and {lat} look like degrees, and were read as longitude and latitude.")
    return rest | {"lat": lat, "lon": lon}


def _corrected(sheet: Sheet, guessed: dict[str, str], given: ColumnMapping) -> dict[str, str]:
    chosen = {}
    for role, wanted in given.items():
        if role not in ROLES:
            roles = listing(list(ROLES), len(ROLES), "or")
            raise TableError(f"A column cannot be {quoted(role)}. Choose {roles}.", sheet.preview(guessed))
        if wanted:
            chosen[role] = _column_called(sheet, wanted, guessed)
    dropped = set(given)
    for pair, other in ((PLANE, GLOBE), (GLOBE, PLANE)):
        if chosen.keys() >= set(pair):
            dropped |= set(other)
    kept = {r: column for r, column in guessed.items() if r not in dropped and column not in chosen.values()}
    return kept | chosen


def _column_called(sheet: Sheet, wanted: str, guessed: dict[str, str]) -> str:
    """By its heading in any letter case, or by its number."""
    known = {str(place): column for place, column in enumerate(sheet.columns, 1)}
    known |= {column.lower(): column for column in sheet.columns}
    if column := wanted if wanted in sheet.columns else known.get(wanted.lower()):
        return column
    found = listing([quoted(column) for column in sheet.columns], 20, "or")
    raise TableError(f"There is no column {quoted(wanted)}. Choose {found}.", sheet.preview(guessed))
