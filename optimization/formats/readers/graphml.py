"""GraphML, as Gephi, yEd and NetworkX write it."""

from typing import Any
from xml.etree.ElementTree import Element

from optimization.core.errors import InputError
from optimization.core.phrases import count
from optimization.formats.parsing.columns import names_positions
from optimization.formats.parsing.sheet import Sheet, from_records, limit_cells


def read_graphml(root: Element) -> Sheet:
    keys = [
        k for k in root.iter("key") if k.get("for", "all") in ("node", "all") and not k.get("yfiles.type")
    ]
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {names[key.get("id")]: text for key in keys if (text := key.findtext("default", "").strip())}
    nodes = [node for node in root.iter("node") if not node.get("yfiles.foldertype")]
    limit_cells(len(nodes), len(defaults))
    records: list[dict[str, Any]] = [
        {"id": node.get("id")}
        | defaults
        | {name: d.text for d in node.findall("data") if (name := names.get(d.get("key")))}
        for node in nodes
    ]
    if not records:
        raise InputError("The GraphML has no nodes. Give each node the attributes x and y.")
    edges = sum(1 for _ in root.iter("edge"))
    notices = [f"Skipped: {count(edges, 'edge')}. Links follow from positions and ranges."] if edges else []
    placed = names_positions(list({name for record in records for name in record}))
    if not placed and any(drawn := [_drawn(node) for node in nodes]):
        records = [record | place for record, place in zip(records, drawn, strict=True)]
        notices.append("Positions were taken from the yEd drawing, with a pixel as a metre.")
    return from_records(records, "node", notices=notices)


def _drawn(node: Element) -> dict[str, Any]:
    """yEd gives the top left corner of a node's box, and its y runs downwards."""
    box = node.find("data/*/Geometry")
    if box is None:
        return {}
    try:
        left, top, width, height = (float(box.get(name, 0)) for name in ("x", "y", "width", "height"))
    except ValueError:
        return {}
    place = {"x": left + width / 2, "y": 0 - top - height / 2}
    return place | {"label": node.findtext("data/*/NodeLabel", "").strip()}
