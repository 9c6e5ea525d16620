"""From a sheet to a deployment, saying what was left out or changed on the way."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import QUANTITIES, Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.phrases import count, listing, number
from optimization.formats.parsing.account import account
from optimization.formats.parsing.columns import ROLES, kind_named
from optimization.formats.parsing.formulas import unescape
from optimization.formats.parsing.heights import must_be_feet, steep_notices, why_unusable
from optimization.formats.parsing.mapping import GLOBE, PLANE, choose_columns, is_called, is_mains
from optimization.formats.parsing.numbers import is_missing
from optimization.formats.parsing.positions import locate
from optimization.formats.parsing.quantities import ILLEGIBLE, Numbers, read_numbers, refuse_cells
from optimization.formats.parsing.sheet import Sheet, text_of
from optimization.formats.parsing.units import FOOT
from optimization.formats.reading import ColumnMapping, Reading, TableError, limit_nodes, places, quoted, some

PREFIXES = {Kind.SENSOR: "s", Kind.TARGET: "t", Kind.SINK: "sink", Kind.HEAD: "h", Kind.SITE: "site"}
FROM_MAH = "J (from mAh at 3 V)"
"""How an exported table says that its batteries were first given in mAh."""

_WANTED = {"z": "a number", "max_hops": "a whole number, zero or more", "interval": "a number above zero"}


def read_sheet(sheet: Sheet, name: str, format: str, given: ColumnMapping | None = None) -> Reading:
    mapping, guesses = choose_columns(sheet, given)
    notices = [*sheet.notices, *guesses]
    try:
        numeric = {r: c for r, c in mapping.items() if r not in ("id", "kind", "mains", "zone")}
        numbers = read_numbers(sheet, numeric, given)
        deployment = _deployment(sheet, name, mapping, numbers, given or {}, notices)
    except InputError as error:
        raise TableError(str(error), sheet.preview(mapping)) from None
    if not deployment.sensors:
        notices.append("None of the nodes is a sensor.")
    used, unused = account(sheet, mapping, numbers.units, bool((given or {}).get("crs")))
    return Reading(deployment, format, (*used, *notices, *unused), table=sheet.preview(mapping))


def _deployment(
    sheet: Sheet,
    name: str,
    mapping: dict[str, str],
    numbers: Numbers,
    given: ColumnMapping,
    notices: list[str],
) -> Deployment:
    """A column that turns out to be of no use is taken out of `mapping`."""
    if not sheet.rows:
        raise InputError("The table has a header but no nodes. Add one row for each node.")
    positions = locate(sheet, mapping, numbers, given.get("crs"))
    notices += positions.notices
    rows = np.flatnonzero(positions.usable).tolist()
    limit_nodes(len(rows))
    if len(rows) < len(sheet.rows):
        notices.append(_left_out(sheet, mapping, np.flatnonzero(~positions.usable).tolist(), bool(rows)))
    ids = [text_of(cell) for cell in _picked(sheet, mapping.get("id"), rows)]
    ids = [unescape(id) if id[:1] == "'" else id for id in ids] if sheet.noun == "line" else ids
    x, y = positions.x[rows], positions.y[rows]
    labels = ids if all(ids) else [id or sheet.place(row).lower() for id, row in zip(ids, rows, strict=True)]
    if "z" in mapping and not is_called(mapping["z"], "z"):
        notices += _mind_heights(mapping, numbers, rows, labels, given, positions.origin is not None)
    if "z" in mapping and positions.origin and not is_called(mapping["z"], "z"):
        notices += steep_notices(x, y, numbers.values["z"][rows], labels)
    if positions.origin and not sheet.origin:
        notices += _strays(x, y, labels)
    quantities = [_quantity(sheet, mapping, role, numbers.values, rows) for role in ("z", *QUANTITIES)]
    kinds, mains = _kinds(sheet, mapping, rows, notices), _mains(sheet, mapping.get("mains"), rows)
    nodes = list(map(Node._make, zip(ids, kinds, x.tolist(), y.tolist(), *quantities, mains, strict=True)))
    if len(set(ids)) < len(ids) or not all(ids):
        nodes = _name_apart(sheet, mapping.get("id"), nodes, rows, notices)
    unit = _energy_unit(sheet, mapping, numbers)
    return Deployment(tuple(nodes), name, origin=positions.origin, energy_unit=unit)


def _mind_heights(
    mapping: dict[str, str],
    numbers: Numbers,
    rows: Sequence[int],
    ids: Sequence[str],
    given: ColumnMapping,
    on_earth: bool,
) -> list[str]:
    if not given.get("z") and (reason := why_unusable(numbers.values["z"][rows], ids, mapping["z"])):
        del mapping["z"], numbers.values["z"]
        return [reason]
    if on_earth and "z" not in numbers.units and must_be_feet(numbers.values["z"][rows]):
        numbers.values["z"], numbers.units["z"] = (numbers.values["z"] * FOOT).round(9), {"ft"}
        return [
            f"{mapping['z']} is too high for metres, and was read as feet. Choose its unit if that is wrong."
        ]
    return []


def _strays(x: Floats, y: Floats, ids: Sequence[str]) -> list[str]:
    """A lost sign or a test device puts a node in another country. The origin is the middle of the rest."""
    away = np.hypot(x, y)
    far = np.flatnonzero(away > max(1e5, 100 * np.median(away)))
    if not len(far):
        return []
    names = some([ids[row] for row in far.tolist()])
    return [
        f"Far from all the others, by up to {number(away.max() / 1000, 3)} km: {names}. Check the positions."
    ]


def _energy_unit(sheet: Sheet, mapping: Mapping[str, str], numbers: Numbers) -> Literal["J", "mAh"] | None:
    if not (units := numbers.units.get("energy")):
        return None
    exported = "energy_unit" in mapping and FROM_MAH in sheet.cells(mapping["energy_unit"])
    return "mAh" if exported or units <= {"mah", "ah"} else "J"


def _mains(sheet: Sheet, column: str | None, rows: Sequence[int]) -> list[bool | None]:
    if not column:
        return [None] * len(rows)
    cells = _picked(sheet, column, rows)
    mains = [None if is_missing(cell) else is_mains(cell) for cell in cells]
    wrong = [
        row
        for row, cell, said in zip(rows, cells, mains, strict=True)
        if said is None and not is_missing(cell)
    ]
    refuse_cells(sheet, column, wrong, "Write yes or no; leave the cell empty for a battery.")
    return mains


def _picked(sheet: Sheet, column: str | None, rows: Sequence[int]) -> list[Any]:
    cells = sheet.cells(column) if column else [None] * len(sheet.rows)
    return cells if len(rows) == len(cells) else [cells[row] for row in rows]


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
    if role == "interval":
        wrong |= column == 0
    wanted = _WANTED.get(role, "a number, zero or more")
    remedy = f"{ROLES[role]} must be {wanted}; leave the cell empty for the default."
    refuse_cells(sheet, mapping[role], np.asarray(rows)[wrong], remedy)
    convert = int if role == "max_hops" else float
    return [None if value != value else convert(value) for value in column.tolist()]


def _kinds(sheet: Sheet, mapping: dict[str, str], rows: Sequence[int], notices: list[str]) -> list[Kind]:
    column = mapping.get("kind")
    texts = [text_of(cell) for cell in _picked(sheet, column, rows)] if column else [""] * len(rows)
    named = {text: kind_named(text) for text in dict.fromkeys(texts) if not is_missing(text)}
    if column and (letters := {text: kind for text, kind in named.items() if kind and len(text) == 1}):
        if (
            None not in named.values()
            and Kind.SENSOR not in named.values()
            and all(t in named for t in texts)
        ):
            notices.append(
                f"The letters under {mapping.pop('kind')} were not read as kinds: no sensor would be left."
            )
            named = {}
        else:
            meanings = listing([f"{text} as {kind}" for text, kind in letters.items()])
            notices.append(
                f"The letters under {column} were read as kinds: {meanings}. Choose no kind if that is wrong."
            )
    if not named and not sheet.kinds:
        return [Kind.SENSOR] * len(rows)
    kinds, strange = [], Counter[str]()
    for row, text in zip(rows, texts, strict=True):
        kind = named.get(text) or (sheet.kinds[row] if sheet.kinds else None)
        if kind is None and column and text in named:
            if is_called(column, "kind") and not sheet.fixed:
                raise InputError(
                    f"{sheet.place(row)} has the kind {quoted(text)}. Use {listing(list(Kind), last='or')}."
                )
            strange[text] += 1
        kinds.append(kind or Kind.SENSOR)
    if strange:
        notices.append(
            f"Read as sensors: {count(strange.total(), 'node')} with {column} {some(list(strange))}."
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
