"""Options, output and exit statuses that the commands have in common."""

import os
import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from optimization.core.errors import InputError

if TYPE_CHECKING:
    from optimization.formats import Reading

NO_PLAN = 1
BAD_INPUT = 2
FAILED = 3

Sets = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a setting. Give it once for each."),
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="Write here instead of to standard output.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Stop a solve after this long, with its best plan."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="ROLE=NAME", help="Say which column is x, y, lat, id and so on, or z_unit=ft."
    ),
]
Crs = Annotated[
    str | None,
    typer.Option("--crs", metavar="CODE", help="The coordinate system of the positions, as in EPSG:32613."),
]
Links = Annotated[
    Path | None,
    typer.Option("--links", metavar="FILE", help="Measured links: a table, matrix, trace or network map."),
]
Walls = Annotated[
    Path | None, typer.Option("--walls", metavar="FILE", help="Walls and areas: a table, a map or DXF.")
]
Terrain = Annotated[
    Path | None,
    typer.Option("--terrain", metavar="FILE", help="Ground heights: GeoTIFF, SRTM .hgt or ESRI .asc."),
]
Materials = Annotated[
    list[str] | None,
    typer.Option("--material", metavar="LAYER=NAME", help="The material of a layer of --walls, or none."),
]
File = Annotated[
    Path, typer.Argument(help="A file in any format that Motewise reads, or - for standard input.")
]

# Messages quote ids from files, which must not be able to steer the terminal.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def assignments(words: Iterable[str] | None, option: str = "--set") -> dict[str, str]:
    """`name=value` words as a mapping. The last value of a name wins."""
    values = {}
    for word in words or ():
        name, equals, value = word.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{option} {word} is not of the form name=value. Put no spaces around the =.")
        values[name.strip().replace("-", "_")] = value.strip()
    return values


def tell(*lines: str) -> None:
    """Progress and warnings go to standard error."""
    for line in lines:
        print(_CONTROL_CHARACTERS.sub("?", line), file=sys.stderr)


def require_writable(out: Path | None) -> None:
    """Refuse before the work is done, so that none is lost."""
    if out is None:
        return
    try:
        if out.is_dir():
            reason = "it is a folder"
        elif not out.parent.is_dir():
            reason = f"there is no folder {out.parent}"
        elif not os.access(out if out.exists() else out.parent, os.W_OK):
            reason = "permission is denied"
        else:
            return
    except OSError as error:
        reason = str(error.strerror).lower()
    raise InputError(f"Cannot write {out}: {reason}. Give another --out.")


def emit(content: bytes, out: Path | None) -> None:
    """Write to `out`, or to standard output."""
    try:
        if out is None:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        else:
            out.write_bytes(content)
    except BrokenPipeError:
        # The reader has seen enough, as `head` does; Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        raise InputError(
            f"Cannot write {out or 'the output'}: {str(error.strerror).lower()}. Give another --out."
        ) from None


def load(
    file: Path,
    columns: Iterable[str] | None,
    crs: str | None = None,
    links: Path | None = None,
    walls: Path | None = None,
    terrain: Path | None = None,
    materials: Iterable[str] | None = None,
    origin: str | None = None,
) -> "Reading":
    """Read a file, or standard input for '-', with what is attached to it, and pass on what the readers noticed."""
    from optimization.formats import MAX_BYTES, TableError, attach_paths, read_bytes, read_path

    mapping = assignments(columns, "--column")
    choices = mapping | ({"crs": crs} if crs else {})
    if materials and not walls:
        raise InputError("--material is for the layers of --walls. Give both, or neither.")
    try:
        if str(file) == "-":
            reading = read_bytes(sys.stdin.buffer.read(MAX_BYTES + 1), "", choices)
        else:
            reading = read_path(file, choices)
    except TableError as error:
        hint = "Columns and units are chosen with --column ROLE=NAME, as in --column x=2 or --column unit=ft."
        raise InputError(f"{error} {hint}" if "choose" in str(error) else str(error)) from None
    if reading.table is None and (mapping or (crs and not walls and not terrain)):
        option = "--column" if mapping else "--crs"
        raise InputError(
            f"{option} is for tables and maps, and this file is none ({reading.format}). Leave it out."
        )
    reading = reading if origin is None else _placed(reading, origin)
    layers = {layer: material for layer, _, material in (word.rpartition("=") for word in materials or ())}
    reading = attach_paths(reading, crs=crs, links=links, walls=walls, terrain=terrain, materials=layers)
    tell(*reading.notices)
    return reading


def _placed(reading: "Reading", origin: str) -> "Reading":
    from optimization.core.deployment import Origin

    if reading.deployment.origin:
        raise InputError("The field is on the map already. Leave out --origin.")
    try:
        lat, lon = map(float, origin.split(","))
    except ValueError:
        raise InputError(f"--origin {origin} is no position. Give degrees, as in 47.37,8.54.") from None
    return replace(reading, deployment=replace(reading.deployment, origin=Origin(lat, lon)))
