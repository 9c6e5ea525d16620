"""The numbers of a sheet, and the positions in metres that they give."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimization.core.arrays import Flags, Floats
from optimization.core.deployment import MAX_MAGNITUDE, Origin
from optimization.core.errors import InputError
from optimization.core.phrases import number
from optimization.formats.geography import EARTH_RADIUS, agree, centre_of, origin_behind, to_metres
from optimization.formats.parsing.columns import metres_per_unit
from optimization.formats.parsing.mapping import GLOBE, PLANE
from optimization.formats.parsing.numbers import AmbiguousError, Mark, decimal_mark, to_degrees, to_number
from optimization.formats.parsing.sheet import Sheet
from optimization.formats.reading import places, quoted

_LENGTHS = ("x", "y", "z", "sensing_range")
# At this distance from the origin, the projection stretches east-west links by 0.1%.
_FAR = 500e3
ILLEGIBLE = np.inf
"""Stands for a cell that is no number. An empty cell is NaN."""


@dataclass(frozen=True)
class Positions:
    x: Floats
    y: Floats
    usable: Flags
    origin: Origin | None = None
    notices: tuple[str, ...] = ()


def read_numbers(sheet: Sheet, mapping: Mapping[str, str]) -> tuple[dict[str, Floats], list[str]]:
    """Each numeric role's values, with lengths in metres."""
    cells = {role: sheet.cells(column) for role, column in mapping.items() if role not in ("id", "kind")}
    commas = any(isinstance(cell, str) and "," in cell for column in cells.values() for cell in column)
    marks: dict[str, Mark | None] = {r: decimal_mark(c) if commas else "." for r, c in cells.items()}
    proved = set(marks.values()) - {None}
    usual = proved.pop() if len(proved) == 1 else sheet.mark
    values, notices = {}, []
    for role, column in cells.items():
        values[role] = _column(sheet, column, role in GLOBE, marks[role] or usual)
        if role in _LENGTHS and (scale := metres_per_unit(mapping[role])) != 1:
            values[role] = (values[role].clip(-1e200, None) * scale).round(9)
            notices.append(f"{mapping[role]} was converted to metres.")
    return values, notices


def _column(sheet: Sheet, cells: list[Any], degrees: bool, mark: Mark | None) -> Floats:
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if cell is None or cell == "":
            continue
        # Nearly every cell is plain enough for `float`.
        if type(cell) is str and "_" not in cell and (mark == "." or (mark == "," and "." not in cell)):
            try:
                values[row] = float(cell if mark == "." else cell.replace(",", "."))
                continue
            except ValueError:
                pass
        try:
            values[row] = to_degrees(cell) if degrees else to_number(cell, mark)
        except AmbiguousError:
            raise InputError(
                f"{sheet.place(row)}: in {quoted(cell)} the comma could mark decimals or thousands. "
                "Save the numbers with a decimal point and without thousands separators."
            ) from None
        except ValueError:
            values[row] = ILLEGIBLE
    values[np.abs(values) >= MAX_MAGNITUDE] = ILLEGIBLE
    return values


def locate(sheet: Sheet, mapping: Mapping[str, str], values: Mapping[str, Floats]) -> Positions:
    """Degrees win over x and y, whose unit is uncertain, unless the two agree or degrees are rare."""
    flat = None
    if values.keys() >= set(PLANE):
        flat = Positions(values["x"], values["y"], np.isfinite(values["x"]) & np.isfinite(values["y"]))
        if not values.keys() >= set(GLOBE):
            return flat
    lat, lon = values["lat"], values["lon"]
    usable = (np.abs(lat) <= 90) & (np.abs(lon) <= 360)
    if flat is None:
        _refuse_non_degrees(sheet, mapping, lat, lon, usable)
        return _project(lat, lon, usable, sheet.origin)
    both = flat.usable & usable
    known = flat.x[both], flat.y[both], lat[both], lon[both]
    if both.any() and (origin := origin_behind(*known)):
        return _combine(
            sheet, flat, _project(lat, lon, usable, origin), np.flatnonzero(both)[~agree(origin, *known)]
        )
    used, unused = (PLANE, GLOBE) if usable.sum() < flat.usable.sum() / 2 else (GLOBE, PLANE)
    chosen = flat if used == PLANE else _project(lat, lon, usable, None)
    pairs = [" and ".join(mapping[role] for role in pair) for pair in (used, unused)]
    notice = f"Positions were taken from {pairs[0]}, not from {pairs[1]}."
    return Positions(chosen.x, chosen.y, chosen.usable, chosen.origin, (*chosen.notices, notice))


def _combine(sheet: Sheet, flat: Positions, projected: Positions, differing: Any) -> Positions:
    """An exported table, to which rows may have been added in either form."""
    x, y = np.where(flat.usable, flat.x, projected.x), np.where(flat.usable, flat.y, projected.y)
    where = places(sheet.noun, (sheet.places[row] for row in differing))
    notices = (f"Metres and degrees disagree in {where}; the metres were used.",) if len(differing) else ()
    return Positions(x, y, flat.usable | projected.usable, projected.origin, notices)


def _refuse_non_degrees(
    sheet: Sheet, mapping: Mapping[str, str], lat: Floats, lon: Floats, usable: Flags
) -> None:
    wild = np.isfinite(lat) & np.isfinite(lon) & ~usable
    if wild.sum() > usable.sum():
        row = int(wild.argmax())
        raise InputError(
            f"{sheet.place(row)} has {mapping['lat']} {number(lat[row], 8)} and {mapping['lon']} "
            f"{number(lon[row], 8)}, which is not on Earth. Are the columns swapped, or in metres (x and y)?"
        )


def _project(lat: Floats, lon: Floats, usable: Flags, origin: Origin | None) -> Positions:
    x, y = np.full(len(lat), np.nan), np.full(len(lat), np.nan)
    if not usable.any():
        return Positions(x, y, usable)
    # A receiver without a fix reports 0, 0.
    fixed = usable & ((lat != 0) | (lon != 0))
    if origin is None and fixed.any() and np.median(np.hypot(lat[fixed], lon[fixed])) > 3:
        usable = fixed
    origin = origin or centre_of(lat[usable], lon[usable])
    x[usable], y[usable] = to_metres(origin, lat[usable], lon[usable])
    reach = float(np.hypot(x[usable], y[usable]).max())
    if reach < _FAR:
        return Positions(x, y, usable, origin)
    angle = min(reach / EARTH_RADIUS, 3.1)
    notice = (
        f"Nodes lie up to {number(reach / 1000, 3)} km from the centre of the field, where the flat map "
        f"stretches distances by up to {number(100 * (angle / np.sin(angle) - 1), 2)}%."
    )
    return Positions(x, y, usable & np.isfinite(x), origin, (notice,))
