"""The units that headings and cells name."""

import re
from collections.abc import Mapping

from optimization.core.deployment import JOULES_PER_MAH
from optimization.formats.parsing.words import words

Units = Mapping[str, float]

FOOT = 0.3048


def _spelled(sizes: Mapping[str, float]) -> Units:
    return {name: size for names, size in sizes.items() for name in names.split()}


METRES = _spelled(
    {"m metres meters metre meter masl": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft feet foot": FOOT}
)
JOULES = _spelled({"j joules joule": 1, "mj": 1e-3, "kj": 1e3, "mwh": 3.6, "wh": 3600, "kwh": 3.6e6})
JOULES = {**JOULES, "mah": JOULES_PER_MAH, "ah": 1000 * JOULES_PER_MAH}
SECONDS = _spelled(
    {
        "s sec secs second seconds": 1,
        "ms": 1e-3,
        "m min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86400,
    }
)
DEGREES = _spelled({"e7 i": 1e-7, "e6": 1e-6})
"""Whole numbers that stand for degrees. Meshtastic's `latitudeI` has seven decimals."""

UNITS: dict[str, Units] = dict.fromkeys(
    ("x", "y", "z", "sensing_range", "radio_range", "antenna_height"), METRES
)
UNITS |= {"energy": JOULES, "interval": SECONDS, "lat": DEGREES, "lon": DEGREES}
UNITS |= {
    "pdr": {"%": 1},
    "lost": {"%": 1},
    "rssi": {"dbm": 1, "db": 1},
    "path_loss": {"db": 1},
    "loss": {"db": 1},
}
"""By role."""

_WITH_UNIT = re.compile(r"(.{0,40}\d) ?([A-Za-z]{1,8}|%)\.?")
_SPELLINGS = {
    "mah": "mAh",
    "ah": "Ah",
    "j": "J",
    "mj": "mJ",
    "kj": "kJ",
    "mwh": "mWh",
    "wh": "Wh",
    "kwh": "kWh",
}


def unit_in_heading(heading: str, units: Units) -> str | None:
    """The last of its words that is a unit, as in 'Battery (mAh at 3 V)'. The first is the name."""
    parts = words(heading)
    return next(
        (word for word in reversed(parts[1:] or parts[:1] * (units is JOULES)) if word in units), None
    )


def split_unit(cell: str, units: Units) -> tuple[str, str | None]:
    """'15 min' gives 15 and min."""
    match = _WITH_UNIT.fullmatch(cell.strip())
    return (match[1], match[2].lower()) if match and match[2].lower() in units else (cell, None)


def spelling(unit: str) -> str:
    return _SPELLINGS.get(unit, unit)
