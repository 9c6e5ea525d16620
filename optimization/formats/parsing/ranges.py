"""Ranges that a file states for all its nodes, as the settings of each planner that has them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optimization.core.phrases import amount
from optimization.formats.parsing.columns import words
from optimization.formats.parsing.numbers import is_number, to_number
from optimization.formats.reading import Reading

_SETTINGS = {
    "radio": {
        "covers": "radio_range",
        "events": "radio_range",
        "tiers": "radio_range",
        "relays": "sensor_range",
    },
    "sensing": {"covers": "sensing_range", "events": "sensing_range"},
}
_MEANINGS = dict.fromkeys(("radio", "communication", "comm", "transmission", "transmitting", "tx"), "radio")
_MEANINGS |= dict.fromkeys(("sensing", "sense", "detection"), "sensing")


def with_stated_ranges(reading: Reading, facts: Mapping[str, Any]) -> Reading:
    """`facts` has keys such as 'transmitting_range' or 'params.sensingRadius' among any others."""
    reaches = {}
    for key, value in facts.items():
        *_, what, noun = "", "", *words(key)
        if what in _MEANINGS and noun in ("range", "radius") and is_number(value):
            reaches[_MEANINGS[what]] = to_number(value) or 0.0
    settings: dict[str, dict[str, float]] = {}
    notices = []
    for what, reach in reaches.items():
        if 1e-3 <= reach <= 1e6:
            notices.append(f"The {what} range of {amount(reach, 'm')} was taken from the file.")
            for planner, name in _SETTINGS[what].items():
                settings.setdefault(planner, {})[name] = reach
    deployment = replace(reading.deployment, settings=settings) if settings else reading.deployment
    return replace(reading, deployment=deployment, notices=(*reading.notices, *notices))
