"""Settings that a file brings, and the ranges that it states for all its nodes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optimization.core.deployment import SHARED, Deployment
from optimization.core.errors import InputError
from optimization.core.phrases import amount
from optimization.core.registry import planner_named, planner_names, planners
from optimization.formats.parsing.numbers import is_number, to_number
from optimization.formats.parsing.words import words
from optimization.formats.reading import Reading
from optimization.links.settings import SiteSettings

_MEANINGS = dict.fromkeys(("radio", "communication", "comm", "transmission", "transmitting", "tx"), "radio")
_MEANINGS |= dict.fromkeys(("sensing", "sense", "detection"), "sensing")


def checked_settings(deployment: Deployment) -> Deployment:
    """Settings that a file brings are refused now, and not at every later solve."""
    for planner, values in deployment.settings.items():
        if planner in (SHARED, *planner_names()):
            try:
                (SiteSettings if planner == SHARED else planner_named(planner).settings).parse(values)
            except InputError as error:
                raise InputError(f"The file's settings for {planner} are wrong. {error}") from None
    return deployment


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
            for planner in planners():
                for setting in (r.setting for r in planner.reaches if r.stated_as == what):
                    settings.setdefault(planner.name, {})[setting] = reach
    deployment = replace(reading.deployment, settings=settings) if settings else reading.deployment
    return replace(reading, deployment=deployment).noting(*notices)
