"""GeoJSON (RFC 7946), and the `crs` member of its earlier edition."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.formats.geography import from_reference_system
from optimization.formats.parsing.json import flatten
from optimization.formats.parsing.maps import ALTITUDE, LAT, LON, point_roles, read_map
from optimization.formats.parsing.numbers import is_number, to_number
from optimization.formats.parsing.sheet import from_records, limit_cells
from optimization.formats.reading import ColumnMapping, Reading, limit_nodes, quoted

_TYPES = (
    "FeatureCollection",
    "Feature",
    "GeometryCollection",
    "MultiPoint",
    "Point",
    "LineString",
    "MultiLineString",
    "Polygon",
    "MultiPolygon",
)


def is_geojson(data: Any) -> bool:
    if isinstance(data, list):
        return bool(data) and isinstance(data[0], dict) and data[0].get("type") == "Feature"
    return isinstance(data, dict) and data.get("type") in _TYPES


def read_geojson(data: Any, name: str, mapping: ColumnMapping | None) -> Reading:
    document = {"features": data} if isinstance(data, list) else data
    features = document.get("features", [document])
    if not isinstance(features, list):
        raise InputError("The GeoJSON's features are not a list. Export the layer again.")
    records: list[dict[str, Any]] = []
    where, skipped = [], Counter[str]()
    for place, feature in enumerate(features, 1):
        feature = feature if isinstance(feature, dict) else {}
        properties = flatten(feature["properties"]) if isinstance(feature.get("properties"), dict) else {}
        if "id" in feature:
            properties.setdefault("feature id" if "id" in properties else "id", feature["id"])
        points = list(_points(feature.get("geometry", feature), skipped))
        limit_cells(len(records) + len(points), len(properties))
        for point in points:
            records.append(
                dict(zip((LON, LAT, ALTITUDE), [*point, None, None][: max(2, len(point))], strict=False))
                | properties
            )
            where.append(place)
        limit_nodes(len(records))
    others = listing([f"{times:,} of type {kind}" for kind, times in skipped.items()])
    if not records:
        raise InputError(
            f"The GeoJSON has no points{others and ', only ' + others}. Give each node as a Point."
        )
    notices = [f"Only points are nodes. Skipped: {others}."] if others else []
    fixed = _to_degrees(records, document.get("crs"), notices)
    sheet = from_records(records, "feature", places=where, fixed=fixed, notices=notices)
    return read_map(sheet, document.get("motewise"), name, "GeoJSON map", mapping)


def _points(geometry: Any, skipped: Counter[str]) -> Iterator[list[Any]]:
    """The coordinates of each point. A feature without geometry gives an empty list, to be reported."""
    pending = [geometry]
    for part in pending:
        kind, spot = (part.get("type"), part.get("coordinates")) if isinstance(part, dict) else (None, None)
        if kind == "GeometryCollection" and isinstance(part.get("geometries"), list):
            pending += part["geometries"]
        elif kind == "MultiPoint" and isinstance(spot, list):
            yield from (point if isinstance(point, list) else [] for point in spot)
        elif kind in ("Point", "Feature", None):
            yield spot if isinstance(spot, list) else []
        else:
            skipped[quoted(kind)[1:-1]] += 1


def _to_degrees(records: list[dict[str, Any]], crs: Any, notices: list[str]) -> dict[str, str]:
    """Convert projected coordinates in place, and return the roles of the coordinate columns."""
    roles = point_roles(records)
    named = flatten(crs) if isinstance(crs, dict) else {"properties.name": crs}
    system = str(named.get("properties.name") or f"EPSG:{named.get('properties.code', 4326)}")
    placed = [record for record in records if is_number(record[LON]) and is_number(record[LAT])]
    x, y = (np.array([to_number(record[axis]) for record in placed], dtype=float) for axis in (LON, LAT))
    # CRS83 is within about two metres of WGS 84, by a shift that leaves distances as they are.
    if not re.search(r"CRS:?8[34]|\b4326$", system):
        # Only a code is passed on: PROJ would take any other text for a definition, with files to open.
        code = re.search(r"(EPSG|ESRI|IGNF)\b.{0,20}[:/](\w{1,20})$", system[-100:], re.IGNORECASE)
        lat, lon = from_reference_system(f"{code[1]}:{code[2]}".upper() if code else "", x, y, system)
        for record, north, east in zip(placed, lat.tolist(), lon.tolist(), strict=True):
            record[LAT], record[LON] = north, east
        notices.append(f"Coordinates were converted from {quoted(system)}.")
    elif placed and np.median(np.maximum(np.abs(x), np.abs(y))) > 360:
        notices.append("The coordinates are no degrees and name no system, so they were read as metres.")
        roles["x"], roles["y"] = roles.pop("lon"), roles.pop("lat")
    return roles
