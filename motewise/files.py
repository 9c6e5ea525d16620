"""Reading, writing and checking, for scripts."""

import warnings
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.result import Result
from optimization.core.verifying import faults
from optimization.formats import ColumnMapping, read_path, read_unchecked, writer_for


def read(path: str | PathLike[str], *, columns: ColumnMapping | None = None) -> Deployment:
    """The deployment in any supported file. Whatever was guessed or left out comes as a warning.

    `columns` names the columns that were not recognised, as in `{"x": "East", "y": "North"}`.
    """
    reading = read_path(path, columns)
    _warn(reading.notices)
    return reading.deployment


def read_result(path: str | PathLike[str]) -> Result[Any, Any]:
    """The result in a file. A plan that fails its check raises InputError."""
    if (result := read_path(path).result) is None:
        raise InputError(f"{path} holds a deployment, but no result. Solve it first.")
    return result


def write(
    thing: Deployment | Result[Any, Any], path: str | PathLike[str], *, format: str | None = None
) -> None:
    """Save a deployment or a result in `format`, or else in the one that the path's ending suggests."""
    writer = writer_for(thing, format, Path(path).name)
    Path(path).write_bytes(writer.write(thing))
    _warn(filter(None, [writer.caveat(thing)]))


def check(result: Result[Any, Any] | str | PathLike[str]) -> list[str]:
    """Each rule that a result's plan breaks and each claim that it contradicts; empty if it is sound."""
    return faults(result if isinstance(result, Result) else read_unchecked(result))


def _warn(notices: Iterable[str]) -> None:
    for notice in notices:
        warnings.warn(notice, stacklevel=3)
