"""Adds measured links, walls or terrain from a file to a deployment."""

import csv
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.site import Measurements, Wall
from optimization.formats.parsing.decoding import decode
from optimization.formats.parsing.link_columns import link_roles
from optimization.formats.parsing.numbers import to_number
from optimization.formats.reading import Reading

Attachment = Literal["links", "walls", "terrain"]


def attach(
    deployment: Deployment,
    kind: Attachment,
    data: bytes,
    filename: str = "",
    *,
    crs: str | None = None,
    materials: Mapping[str, str] | None = None,
) -> Reading:
    rows = list(csv.DictReader(decode(data)[0].splitlines()))
    if kind == "terrain" or not rows:
        raise InputError("This file is not read. Give a CSV table of links or walls.")
    if kind == "walls":
        walls = [
            Wall(
                *(float(r[c]) for c in ("x1", "y1", "x2", "y2")),
                r.get("material") or None,
                to_number(r.get("loss")),
            )  # type: ignore
            for r in rows
        ]
        return Reading(replace(deployment, walls=tuple(walls)), "CSV table")
    roles = link_roles(list(rows[0]))
    links = [
        (r[roles["from"]], r[roles["to"]], *(to_number(r.get(roles.get(n))) for n in ("pdr", "rssi")))
        for r in rows
    ]
    return Reading(replace(deployment, measurements=Measurements.of(links)), "CSV table")
