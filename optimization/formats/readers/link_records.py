"""Measured links in JSON: a list of records, or the raw network map of Zigbee2MQTT."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from optimization.formats.parsing.columns import names_positions
from optimization.formats.parsing.json import flatten
from optimization.formats.parsing.link_columns import MEASURES, link_roles, names_links
from optimization.formats.parsing.link_rows import LinkRows, edge_list
from optimization.formats.parsing.sheet import from_records, text_of

_DEEPEST = 3


def find_link_records(
    data: Any, measured_only: bool = False, depth: int = 0, both_ways: bool = False
) -> Callable[[], LinkRows] | None:
    """What reads the first list of links. With `measured_only`, one that says how good they are."""
    if isinstance(data, list) and data and isinstance(data[0], dict):
        keys = list(flatten(data[0]))
        if (
            names_links(keys)
            and not names_positions(keys)
            and (link_roles(keys).keys() & {*MEASURES} or not measured_only)
        ):
            return lambda: replace(
                edge_list([from_records(_records(data), "link")], "JSON records"), both_ways=both_ways
            )
    if not isinstance(data, dict) or depth > _DEEPEST:
        return None
    nodes = data.get("nodes")
    if isinstance(nodes, list) and nodes and isinstance(nodes[0], dict) and "ieeeAddr" in nodes[0]:
        return lambda: _network_map(_records(nodes), _records(data.get("links")))
    undirected = data.get("directed") is False
    return next(
        filter(
            None, (find_link_records(part, measured_only, depth + 1, undirected) for part in data.values())
        ),
        None,
    )


def _records(items: Any) -> list[dict[str, Any]]:
    return [flatten(item) for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _network_map(devices: list[dict[str, Any]], links: list[dict[str, Any]]) -> LinkRows:
    """Each link is an entry in the neighbour table of its target, which heard its source.

    End devices sleep and report no table, so their links come in one direction.
    """
    names = {text_of(d.get("ieeeAddr")): text_of(d.get("friendlyName") or d.get("ieeeAddr")) for d in devices}

    def end(link: dict[str, Any], side: str) -> str:
        address = text_of(link.get(f"{side}.ieeeAddr") or link.get(f"{side}IeeeAddr"))
        return names.get(address, address)

    rows = [
        {
            "source": end(link, "source"),
            "target": end(link, "target"),
            "lqi": link.get("lqi", link.get("linkquality")),
        }
        for link in links
    ]
    found = edge_list([from_records(rows, "link")], "Zigbee2MQTT network map")
    found.both_ways, found.aliases = True, {name: address for address, name in names.items()}
    # Routers never sleep, and so run on the mains.
    found.nodes = {
        name: {
            "kind": "sink" if d.get("type") == "Coordinator" else "sensor",
            "mains": d.get("type") == "Router" or None,
        }
        for d in devices
        if (name := names[text_of(d.get("ieeeAddr"))])
    }
    return found
