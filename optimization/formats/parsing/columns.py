"""The usual names of columns, of kinds and of units."""

import re
from collections.abc import Sequence
from functools import lru_cache

from optimization.core.deployment import Kind
from optimization.formats.parsing.units import JOULES, METRES, SECONDS, unit_in_heading
from optimization.formats.parsing.words import words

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
    "radio_range": "Radio range",
    "max_hops": "Most hops",
    "interval": "Report interval",
    "antenna_height": "Antenna height",
    "mains": "Mains power",
    "energy_unit": "Battery unit",
    "zone": "UTM zone",
}
"""What a column can mean, with its label."""

# Best first. Names are compared without case, spaces, units and the words in _FILLERS.
_NAMES = {
    "id": "id identifier *id uid uuid sid nid name label node sensor mote device station site "
    "gateway probe logger point eui deveui mac serial "
    "code title *name no nr num number index fid objectid gid nom nombre",
    "kind": "kind role type class category typ tipo",
    "x": "x easting east eastings rechtswert xd xcor e",
    "y": "y northing north northings hochwert yd ycor n",
    "z": "z altitude alt elevation elev ele height hohe",
    "lat": "lat latitude latitud lattitude latitudine breite breitengrad",
    "lon": "lon longitude lng long longitud longtitude longitudine lange langengrad",
    "energy": "energy battery batt bat batterie bateria energie e0 batterycapacity "
    "batteryenergy batterylife residualenergy remainingenergy",
    "rate": "rate datarate reportrate traffic",
    "sensing_range": "sensingrange sensingradius senserange detectionrange coverageradius",
    "radio_range": "radiorange txrange transmissionrange transmittingrange communicationrange commrange "
    "radioradius transmissionradius communicationradius commradius",
    "max_hops": "maxhops hoplimit",
    "interval": "interval reportinterval reportinginterval uplinkinterval sendinterval txinterval "
    "transmitinterval reportperiod reportingperiod sampleinterval samplinginterval",
    "antenna_height": "antennaheight antheight mastheight poleheight mountingheight heightaboveground",
    "mains": "mains mainspowered mainspower powered powersource powersupply power supply",
    "energy_unit": "energyunit batteryunit",
    "zone": "zone zonenumber gridzone",
}
_RANKS = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
_FILLERS = (
    "coordinates|coordinate|coords|coord|position|location|pos|loc|node|sensor|mote|device|station|site|"
    "point|gateway|target|local|utm|gps|geo|wgs84|wgs|decimal|degrees|deg|dd|initial|init|axis|"
    "st|map|grid|world|centre|center|centroid"
)
_FILLER = re.compile(f"^(?:{_FILLERS})|(?:{_FILLERS})$")
_UNITS = {*METRES, *JOULES, *SECONDS, "bits", "bps", "kbps", "84", "msl", "asl", "e6", "e7", "i"}
_OF_A_BATTERY = {"battery", "batt", "bat", "energy", "capacity", "cell", "size", "initial", "in"}
_LEVEL = re.compile(r"%|\b(level|percent|percentage|pct|soc|voltage|volts?|m?v)\b")
_KIND_NAMES = {
    Kind.SENSOR: "sensor s node mote device source sender client router enddevice sensornode capteur probe sed",
    Kind.TARGET: "target t point poi event pointofinterest pointsofinterest targetpoint targetnode cible",
    Kind.SINK: "sink base basestation bs gateway gw root coordinator borderrouter br "
    "sinknode center centre hub fusioncenter depot",
    Kind.HEAD: "head h clusterhead ch",
    Kind.SITE: "site relay relaysite relaynode candidate candidatesite",
}
_KINDS = {name: kind for kind, names in _KIND_NAMES.items() for name in names.split()}


@lru_cache(4096)
def _meaning(heading: str) -> tuple[str, float] | None:
    """A heading's role, and its rank among the names of that role."""
    if "agl" in words(heading):
        return "antenna_height", len(_RANKS)
    if {"mah", "ah", "wh"} & (said := {*words(heading)}) and said - JOULES.keys() <= _OF_A_BATTERY:
        return "energy", -1
    parts = list(words(re.sub(r"(?<=.)[(\[].*", "", heading[:80])))
    while len(parts) > 1 and parts[-1] in _UNITS:
        parts.pop()
    name = "".join(parts)
    for trimmed in range(4):
        if name in _RANKS:
            role, rank = _RANKS[name]
            return role, rank + trimmed / 4
        name = _FILLER.sub("", name, count=1)
    for part in parts:
        if part in ("latitude", "longitude") or (
            part in ("lat", "lon", "lng", "altitude") and part == parts[-1]
        ):
            return _RANKS[part][0], len(_RANKS) + len(words(heading))
    return _RANKS.get(f"*{parts[-1]}") if parts else None


def candidates(columns: Sequence[str]) -> dict[str, list[str]]:
    """For each role, the columns whose names suggest it, best first."""
    ranked = [(meaning, column) for column in columns if (meaning := _meaning(column))]
    found: dict[str, list[str]] = {}
    for (role, _), column in sorted(ranked, key=lambda pair: pair[0][1]):
        found.setdefault(role, []).append(column)
    return found


def names_positions(columns: Sequence[str]) -> bool:
    return _names_positions(tuple(columns))


@lru_cache(256)
def _names_positions(columns: tuple[str, ...]) -> bool:
    roles = candidates(columns).keys()
    return roles >= {"x", "y"} or roles >= {"lat", "lon"}


def is_charge_level(heading: str) -> bool:
    """How full a battery is, in per cent or volts, says nothing of how much it holds."""
    parts = words(heading)
    level = _LEVEL.search(" ".join(parts) + "%" * ("%" in heading)) and not unit_in_heading(heading, JOULES)
    return bool(level) and bool({"battery", "batt", "bat", "energy", "charge"} & {*parts})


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
