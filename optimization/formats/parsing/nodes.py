"""From a sheet to a deployment, saying what was left out or changed on the way."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import QUANTITIES, Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.phrases import count, listing
from optimization.formats.parsing.columns import ROLES, kind_named
from optimization.formats.parsing.formulas import unescape
from optimization.formats.parsing.mapping import GLOBE, PLANE, choose_columns, is_called
from optimization.formats.parsing.numbers import is_missing
from optimization.formats.parsing.positions import ILLEGIBLE, locate, read_numbers
from optimization.formats.parsing.sheet import Sheet, text_of
from optimization.formats.reading import ColumnMapping, Reading, TableError, limit_nodes, places, quoted

PREFIXES = {Kind.SENSOR: "s", Kind.TARGET: "t", Kind.SINK: "sink", Kind.HEAD: "h", Kind.SITE: "site"}


def read_sheet(sheet: Sheet, name: str, format: str, given: ColumnMapping | None = None) -> Reading:
    mapping, guesses = choose_columns(sheet, given)
    notices = [*sheet.notices, *guesses]
    try:
        deployment = _deployment(sheet, mapping, name, notices)
    except InputError as error:
        raise TableError(str(error), sheet.preview(mapping)) from None
    if not deployment.sensors:
        notices.append("None of the nodes is a sensor.")
    unused = [
        c for c in sheet.columns if c not in mapping.values() and not all(map(is_missing, sheet.cells(c)))
    ]
    if unused:
        notices.append(f"Not used: {listing([quoted(column) for column in unused], 12)}.")
    return Reading(deployment, format, tuple(notices), table=sheet.preview(mapping))


def _deployment(sheet: Sheet, mapping: Mapping[str, str], name: str, notices: list[str]) -> Deployment:
    if not sheet.rows:
        raise InputError("The table has a header but no nodes. Add one row for each node.")
    values, conversions = read_numbers(sheet, mapping)
    positions = locate(sheet, mapping, values)
    notices += [*conversions, *positions.notices]
    rows = np.flatnonzero(positions.usable).tolist()
    limit_nodes(len(rows))
    if len(rows) < len(sheet.rows):
        notices.append(_left_out(sheet, mapping, np.flatnonzero(~positions.usable).tolist(), bool(rows)))
    quantities = [_quantity(sheet, mapping, role, values, rows) for role in ("z", *QUANTITIES)]
    ids = [text_of(cell) for cell in _picked(sheet, mapping.get("id"), rows)]
    ids = list(map(unescape, ids)) if sheet.noun == "line" else ids
    kinds = _kinds(sheet, mapping.get("kind"), rows, notices)
    nodes = list(map(Node, ids, kinds, positions.x[rows].tolist(), positions.y[rows].tolist(), *quantities))
    if len(set(ids)) < len(ids) or not all(ids):
        nodes = _name_apart(sheet, mapping.get("id"), nodes, rows, notices)
    return Deployment(tuple(nodes), name, origin=positions.origin)


def _picked(sheet: Sheet, column: str | None, rows: Sequence[int]) -> list[Any]:
    cells = sheet.cells(column) if column else [None] * len(sheet.rows)
    return [cells[row] for row in rows]


def _left_out(sheet: Sheet, mapping: Mapping[str, str], rows: Sequence[int], any_kept: bool) -> str:
    pair = [mapping[role] for role in (GLOBE if mapping.keys() >= set(GLOBE) else PLANE)]
    cells = {column: text_of(sheet.cells(column, rows[0] + 1)[-1]) for column in pair}
    first = " and ".join(
        f"{quoted(cell) if cell else 'nothing'} under {column}" for column, cell in cells.items()
    )
    if not any_kept:
        found = listing([quoted(column) for column in sheet.columns], 20)
        raise InputError(
            f"No {sheet.noun} has a usable position: {sheet.place(0).lower()} has {first}. "
            f"The columns are {found}. Fill in the positions, or choose other columns."
        )
    where = places(sheet.noun, (sheet.places[row] for row in rows))
    return f"Left out for want of a position: {where}. {'It' if len(rows) == 1 else 'The first'} has {first}."


def _quantity(
    sheet: Sheet, mapping: Mapping[str, str], role: str, values: Mapping[str, Floats], rows: Sequence[int]
) -> list[Any]:
    if role not in values:
        return [None] * len(rows)
    column = values[role][rows]
    wrong = column == ILLEGIBLE
    if role != "z":
        wrong |= column < 0
    if role == "max_hops":
        wrong |= np.floor(column) < column
    if wrong.any():
        row = rows[int(wrong.argmax())]
        wanted = {"z": "a number", "max_hops": "a whole number, zero or more"}.get(
            role, "a number, zero or more"
        )
        raise InputError(
            f"{sheet.place(row)} has {quoted(sheet.cells(mapping[role])[row])} under {mapping[role]}. "
            f"{ROLES[role]} must be {wanted}; leave the cell empty for the default."
        )
    convert = int if role == "max_hops" else float
    return [None if value != value else convert(value) for value in column.tolist()]


def _kinds(sheet: Sheet, column: str | None, rows: Sequence[int], notices: list[str]) -> list[Kind]:
    kinds, strange = [], Counter[str]()
    for row, cell in zip(rows, _picked(sheet, column, rows), strict=True):
        kind = None if is_missing(cell) else kind_named(text_of(cell))
        otherwise = sheet.kinds[row] if sheet.kinds else None
        if kind is None and otherwise is None and column and not is_missing(cell):
            if is_called(column, "kind") and not sheet.fixed:
                raise InputError(
                    f"{sheet.place(row)} has the kind {quoted(cell)}. Use {listing(list(Kind), last='or')}."
                )
            strange[quoted(cell)] += 1
        kinds.append(kind or otherwise or Kind.SENSOR)
    if strange:
        notices.append(
            f"Read as sensors: {count(strange.total(), 'node')} with {column} {listing(list(strange))}."
        )
    return kinds


def _name_apart(
    sheet: Sheet, column: str | None, nodes: Sequence[Node], rows: Sequence[int], notices: list[str]
) -> list[Node]:
    """Give every node an id of its own. Only under the heading 'id' is a clash taken for a mistake."""
    identifies = bool(column and re.search(r"id$|eui|mac", column.lower()))
    strict = bool(column and is_called(column, "id")) and sheet.noun in ("line", "row")
    taken = {node.id for node in nodes}
    first: dict[str, tuple[Node, int]] = {}
    seen, tried = set(), Counter[str]()
    named, repeats, renamed = [], [], []

    def fresh(stem: str) -> str:
        while (name := f"{stem}{tried[stem] + 1}") in taken:
            tried[stem] += 1
        taken.add(name)
        return name

    for node, row in zip(nodes, rows, strict=True):
        if node.id and identifies and node in seen and not strict:
            repeats.append(sheet.places[row])
            continue
        seen.add(node)
        earlier, earlier_row = first.setdefault(node.id, (node, row))
        if not node.id:
            node = node._replace(id=fresh(PREFIXES[node.kind]))
        elif earlier_row != row:
            if strict and earlier.kind == node.kind:
                where = places(sheet.noun, [sheet.places[earlier_row], sheet.places[row]])
                raise InputError(f"The id {quoted(node.id)} stands in {where}. Give each node its own id.")
            # Lists of sensors and of targets often count from 1 each.
            name = f"{PREFIXES[node.kind]}{node.id}"
            if earlier.kind == node.kind or name in taken:
                tried[f"{node.id}-"] = tried[f"{node.id}-"] or 1
                name = fresh(f"{node.id}-")
            taken.add(name)
            renamed.append(f"{quoted(node.id)} to {quoted(name)}")
            node = node._replace(id=name)
        named.append(node)
    if repeats:
        notices.append(f"Left out as exact repeats of an earlier node: {places(sheet.noun, repeats)}.")
    if renamed:
        notices.append(f"Renamed, since the id was taken: {listing(renamed)}.")
    return named
