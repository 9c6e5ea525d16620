"""GeoJSON (RFC 7946)."""

from typing import Any

from optimization.formats.writers.native import dump_json
from optimization.formats.writers.network import Network


def write_geojson(network: Network) -> bytes:
    at = network.degrees
    features = [_feature("Point", at[node.id], network.properties(node)) for node in network.nodes]
    for link in network.links:
        facts = {"from": link.tail, "to": link.head, "link": link.kind, "step": link.step, "flow": link.flow}
        known = {name: value for name, value in facts.items() if value is not None}
        features.append(_feature("LineString", [at[link.tail], at[link.head]], known))
    name = network.deployment.name
    return dump_json(
        {"type": "FeatureCollection", "name": name, "motewise": network.frame, "features": features}
    )


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }
