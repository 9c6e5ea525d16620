"""GraphML, for Gephi, yEd and NetworkX."""

from collections.abc import Mapping
from typing import Any

from optimization.core.deployment import QUANTITIES
from optimization.formats.writers.network import Network
from optimization.formats.writers.tables import energy_unit
from optimization.formats.writers.xml import xml_document, xml_text

_NODE_KEYS = dict.fromkeys(("x", "y", "z", "lat", "lon", *QUANTITIES), "double")
_NODE_KEYS |= {
    "kind": "string",
    "max_hops": "long",
    "energy_unit": "string",
    "mains": "boolean",
    "placed": "boolean",
}
_EDGE_KEYS = {"link": "string", "step": "int", "flow": "double"}


def write_graphml(network: Network) -> bytes:
    """A directed multigraph: a link has one edge for each step that uses it."""
    lines = ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    for owner, keys in (("node", _NODE_KEYS), ("edge", _EDGE_KEYS)):
        lines += [
            f'<key id="{k}" for="{owner}" attr.name="{k}" attr.type="{kind}"/>' for k, kind in keys.items()
        ]
    lines.append('<graph edgedefault="directed">')
    for node in network.nodes:
        facts = network.properties(node) | {
            "id": None,
            "x": node.x,
            "y": node.y,
            "energy_unit": energy_unit(network.deployment, node),
        }
        if network.deployment.origin:
            facts["lon"], facts["lat"] = network.degrees[node.id]
        lines.append(f'<node id="{xml_text(node.id)}">{_data(facts)}</node>')
    for link in network.links:
        data = _data({"link": link.kind, "step": link.step, "flow": link.flow})
        lines.append(f'<edge source="{xml_text(link.tail)}" target="{xml_text(link.head)}">{data}</edge>')
    return xml_document([*lines, "</graph></graphml>"])


def _data(facts: Mapping[str, Any]) -> str:
    known = (
        (key, str(value).lower() if isinstance(value, bool) else value)
        for key, value in facts.items()
        if value is not None
    )
    return "".join(f'<data key="{key}">{xml_text(value)}</data>' for key, value in known)
