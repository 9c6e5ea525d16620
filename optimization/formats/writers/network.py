"""What maps and graphs show: a deployment with the nodes and links that a plan adds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from optimization.core.deployment import Deployment, Node
from optimization.core.planner import PlanLink
from optimization.core.registry import planner_named
from optimization.formats.geography import NOWHERE, to_lat_lon
from optimization.formats.reading import AnyResult

_HALF_WAY_ROUND = 1.9e7


@dataclass(frozen=True)
class Network:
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
        origin = self.deployment.origin or NOWHERE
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
    return (
        deployment.has_positions
        and deployment.to_scale
        and max(left, right) ** 2 + max(bottom, top) ** 2 < _HALF_WAY_ROUND**2
    )


def map_caveat(deployment: Deployment) -> str:
    return "" if deployment.origin else "This field has no place on Earth, so it is drawn around 0° N, 0° E."
