"""The usual names of columns, of kinds and of units."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from optimization.core.deployment import Kind

ROLES = {
    "id": "Id",
    "kind": "Kind",
    "x": "x",
    "y": "y",
    "lat": "Latitude",
    "lon": "Longitude",
    "z": "Height",
    "energy": "Battery",
    "rate": "Rate",
    "sensing_range": "Sensing range",
    "max_hops": "Most hops",
}
"""What a column can mean, with its label."""

# Best first. Names are compared without case, spaces, units and the words in _FILLERS.
_NAMES = {
    "id": "id identifier *id uid uuid sid nid name label node sensor mote device station site "
    "gateway eui deveui mac serial code title *name no nr num number index fid objectid gid nom nombre",
    "kind": "kind role type class category typ tipo",
    "x": "x easting east eastings rechtswert",
    "y": "y northing north northings hochwert",
    "z": "z altitude alt elevation elev ele height hohe",
    "lat": "lat latitude latitud lattitude latitudine breite breitengrad",
    "lon": "lon longitude lng long longitud longtitude longitudine lange langengrad",
    "energy": "energy battery batt bat batterie bateria energie e0 batterycapacity batterylevel "
    "batteryenergy batterylife energylevel residualenergy remainingenergy",
    "rate": "rate datarate reportrate traffic",
    "sensing_range": "sensingrange sensingradius senserange detectionrange coverageradius",
    "max_hops": "maxhops hoplimit",
}
_RANKS = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
_FILLERS = (
    "coordinates|coordinate|coords|coord|position|location|pos|loc|node|sensor|mote|device|station|site|"
    "point|gateway|target|local|utm|gps|geo|wgs84|wgs|decimal|degrees|deg|dd|initial|init|axis|"
    "st|map|grid|world|centre|center|centroid"
)
_FILLER = re.compile(f"^(?:{_FILLERS})|(?:{_FILLERS})$")
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
_METRES |= {"ft": 0.3048, "feet": 0.3048}
_UNITS = {
    *_METRES,
    "j",
    "mj",
    "joules",
    "mah",
    "wh",
    "bits",
    "bps",
    "kbps",
    "84",
    "masl",
    "msl",
    "asl",
    "agl",
}
_KIND_NAMES = {
    Kind.SENSOR: "sensor s node mote device source sender client router enddevice sensornode capteur",
    Kind.TARGET: "target t point poi event pointofinterest pointsofinterest targetpoint targetnode cible",
    Kind.SINK: "sink base basestation bs gateway gw root coordinator borderrouter sinknode",
    Kind.HEAD: "head h clusterhead ch",
    Kind.SITE: "site relay relaysite relaynode candidate candidatesite",
}
_KINDS = {name: kind for kind, names in _KIND_NAMES.items() for name in names.split()}


def words(heading: str) -> list[str]:
    """'PosX (m)' gives pos, x and m."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", heading[:80]) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare).lower())


@lru_cache(4096)
def _meaning(heading: str) -> tuple[str, float] | None:
    """A heading's role, and its rank among the names of that role."""
    parts = words(re.sub(r"(?<=.)[(\[].*", "", heading[:80]))
    while len(parts) > 1 and parts[-1] in _UNITS:
        parts.pop()
    name = "".join(parts)
    for trimmed in range(4):
        if name in _RANKS:
            role, rank = _RANKS[name]
            return role, rank + trimmed / 4
        name = _FILLER.sub("", name, count=1)
    for part in parts:
        if part in ("latitude", "longitude") or (part in ("lat", "lon", "lng") and part == parts[-1]):
            return _RANKS[part][0], len(_RANKS)
    return _RANKS.get(f"*{parts[-1]}") if parts else None


def candidates(columns: Sequence[str]) -> dict[str, list[str]]:
    """For each role, the columns whose names suggest it, best first."""
    ranked = [(meaning, column) for column in columns if (meaning := _meaning(column))]
    found: dict[str, list[str]] = {}
    for (role, _), column in sorted(ranked, key=lambda pair: pair[0][1]):
        found.setdefault(role, []).append(column)
    return found


def names_positions(columns: Sequence[str]) -> bool:
    roles = candidates(columns).keys()
    return roles >= {"x", "y"} or roles >= {"lat", "lon"}


def metres_per_unit(heading: str) -> float:
    parts = words(heading)
    return _METRES.get(parts[-1], 1.0) if len(parts) > 1 else 1.0


@lru_cache(4096)
def kind_named(text: str) -> Kind | None:
    """The kind that a cell, a list, a sheet or a folder is named after."""
    parts = [part for part in words(text) if part not in ("list", "positions", "locations", "coordinates")]
    name = "".join(parts)
    return _KINDS.get(name) or _KINDS.get(name.removesuffix("s"))


def distinct(headings: Sequence[object]) -> list[str]:
    """Headings as text, none empty and no two alike."""
    names: dict[str, None] = {}
    for place, heading in enumerate(headings, 1):
        name = " ".join(("" if heading is None else str(heading))[:200].split()) or f"Column {place}"
        while name in names:
            name = f"{name} (column {place})"
        names[name] = None
    return list(names)
