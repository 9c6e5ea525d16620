"""What a reader returns, and the limits that all readers share."""

import gc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from optimization.core.deployment import MAX_NODES, Deployment
from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.core.result import Result

AnyResult = Result[Any, Any]

DEPLOYMENT_FORMAT = 1
MAX_BYTES = 50 * 2**20
MAX_MEGABYTES = MAX_BYTES // 2**20

MAX_ATTACHED_BYTES = 250 * 2**20
"""Links and terrain come in larger files than nodes do."""

OPTIONS = ("crs", "unit", "z_unit")
ColumnMapping = Mapping[str, str | None]
"""The column that plays each role. None says that no column does.

Under `OPTIONS` it may also name the coordinate system, and the units of positions and of heights.
"""


@dataclass(frozen=True)
class Preview:
    """A table as it was understood: its columns, the column of each role, and its first rows.

    `choices` are the readings that remain where none is clearly best.
    """

    columns: tuple[str, ...]
    mapping: Mapping[str, str]
    rows: tuple[tuple[str, ...], ...]
    choices: tuple[Mapping[str, str], ...] = ()


@dataclass(frozen=True)
class Reading:
    """What a file held. `format` is in words; `result` is a checked one; `table` allows corrections."""

    deployment: Deployment
    format: str
    notices: tuple[str, ...] = ()
    result: AnyResult | None = None
    table: Preview | None = None
    layers: Mapping[str, str] = field(default_factory=dict)
    """The material that each layer of a drawing was given, or 'none'."""

    def noting(self, *notices: str) -> "Reading":
        return replace(self, notices=(*self.notices, *notices))


class TableError(InputError):
    """A fault in a table, which another choice of columns may mend."""

    def __init__(self, message: str, table: Preview) -> None:
        super().__init__(message, table)
        self.table = table

    def __str__(self) -> str:
        return str(self.args[0])


@contextmanager
def paused_collector() -> Iterator[None]:
    """Rows hold no cycles, and searching millions of them for one would double the time of reading."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def limit_size(size: int, subject: str = "The file", most: int = MAX_BYTES) -> None:
    if size > most:
        raise InputError(
            f"{subject} is larger than the limit of {most // 2**20} MB. "
            "Remove the columns or layers that are not needed, or split the field."
        )


def limit_nodes(how_many: int) -> None:
    if how_many > MAX_NODES:
        raise InputError(f"The file holds more than the limit of {MAX_NODES:,} nodes. Split the field.")


def quoted(value: object, most: int = 40) -> str:
    """A piece of the file, short enough for a message."""
    text = " ".join(str(value)[: 4 * most].split())
    return f"“{text[:most]}…”" if len(text) > most else f"“{text}”"


def some(values: Sequence[object], most: int = 6) -> str:
    """Pieces of the file as a short list."""
    return listing([*map(quoted, values[:most]), *[""] * (len(values) - most)], most)


def places(noun: str, where: Iterable[int | str], most: int = 200) -> str:
    """'line 4', 'lines 4, 9–12 and 20'."""
    runs: list[list[int | str]] = []
    for place in where:
        if runs and isinstance(place, int) and runs[-1][-1] == place - 1:
            runs[-1].append(place)
        else:
            runs.append([place])
    words = [w for run in runs for w in ([f"{run[0]}–{run[-1]}"] if len(run) > 2 else map(str, run))]
    return f"{noun}{'' if sum(map(len, runs)) == 1 else 's'} {listing(words, most)}"
