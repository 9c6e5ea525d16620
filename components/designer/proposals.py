"""Edits that the server works out for the browser, which applies them like its own and can undo them."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from components.designer.review import OFFERS
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.editing import Edit, Frame
from optimization.core.errors import InputError
from optimization.core.generate import FieldSettings, draw_field, draw_preset
from optimization.core.phrases import count, listing
from optimization.core.registry import preset_named
from optimization.core.settings import Options, setting
from optimization.formats import PREFIXES, read_bytes, to_lat_lon, to_metres

_UNNAMED = re.compile(r"New network|Untitled|.*, [\d,]+ sensors")


class Seed(Options):
    seed: int = setting(1, "Seed", "The same seed gives the same field", ge=0, lt=2**31)


class Proposal(NamedTuple):
    edit: Edit
    words: str
    planner: str = ""
    """The question that the new nodes were drawn for."""


def offered(deployment: Deployment, name: str) -> Proposal:
    offer = OFFERS.get(name)
    if offer is None or not deployment.sensors or not deployment.has_positions:
        raise InputError("That can be added only to sensors with positions. Place some first.")
    nodes = [] if deployment.of_kind(offer.kind) else offer.nodes(deployment)
    deployment.adding(nodes)  # refuses too many
    return Proposal(Edit(add=nodes), f"Added {count(len(nodes), offer.kind)}.")


def generated(deployment: Deployment, preset: str, values: Mapping[str, Any]) -> Proposal:
    """A new field in place of all the nodes. A name that somebody chose is kept."""
    layout = dict(values)
    seed = Seed.parse({"seed": layout.pop("seed", 1)}).seed
    drawn = draw_preset(preset, seed, layout) if preset else draw_field(FieldSettings.parse(layout), seed)
    settings = {name: dict(carried) for name, carried in drawn.settings.items()}
    frame = Frame(area=drawn.area, origin=None, settings=settings, sees=None, arcs=None)
    if _UNNAMED.fullmatch(deployment.name):
        frame["name"] = drawn.name
    census = [count(len(drawn.of_kind(kind)), kind) for kind in Kind if drawn.of_kind(kind)]
    edit = Edit(remove=list(deployment.by_id), add=drawn.nodes, frame=frame)
    planner = preset_named(preset)[0].name if preset else ""
    way_back = " Undo brings the earlier nodes back." if deployment.nodes else ""
    return Proposal(edit, f"Generated {listing(census) or 'an empty field'}.{way_back}", planner)


def pasted(deployment: Deployment, text: str) -> Proposal:
    """A row with a known id updates that node, in the columns that it has. Any other row is a new node."""
    reading = read_bytes(text.encode(errors="replace"))
    if not (reading.deployment.has_positions and deployment.has_positions):
        raise InputError("Rows can be pasted only where nodes have positions. Upload the file instead.")
    nodes, frame = _on_the_same_map(reading.deployment, deployment)
    columns = {"x", "y", *(reading.table.mapping if reading.table else ())}
    fields = [name for name in Node._fields[1:] if name in columns]
    if "id" not in columns:
        fresh = {
            kind: iter(deployment.fresh_ids(PREFIXES[kind], len(reading.deployment.of_kind(kind))))
            for kind in Kind
        }
        nodes = [node._replace(id=next(fresh[node.kind])) for node in nodes]
    new = [node for node in nodes if node.id not in deployment.by_id]
    deployment.adding(new)  # refuses too many
    changes: list[Any] = [
        (node.id, values)
        for node in nodes
        if (old := deployment.by_id.get(node.id))
        and (
            values := {
                name: getattr(node, name) for name in fields if getattr(node, name) != getattr(old, name)
            }
        )
    ]
    done = [
        f"{verb} {count(len(some), 'node')}." for verb, some in (("Added", new), ("Updated", changes)) if some
    ]
    words = done or ["These nodes are already here. To get more like them, use Duplicate."]
    return Proposal(Edit(change=changes, add=new, frame=frame), " ".join([*words, *reading.notices]))


def _on_the_same_map(rows: Deployment, deployment: Deployment) -> tuple[list[Node], Frame]:
    if rows.origin is None:
        return list(rows.nodes), {}
    if deployment.origin is None:
        if deployment.nodes:
            raise InputError(
                "These rows give latitude and longitude, but this deployment has no place on Earth. "
                "Paste x and y in metres, or paste into an empty deployment."
            )
        return list(rows.nodes), {"origin": rows.origin, "area": None}
    x, y = np.array([(node.x, node.y) for node in rows.nodes]).T
    x, y = to_metres(deployment.origin, *to_lat_lon(rows.origin, x, y))
    return [n._replace(x=a, y=b) for n, a, b in zip(rows.nodes, x.tolist(), y.tolist(), strict=True)], {}
