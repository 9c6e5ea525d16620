"""GPX 1.1, for handheld receivers and phones: a waypoint for each node, and a route for each link."""

import json

from optimization.formats.writers.network import Network
from optimization.formats.writers.xml import xml_document, xml_text

_NAMESPACES = 'xmlns="http://www.topografix.com/GPX/1/1" xmlns:m="urn:motewise"'
_SITE = ("measurements", "terrain", "walls", "zones")


def write_gpx(network: Network) -> bytes:
    frame = {name: value for name, value in network.frame.items() if name not in _SITE}
    lines = [
        f'<gpx version="1.1" creator="Motewise" {_NAMESPACES}>',
        f"<metadata><name>{xml_text(network.deployment.name)}</name>"
        f"<extensions><m:motewise>{xml_text(json.dumps(frame))}</m:motewise></extensions></metadata>",
    ]
    for node in network.nodes:
        height = "" if node.z is None else f"<ele>{node.z:.3f}</ele>"
        role = "relay" if node.id in network.placed_ids else node.kind
        facts = "".join(f"<m:{k}>{xml_text(v)}</m:{k}>" for k, v in network.properties(node).items())
        lines.append(
            f"<wpt {_spot(network, node.id)}>{height}<name>{xml_text(node.id)}</name><type>{role}</type>"
            f"<extensions>{facts}</extensions></wpt>"
        )
    for ends in dict.fromkeys(link[:2] for link in network.links):
        points = "".join(f"<rtept {_spot(network, id)}><name>{xml_text(id)}</name></rtept>" for id in ends)
        lines.append(f"<rte><name>{xml_text(' to '.join(ends))}</name>{points}</rte>")
    return xml_document([*lines, "</gpx>"])


def _spot(network: Network, id: str) -> str:
    lon, lat = network.degrees[id]
    return f'lat="{lat:.9f}" lon="{lon:.9f}"'
