"""GPX, as handheld receivers and phones write it."""

from typing import Any
from xml.etree.ElementTree import Element

from optimization.core.errors import InputError
from optimization.core.phrases import count, listing
from optimization.formats.parsing.json import parse_json
from optimization.formats.parsing.maps import LAT, LON, read_map
from optimization.formats.parsing.sheet import from_records, limit_cells
from optimization.formats.reading import ColumnMapping, Reading


def read_gpx(root: Element, name: str, mapping: ColumnMapping | None) -> Reading:
    """Waypoints, or else the points of routes. A track is where somebody walked."""
    waypoints = root.findall("wpt")
    points = waypoints or root.findall("rte/rtept")
    left = {"track": root.findall("trk"), "route": root.findall("rte") if waypoints else []}
    others = listing([count(len(found), noun) for noun, found in left.items() if found])
    if not points:
        raise InputError(f"The GPX has no waypoints{others and ', only ' + others}. Mark each node with one.")
    frame = root.findtext("metadata/extensions/motewise")
    records = [_record(point, ours=bool(frame)) for point in points]
    limit_cells(len(records), max(map(len, records)))
    notices = [f"Only waypoints are nodes. Skipped: {others}."] if others and not frame else []
    sheet = from_records(records, "waypoint", fixed={"lat": LAT, "lon": LON}, notices=notices)
    return read_map(sheet, parse_json(frame) if frame else None, name, "GPX waypoints", mapping)


def _record(point: Element, ours: bool) -> dict[str, Any]:
    """Our own waypoints hold everything in their extensions."""
    parts = point.iterfind("extensions/*") if ours else point.iter()
    facts = {part.tag: part.text for part in parts if not len(part) and part is not point}
    return facts | {LAT: point.get("lat"), LON: point.get("lon")}
