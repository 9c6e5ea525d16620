"""KML, as Google Earth and map programs write it."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from optimization.core.deployment import Kind
from optimization.core.errors import InputError
from optimization.core.phrases import count, listing
from optimization.formats.parsing.columns import kind_named
from optimization.formats.parsing.json import parse_json
from optimization.formats.parsing.maps import ALTITUDE, LAT, LON, point_roles, read_map
from optimization.formats.parsing.sheet import from_records, limit_cells
from optimization.formats.reading import ColumnMapping, Reading

_NO_NODES = {"LineString": "line", "Polygon": "polygon", "Track": "track", "Model": "model"}
_NO_NODES |= {"GroundOverlay": "image", "NetworkLink": "network link"}


def read_kml(root: Element, name: str, mapping: ColumnMapping | None) -> Reading:
    records: list[dict[str, Any]] = []
    where, kinds = [], []
    for place, (placemark, folder) in enumerate(_placemarks(root), 1):
        points: list[Element | None] = list(placemark.iter("Point"))
        if not points and not any(element.tag in _NO_NODES for element in placemark.iter()):
            points = [None]
        facts = _facts(placemark) if points else {}
        limit_cells(len(records) + len(points), len(facts))
        for point in points:
            records.append(facts | _coordinates(point))
            where.append(place)
            kinds.append(folder)
    skipped = Counter(_NO_NODES[element.tag] for element in root.iter() if element.tag in _NO_NODES)
    others = listing([count(times, noun) for noun, times in skipped.items()])
    if not records:
        raise InputError(
            f"The KML has no points{others and ', only ' + others}. Mark each node with a placemark."
        )
    notices = [f"Only points are nodes. Skipped: {others}."] if others else []
    fixed = point_roles(records)
    modes = {point.findtext("altitudeMode", "").strip() for point in root.iter("Point")}
    if modes >= {"absolute", "relativeToGround"}:
        fixed.pop("z", None)
        records = [{key: value for key, value in record.items() if key != ALTITUDE} for record in records]
        notices.append("Heights were not used, since some count from the sea and some from the ground.")
    elif "z" not in fixed and any(record.get(ALTITUDE) not in (None, "0") for record in records):
        notices.append("Heights were not used, since only some of the points have one.")
    # Folders give the kind only where they tell sensors from the rest: a lone "Points" or "Sites" does not.
    told = kinds if Kind.SENSOR in kinds else None
    sheet = from_records(records, "placemark", places=where, fixed=fixed, kinds=told, notices=notices)
    frame = root.findtext("Document/ExtendedData/Data[@name='motewise']/value")
    return read_map(sheet, parse_json(frame) if frame else None, name, "KML map", mapping)


def _placemarks(root: Element) -> Iterator[tuple[Element, Kind | None]]:
    """In file order, each with the kind that its folder is named after."""
    pending: list[tuple[Element, Kind | None]] = [(root, None)]
    while pending:
        element, kind = pending.pop()
        if element.tag == "Placemark":
            yield element, kind
            continue
        if element.tag == "Folder":
            kind = kind_named(element.findtext("name", "")) or kind
        pending += [(child, kind) for child in reversed(element)]


def _facts(placemark: Element) -> dict[str, Any]:
    facts = {"name": placemark.findtext("name")}
    facts |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    facts |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    # Our own maps repeat the id as the name.
    return {key: value for key, value in facts.items() if key != "name" or value != facts.get("id")}


def _coordinates(point: Element | None) -> dict[str, Any]:
    if point is None:
        return {LON: None, LAT: None}
    lon, lat, altitude, *_ = [
        *re.split(r"[,\s]+", point.findtext("coordinates", "").strip(), maxsplit=3),
        None,
        None,
    ]
    # Unless a mode says otherwise, KML lays a point on the ground whatever its altitude.
    raised = point.findtext("altitudeMode", "").strip() in ("absolute", "relativeToGround")
    return {LON: lon, LAT: lat} | ({ALTITUDE: altitude} if raised else {})
