"""What the readers of maps share: points in degrees, and the facts that our own maps carry along."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.formats.geography import NOWHERE
from optimization.formats.parsing.nodes import read_sheet
from optimization.formats.parsing.settings import checked_settings
from optimization.formats.parsing.sheet import Sheet
from optimization.formats.reading import ColumnMapping, Reading

LAT, LON, ALTITUDE = "Point latitude", "Point longitude", "Point altitude"
"""The columns that hold a map's own coordinates, apart from any properties."""


def point_roles(columns: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """A map's altitudes count only if every point has one, and they are not all zero."""
    heights = [record.get(ALTITUDE) for record in columns if record.get(LAT) is not None]
    counts = None not in heights and any(height not in (0, "0", "0.0") for height in heights)
    return {"lat": LAT, "lon": LON} | ({"z": ALTITUDE} if counts else {})


def read_map(sheet: Sheet, frame: Any, name: str, format: str, mapping: ColumnMapping | None) -> Reading:
    """`frame` is what `Network.frame` wrote, if the map is one of ours."""
    if frame is None:
        return read_sheet(sheet, name, format, mapping)
    if not isinstance(frame, dict):
        raise InputError("The map's motewise entry is damaged. Remove it, or export the map again.")
    empty = checked_settings(Deployment.from_dict(frame | {"nodes": [], "sees": None, "arcs": None}))
    reading = read_sheet(
        replace(sheet, origin=empty.origin or NOWHERE), name, format, {**(mapping or {}), "crs": None}
    )
    unit = empty.energy_unit or reading.deployment.energy_unit
    return replace(reading, deployment=replace(empty.with_nodes(reading.deployment.nodes), energy_unit=unit))
