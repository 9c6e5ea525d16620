"""KML, for Google Earth."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from optimization.core.planner import PlanLink
from optimization.formats.writers.network import Network
from optimization.formats.writers.xml import xml_document, xml_text

# Alpha, blue, green, red.
_COLOURS = {
    "sensor": "ffb27200",
    "target": "ff005ed5",
    "sink": "ff739e00",
    "head": "ffa779cc",
    "site": "ff009fe6",
}


def write_kml(network: Network) -> bytes:
    lines = ['<kml xmlns="http://www.opengis.net/kml/2.2"><Document>']
    lines.append(f"<name>{xml_text(network.deployment.name)}</name>")
    lines += [
        f'<Style id="{k}"><IconStyle><color>{c}</color></IconStyle></Style>' for k, c in _COLOURS.items()
    ]
    lines.append('<Style id="link"><LineStyle><color>ffe9b456</color><width>2</width></LineStyle></Style>')
    lines.append(_data({"motewise": json.dumps(network.frame)}))
    lines.append("<Folder><name>Deployment</name>")
    for node in network.nodes:
        lines.append(
            f"<Placemark><name>{xml_text(node.id)}</name><styleUrl>#{node.kind}</styleUrl>"
            f"{_data(network.properties(node))}<Point>{_path(network, node.id)}</Point></Placemark>"
        )
    lines.append("</Folder>")
    steps: dict[int | None, list[PlanLink]] = defaultdict(list)
    for link in network.links:
        steps[link.step].append(link)
    for place, (step, links) in enumerate(steps.items()):
        # All steps at once would be a tangle, so only the first is switched on.
        shown = f"<visibility>{int(place == 0)}</visibility>"
        lines.append(f"<Folder><name>Links{'' if step is None else f' of step {step}'}</name>{shown}")
        lines += [
            f"<Placemark><name>{xml_text(link.tail)} to {xml_text(link.head)}</name>{shown}"
            f"<styleUrl>#link</styleUrl>{_data({'link': link.kind, 'step': step, 'flow': link.flow})}"
            f"<LineString><tessellate>1</tessellate>{_path(network, link.tail, link.head)}</LineString></Placemark>"
            for link in links
        ]
        lines.append("</Folder>")
    return xml_document([*lines, "</Document></kml>"])


def _data(facts: Mapping[str, Any]) -> str:
    entries = (
        f'<Data name="{k}"><value>{xml_text(v)}</value></Data>' for k, v in facts.items() if v is not None
    )
    return f"<ExtendedData>{''.join(entries)}</ExtendedData>"


def _path(network: Network, *ids: str) -> str:
    spots = (f"{lon:.9f},{lat:.9f}" for lon, lat in map(network.degrees.__getitem__, ids))
    return f"<coordinates>{' '.join(spots)}</coordinates>"
