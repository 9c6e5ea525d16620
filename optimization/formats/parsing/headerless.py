"""Which columns of a table without a header hold the positions. Each reading is judged against the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from optimization.core.arrays import Floats
from optimization.formats.geography import look_like_degrees, may_be_degrees
from optimization.formats.parsing.columns import kind_named
from optimization.formats.parsing.numbers import decimal_mark, is_missing, is_number, to_number
from optimization.formats.parsing.sheet import Sheet, text_of

_ROWS, _COLUMNS, _MOST_CHOICES = 1000, 24, 6
# No map in metres goes further; clocks and dates do.
_HALF_WAY_ROUND = 2e7
_OWN_ORDER = ("id", "kind", "x", "y", "energy", "rate")

Roles = dict[str, str]


@dataclass
class Guess:
    """Where no reading is clearly best, `roles` has no positions, and `doubt` says why."""

    roles: Roles
    doubt: str = ""
    choices: list[Roles] = field(default_factory=list)


@dataclass(eq=False)
class _Series:
    """A numeric column. `values` is NaN where a cell is no number."""

    name: str
    place: int
    values: Floats

    @cached_property
    def known(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    @cached_property
    def spread(self) -> float:
        return float(np.ptp(self.known))

    @cached_property
    def decimals(self) -> int:
        """How many most of its values have, up to six."""
        return next(
            (n for n in range(6) if np.isclose(self.known.round(n), self.known, 0, 1e-9).mean() > 0.7), 6
        )

    @cached_property
    def is_distinct_and_whole(self) -> bool:
        return bool((self.known % 1 == 0).all()) and len(np.unique(self.known)) == len(self.known)

    @cached_property
    def is_counter(self) -> bool:
        """In steps of one; the first column may also be shuffled, or have gaps."""
        dense = self.spread < 2 * len(self.known) if self.place == 0 else (np.diff(self.known) == 1).all()
        return self.is_distinct_and_whole and bool(dense) and (len(self.known) > 2 or self.place == 0)

    @cached_property
    def is_regular(self) -> bool:
        """A constant, or a clock that ticks evenly."""
        steps = np.diff(self.known)
        return len(steps) > 0 and (self.spread == 0 or (len(steps) > 1 and np.allclose(steps, steps[0])))

    @cached_property
    def rises(self) -> bool:
        return len(self.known) > 2 and bool((np.diff(self.known) > 0).all())


def guess_columns(sheet: Sheet) -> Guess:
    rows = sheet.rows[:_ROWS]
    cells = {
        c: [row[at] if at < len(row) else None for row in rows]
        for at, c in enumerate(sheet.columns[:_COLUMNS])
    }
    filled = {column: [text_of(c) for c in cells[column] if not is_missing(c)] for column in cells}
    numeric = [column for column in cells if mostly(filled[column], is_number)]
    texts = [column for column in cells if filled[column] and column not in numeric]
    kinds = [column for column in texts if mostly(filled[column], kind_named)]
    names = [c for c in texts if c not in kinds and 2 * len(set(filled[c])) > len(filled[c])]
    series = [_series(sheet, column, cells[column]) for column in numeric]
    unnamed = len(series) > 2 and not (names and sheet.columns.index(names[0]) < series[0].place)
    if unnamed and _are_ids(series, filled):
        names.insert(0, series.pop(0).name)
    ours = (*names[:1], *kinds[:1], *(s.name for s in series[:2])) == tuple(sheet.columns[:4])
    guess = _positions(series, bare=len(numeric) == 2)
    if ours and kinds and names and guess.roles.get("x") == series[0].name and len(sheet.columns) <= 6:
        return Guess(dict(zip(_OWN_ORDER, sheet.columns, strict=False)))
    if names and names[0] not in numeric:
        guess.roles.pop("z", None)
    guess.roles = (
        dict(zip(["id"], names, strict=False)) | dict(zip(["kind"], kinds, strict=False)) | guess.roles
    )
    return guess


def mostly(cells: Sequence[Any], test: Any) -> bool:
    return 2 * sum(1 for cell in cells[:120] if test(cell)) > len(cells[:120])


def _series(sheet: Sheet, column: str, cells: Sequence[Any]) -> _Series:
    mark = decimal_mark(cells) or sheet.mark or "."
    values = np.array([to_number(cell, mark) if is_number(cell) else None for cell in cells], float)
    return _Series(column, sheet.columns.index(column), values.clip(-1e100, 1e100))


def _are_ids(series: Sequence[_Series], filled: dict[str, list[str]]) -> bool:
    """Distinct whole numbers that count the rows, or that stand before numbers with decimals."""
    first = series[0]
    if not first.is_distinct_and_whole or not all(map(str.isdecimal, filled[first.name])):
        return False
    return first.is_counter or (series[1].decimals > 0 and series[2].decimals > 0)


def _positions(series: Sequence[_Series], bare: bool) -> Guess:
    """In a `bare` table, of just two numbers a row, nodes may also stand in a line."""
    fullest = max((len(s.known) for s in series), default=0)
    full = [s for s in series if len(s.known) >= 0.8 * fullest]
    if len(full) < 2:
        return Guess({})
    if len(full) > 2 and _are_links(*full[:3]):
        doubt = "The rows look like links: two ids and a quality. Give the nodes' file, and attach these."
        return Guess({}, doubt, _metres(list(pairwise(full))))
    usable = [s for s in full if np.median(np.abs(s.known)) < _HALF_WAY_ROUND]
    free = [s for s in usable if not s.is_counter and not s.is_regular]
    if degrees := _degrees([s for s in usable if not s.is_counter], free):
        return degrees
    if bare and not any(s.is_counter and fullest > 2 for s in full):
        free = usable
    if len(free) < 2:
        doubt = "The table has no header and too few coordinates: a counter, a clock or a constant is none."
        return Guess({}, doubt, _metres(list(pairwise(full))))
    if not (pair := _best_pair(free)):
        doubt = "The table has no header, and no pair of its columns is clearly the position."
        return Guess({}, doubt, _metres(list(pairwise(free))))
    x, y = pair
    if may_be_degrees(*_together(x, y)) or may_be_degrees(*_together(y, x)):
        return Guess(
            {}, "Two columns could be metres, or latitude and longitude.", _metres([pair]) + _orders(x, y)
        )
    third = [s for s in free if s not in pair]
    is_height = len(third) == 1 and third[0].place == y.place + 1 and not third[0].rises
    return Guess({"x": x.name, "y": y.name} | ({"z": third[0].name} if is_height else {}))


def _together(a: _Series, b: _Series) -> tuple[Floats, Floats]:
    both = np.isfinite(a.values) & np.isfinite(b.values) & ((a.values != 0) | (b.values != 0))
    return a.values[both], b.values[both]


def _are_links(a: _Series, b: _Series, quality: _Series) -> bool:
    tails, heads = set(a.known.tolist()), set(b.known.tolist())
    ends = a.decimals == b.decimals == 0 and len(tails) < len(a.known) and (a.values != b.values).all()
    graded = quality.spread > 0 and (
        quality.known.max() < -20 or 0 <= quality.known.min() <= quality.known.max() <= 1
    )
    return bool(ends and graded and 2 * len(tails & heads) > min(len(tails), len(heads)))


def _degrees(series: Sequence[_Series], free: Sequence[_Series]) -> Guess | None:
    """The pair that looks like degrees; among several, the one that is given most finely."""
    # A constant is a coordinate only beside another with as many decimals: nodes on one spot or one meridian.
    pool = [s for s in series if s in free or s.decimals >= 4]
    pairs = [
        (a, b)
        for a, b in combinations(pool, 2)
        if (look_like_degrees(*_together(a, b)) or look_like_degrees(*_together(b, a)))
        and ({a, b} >= {*free} or ({a, b} <= {*free} and min(a.decimals, b.decimals) >= 4))
    ]
    if not pairs:
        return None
    pairs = [pair for pair in pairs if {*pair} <= {*free}] or pairs
    finest = max(min(a.decimals, b.decimals) for a, b in pairs)
    readings = [r for a, b in pairs if min(a.decimals, b.decimals) == finest for r in _orders(a, b)]
    if len(readings) == 1:
        return Guess(readings[0])
    return Guess(
        {}, "Two columns look like degrees, but nothing says which is the latitude.", readings[:_MOST_CHOICES]
    )


def _orders(a: _Series, b: _Series) -> list[Roles]:
    return [{"lat": p.name, "lon": q.name} for p, q in ((a, b), (b, a)) if np.abs(p.known).max() <= 90]


def _metres(pairs: Sequence[tuple[_Series, _Series]]) -> list[Roles]:
    return [{"x": x.name, "y": y.name} for x, y in pairs[:_MOST_CHOICES]]


def _best_pair(free: Sequence[_Series]) -> tuple[_Series, _Series] | None:
    """Coordinates are alike in range and precision. Among alike columns, only the first of x, y and z is clear."""
    if len(free) == 2:
        return free[0], free[1]

    def alike(a: _Series, b: _Series) -> bool:
        small, large = sorted((a.spread, b.spread))
        return large <= 8 * small and (abs(a.decimals - b.decimals) <= 1 or len(a.known) < 5)

    pairs = [(a, b) for a, b in combinations(free, 2) if alike(a, b)]
    widest = sorted(free, key=lambda s: s.spread)[-2:]
    if len(pairs) == 1 and (pairs[0][0] is free[0] or {*pairs[0]} == {*widest} or pairs[0][0].decimals > 0):
        pair = pairs[0]
        rivals = [s for s in free if s not in pair and not s.rises and s.decimals == pair[0].decimals]
        return pair if all(s.spread < pair[0].spread for s in rivals) else None
    x, y, z = free[:3]
    in_a_row = len(free) == 3 and z.place == x.place + 2 and not x.rises and not y.rises
    return (x, y) if in_a_row and alike(x, y) and z.spread <= 1.5 * max(x.spread, y.spread) else None
