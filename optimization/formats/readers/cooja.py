"""Simulations of Cooja, the simulator of Contiki. Only motes and the radio's range are read."""

import re
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from optimization.core.deployment import Kind
from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.formats.parsing.nodes import read_sheet
from optimization.formats.parsing.numbers import is_number, to_number
from optimization.formats.parsing.settings import with_stated_ranges
from optimization.formats.parsing.sheet import from_records
from optimization.formats.reading import ColumnMapping, Reading

_COLLECTS = re.compile(r"(?<![a-z])(sink|root|server|border.?router|coordinator|gateway)", re.IGNORECASE)


def read_cooja(root: Element, name: str, mapping: ColumnMapping | None) -> Reading:
    types = root.findall("simulation/motetype")
    by_identifier = {kind.findtext("identifier", "").strip(): kind for kind in types}
    # Older files list the motes beside their types, newer ones inside; those of plugins are references.
    motes = [
        (m, by_identifier.get(m.findtext("motetype_identifier", "").strip()))
        for m in root.findall("simulation/mote")
    ]
    motes += [(mote, kind) for kind in types for mote in kind.findall("mote")]
    if not motes:
        raise InputError("The simulation has no motes. Add some in Cooja, and save it again.")
    records = [_record(mote) for mote, _ in motes]
    if not any(is_number(record["z"]) and to_number(record["z"]) for record in records):
        records = [{key: value for key, value in record.items() if key != "z"} for record in records]
    collecting = {kind for kind in types if _collects(kind)}
    sinks = [kind in collecting for _, kind in motes]
    kinds = [Kind.SINK if sink else None for sink in sinks] if 2 * sum(sinks) <= len(sinks) else None
    sheet = from_records(records, "mote", kinds=kinds, fixed={"x": "x", "y": "y"})
    reading = read_sheet(sheet, name, "Cooja simulation", mapping)
    if found := reading.deployment.sinks.ids:
        notice = f"Taken for a sink, from the name of its firmware: mote {listing(found)}."
        reading = replace(reading, notices=(*reading.notices, notice))
    return with_stated_ranges(
        reading, {fact.tag: fact.text for fact in root.findall("simulation/radiomedium/*")}
    )


def _record(mote: Element) -> dict[str, Any]:
    position = mote.find("interface_config/pos")
    return {"id": mote.findtext("interface_config/id")} | {
        axis: mote.findtext(f"interface_config/{axis}") if position is None else position.get(axis)
        for axis in "xyz"
    }


def _collects(mote_type: Element) -> bool:
    names = (
        re.split(r"[/\\]", mote_type.findtext(tag, ""))[-1] for tag in ("source", "firmware", "description")
    )
    return any(map(_COLLECTS.search, names))
