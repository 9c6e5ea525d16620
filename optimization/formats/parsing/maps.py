"""What the map formats share: nodes and links in degrees, and the facts that a map has no place for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from optimization.core.deployment import Deployment, Node, Origin
from optimization.core.errors import InputError
from optimization.core.planner import PlanLink
from optimization.core.registry import planner_named
from optimization.formats.geography import to_lat_lon
from optimization.formats.parsing.nodes import read_sheet
from optimization.formats.parsing.sheet import Sheet
from optimization.formats.readers.native import checked_settings
from optimization.formats.reading import AnyResult, ColumnMapping, Reading

LAT, LON, ALTITUDE = "Point latitude", "Point longitude", "Point altitude"
"""The columns that hold a map's own coordinates, apart from any properties."""

_NOWHERE = Origin(0.0, 0.0)
_HALF_WAY_ROUND = 1.9e7


@dataclass(frozen=True)
class Network:
    """A deployment with the nodes and links that a plan adds."""

    deployment: Deployment
    placed: Sequence[Node] = ()
    links: Sequence[PlanLink] = ()

    @classmethod
    def of(cls, result: AnyResult) -> "Network":
        if result.plan is None:
            return cls(result.deployment)
        planner = planner_named(result.planner)
        return cls(result.deployment, planner.placed(result), list(planner.links(result)))

    @cached_property
    def nodes(self) -> list[Node]:
        """A node placed on a given site may bear that site's id, and is then listed once."""
        return list((self.deployment.by_id | {node.id: node for node in self.placed}).values())

    @cached_property
    def placed_ids(self) -> set[str]:
        return {node.id for node in self.placed}

    @cached_property
    def degrees(self) -> dict[str, tuple[float, float]]:
        """Longitude and latitude by id. A field that is on no map is drawn around 0° N, 0° E."""
        origin = self.deployment.origin or _NOWHERE
        lat, lon = to_lat_lon(origin, [n.x for n in self.nodes], [n.y for n in self.nodes])
        return dict(
            zip((n.id for n in self.nodes), zip(lon.tolist(), lat.tolist(), strict=True), strict=True)
        )

    def properties(self, node: Node) -> dict[str, Any]:
        """All that is known of a node but its position."""
        known = {name: value for name, value in node._asdict().items() if value is not None}
        del known["x"], known["y"]
        return known | ({"placed": True} if node.id in self.placed_ids else {})

    @property
    def frame(self) -> dict[str, Any]:
        """The name, area, origin and settings, which let an exported map be read back unchanged."""
        frame = replace(self.deployment, nodes=()).to_dict()
        del frame["nodes"]
        return frame


def fits_a_map(deployment: Deployment) -> bool:
    left, bottom, right, top = map(abs, deployment.bounds)
    return deployment.has_positions and max(left, right) ** 2 + max(bottom, top) ** 2 < _HALF_WAY_ROUND**2


def map_caveat(deployment: Deployment) -> str:
    return "" if deployment.origin else "This field has no place on Earth, so it is drawn around 0° N, 0° E."


def point_roles(columns: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """A map's altitudes count only if every point has one, and they are not all zero."""
    heights = [record.get(ALTITUDE) for record in columns if record.get(LAT) is not None]
    counts = None not in heights and any(height not in (0, "0", "0.0") for height in heights)
    return {"lat": LAT, "lon": LON} | ({"z": ALTITUDE} if counts else {})


def read_map(sheet: Sheet, frame: Any, name: str, format: str, mapping: ColumnMapping | None) -> Reading:
    """`frame` is what `Network.frame` wrote, if the map is one of ours."""
    if frame is None:
        return read_sheet(sheet, name, format, mapping)
    if not isinstance(frame, dict):
        raise InputError("The map's motewise entry is damaged. Remove it, or export the map again.")
    empty = checked_settings(Deployment.from_dict(frame | {"nodes": [], "sees": None, "arcs": None}))
    reading = read_sheet(replace(sheet, origin=empty.origin or _NOWHERE), name, format, mapping)
    return replace(reading, deployment=empty.with_nodes(reading.deployment.nodes))
