"""The immutable deployment that all planners read."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from operator import itemgetter
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from pydantic import TypeAdapter, ValidationError

from optimization.core.arrays import Floats, Ints
from optimization.core.errors import InputError
from optimization.core.phrases import count, listing
from optimization.core.site import Measurements, Terrain, Wall, Zone, check_site

MAX_NODES = 200_000
# Squared distances must stay far from overflow, and no field is wider than this.
MAX_MAGNITUDE = 1e15

Quantity = Literal["energy", "rate", "sensing_range", "max_hops", "radio_range", "interval", "antenna_height"]
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
SHARED = "all"
"""The key in `Deployment.settings` of the link and hardware settings, which serve every planner."""
JOULES_PER_MAH = 3.6 * 3.0
"""A file's batteries in mAh are converted at 3 V."""


class Kind(StrEnum):
    SENSOR = "sensor"
    TARGET = "target"
    SINK = "sink"
    HEAD = "head"
    SITE = "site"


_KINDS = frozenset(Kind)


class Node(NamedTuple):
    """One node, placed in metres. A quantity left at None takes the planner's default."""

    id: str
    kind: Kind
    x: float
    y: float
    z: float | None = None
    energy: float | None = None
    rate: float | None = None
    sensing_range: float | None = None
    max_hops: int | None = None
    radio_range: float | None = None
    interval: float | None = None
    """Seconds between its reports."""
    antenna_height: float | None = None
    mains: bool | None = None


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2


class Origin(NamedTuple):
    """The point on Earth (WGS 84) at x = y = 0, the centre of an azimuthal equidistant projection."""

    lat: float
    lon: float


class Arc(NamedTuple):
    """A link of a flow network that is given, not derived from positions."""

    tail: str
    head: str
    lower: float
    capacity: float | None
    cost: float


class ArcColumns(NamedTuple):
    """Arcs as arrays. Their ends are places in `nodes`, and a missing capacity is infinite."""

    tails: Ints
    heads: Ints
    lower: Floats
    capacity: Floats
    cost: Floats


@dataclass(frozen=True)
class NodeSet:
    """Nodes in file order, with their columns as arrays."""

    nodes: tuple[Node, ...]

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def ids(self) -> list[str]:
        return [node.id for node in self.nodes]

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.ids)}

    @cached_property
    def points(self) -> Floats:
        """One row a node: x, y, z."""
        columns = [n.x for n in self.nodes], [n.y for n in self.nodes], [n.z or 0.0 for n in self.nodes]
        return np.column_stack(columns).astype(np.float64)

    def column(self, name: Quantity, default: float) -> Floats:
        values = map(itemgetter(Node._fields.index(name)), self.nodes)
        return np.array([default if value is None else value for value in values], dtype=np.float64)

    def batteries(self, default: float) -> Floats:
        """Each node's energy: infinite on the mains."""
        return np.where([bool(node.mains) for node in self.nodes], np.inf, self.column("energy", default))


@dataclass(frozen=True, repr=False)
class Deployment:
    """Nodes, and what their file said about them.

    `area` is the field, where it is known. `settings` holds, by planner, values that suit this
    deployment, over those under `SHARED`; explicit settings override both. Two kinds of input
    have no real positions and are laid out only to be drawn: a coverage list (`sees`: the targets
    of each sensor) and a flow network (`arcs`: a sensor's rate is its supply, a head's rate its demand).

    `energy_unit` is the unit in which the file gave batteries; with one, each node's `energy` is in
    joules. `to_scale` is false where the positions are only an automatic layout of measured links.
    """

    nodes: tuple[Node, ...] = ()
    name: str = "Untitled"
    area: Box | None = None
    origin: Origin | None = None
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    sees: Mapping[str, tuple[str, ...]] | None = None
    arcs: tuple[Arc, ...] | None = None
    measurements: Measurements | None = None
    walls: tuple[Wall, ...] = ()
    zones: tuple[Zone, ...] = ()
    terrain: Terrain | None = None
    energy_unit: Literal["J", "mAh"] | None = None
    to_scale: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))
        _check_nodes(self.nodes)
        _check_frame(self.area, self.origin)
        _check_links(self)
        object.__setattr__(self, "walls", tuple(self.walls))
        object.__setattr__(self, "zones", tuple(self.zones))
        check_site(self.walls, self.zones)

    def __repr__(self) -> str:
        parts = [count(len(self.of_kind(kind)), kind) for kind in Kind if self.of_kind(kind)] or ["no nodes"]
        extras = {"measured link": self.measurements, "wall": self.walls, "zone": self.zones}
        parts += [count(len(some), noun) for noun, some in extras.items() if some]
        return f"<Deployment {self.name!r}: {', '.join(parts + ['terrain'] * (self.terrain is not None))}>"

    def settings_for(self, planner: str) -> dict[str, Any]:
        """The values that it brings for one planner."""
        return {**self.settings.get(SHARED, {}), **self.settings.get(planner, {})}

    @cached_property
    def by_id(self) -> dict[str, Node]:
        return {node.id: node for node in self.nodes}

    @cached_property
    def _by_kind(self) -> dict[Kind, NodeSet]:
        groups: dict[Kind, list[Node]] = {kind: [] for kind in Kind}
        for node in self.nodes:
            groups[node.kind].append(node)
        return {kind: NodeSet(tuple(nodes)) for kind, nodes in groups.items()}

    def of_kind(self, kind: Kind) -> NodeSet:
        return self._by_kind[kind]

    @cached_property
    def _kinds(self) -> Ints:
        place = {kind: number for number, kind in enumerate(Kind)}
        return np.array([place[node.kind] for node in self.nodes], np.int64)

    def numbers(self, kind: Kind) -> Ints:
        """The places in `nodes` of the nodes of one kind."""
        return np.flatnonzero(self._kinds == list(Kind).index(kind))

    @property
    def sensors(self) -> NodeSet:
        return self.of_kind(Kind.SENSOR)

    @property
    def targets(self) -> NodeSet:
        return self.of_kind(Kind.TARGET)

    @property
    def sinks(self) -> NodeSet:
        return self.of_kind(Kind.SINK)

    @property
    def heads(self) -> NodeSet:
        return self.of_kind(Kind.HEAD)

    @property
    def sites(self) -> NodeSet:
        return self.of_kind(Kind.SITE)

    @cached_property
    def arc_columns(self) -> ArcColumns:
        arcs, place = self.arcs or (), {node.id: number for number, node in enumerate(self.nodes)}
        tails, heads = (
            np.fromiter(map(place.get, map(itemgetter(n), arcs)), np.int64, len(arcs)) for n in (0, 1)
        )
        lower, capacity, cost = (np.array(list(map(itemgetter(n), arcs)), np.float64) for n in (2, 3, 4))
        return ArcColumns(tails, heads, lower, np.where(np.isnan(capacity), np.inf, capacity), cost)

    @property
    def has_positions(self) -> bool:
        return self.sees is None and self.arcs is None

    @cached_property
    def bounds(self) -> Box:
        """The bounding box of the nodes."""
        if not self.nodes:
            return self.area or Box(0, 0, 0, 0)
        xs, ys = [node.x for node in self.nodes], [node.y for node in self.nodes]
        return Box(min(xs), min(ys), max(xs), max(ys))

    def with_nodes(self, nodes: Iterable[Node]) -> "Deployment":
        """The same deployment with other nodes; given links to nodes that are gone go with them."""
        nodes = tuple(nodes)
        sees, arcs = self.sees, self.arcs
        if sees is not None:
            kind = {node.id: node.kind for node in nodes}
            sees = {
                sensor: tuple(target for target in targets if kind.get(target) == Kind.TARGET)
                for sensor, targets in sees.items()
                if kind.get(sensor) == Kind.SENSOR
            }
        if arcs is not None:
            kept = {node.id for node in nodes}
            arcs = tuple(arc for arc in arcs if arc.tail in kept and arc.head in kept)
        return replace(self, nodes=nodes, sees=sees, arcs=arcs)

    def adding(self, nodes: Iterable[Node]) -> "Deployment":
        return replace(self, nodes=(*self.nodes, *nodes))

    def merging(self, nodes: Iterable[Node]) -> "Deployment":
        """Like `adding`, but a node whose id is taken gets a fresh one."""
        merged = self
        for node in nodes:
            free = (
                merged.fresh_ids(node.id.rstrip("0123456789"), 1)[0] if node.id in merged.by_id else node.id
            )
            merged = merged.adding([node._replace(id=free)])
        return merged

    def fresh_ids(self, prefix: str, how_many: int) -> list[str]:
        """The first ids of the form `prefix` + number that no node has."""
        candidates = (f"{prefix}{n}" for n in range(1, len(self.nodes) + how_many + 1))
        free = (name for name in candidates if name not in self.by_id)
        return [next(free) for _ in range(how_many)]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the values that are unset."""
        nodes = [
            {name: value for name, value in zip(Node._fields, node, strict=True) if value is not None}
            for node in self.nodes
        ]
        optional = {
            "area": self.area and self.area._asdict(),
            "origin": self.origin and self.origin._asdict(),
            "settings": {planner: dict(values) for planner, values in self.settings.items()} or None,
            "sees": None if self.sees is None else {s: list(seen) for s, seen in self.sees.items()},
            "arcs": None if self.arcs is None else [arc._asdict() for arc in self.arcs],
            "measurements": None if self.measurements is None else self.measurements.to_dict(),
            "walls": [wall._asdict() for wall in self.walls] or None,
            "zones": [{"kind": z.kind, "corners": [list(c) for c in z.corners]} for z in self.zones] or None,
            "terrain": self.terrain and self.terrain.to_dict(),
            "energy_unit": self.energy_unit,
            "to_scale": None if self.to_scale else False,
        }
        return {"name": self.name, "nodes": nodes} | {k: v for k, v in optional.items() if v is not None}

    @classmethod
    def from_dict(cls, data: Any) -> "Deployment":
        try:
            return _ADAPTER.validate_python(data)
        except ValidationError as error:
            raise explain(error, "The deployment") from None


_ADAPTER = TypeAdapter(Deployment)


def explain(error: ValidationError, subject: str) -> InputError:
    """The first fault in a JSON document, with its path."""
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
    where = f" at {place.lstrip('.')}" if place else ""
    return InputError(f"{subject} is malformed{where}: {first['msg']}. Mend the file or export it again.")


def _check_nodes(nodes: tuple[Node, ...]) -> None:
    if len(nodes) > MAX_NODES:
        raise InputError(f"{len(nodes):,} nodes are more than the limit of {MAX_NODES:,}. Split the field.")
    if len({node.id for node in nodes}) < len(nodes):
        repeated = [name for name, times in Counter(node.id for node in nodes).items() if times > 1]
        raise InputError(f"More than one node has the id {listing(repeated)}. Give each node its own id.")
    unset = (None,) * len(Node._fields[5:])
    for place, node in enumerate(nodes, 1):
        if not isinstance(node.id, str) or not node.id.strip():
            raise InputError(f"Node number {place} has no id. Give it a name, as text.")
        if node.kind not in _KINDS:
            raise InputError(
                f"Node {node.id} has the kind {node.kind}. Use {listing(list(Kind), last='or')}."
            )
        if not abs(node.x) + abs(node.y) + abs(node.z or 0) < MAX_MAGNITUDE:
            raise InputError(
                f"Node {node.id} has no usable position ({node.x}, {node.y}). Give it in metres."
            )
        if node[5:] == unset:
            continue
        for name, value in zip(QUANTITIES, node[5:], strict=False):
            if value is not None and not 0 <= value < MAX_MAGNITUDE:
                raise InputError(
                    f"Node {node.id} has {name.replace('_', ' ')} {value}. "
                    "Give zero or more, or leave it empty for the default."
                )
        if node.interval == 0:
            raise InputError(f"Node {node.id} has an interval of 0. Give the seconds between its reports.")


def _check_frame(area: Box | None, origin: Origin | None) -> None:
    if area and not (area.width >= 0 and area.height >= 0 and sum(map(abs, area)) < MAX_MAGNITUDE):
        raise InputError(
            f"The area {tuple(area)} is no rectangle. Give left, bottom, right and top in metres."
        )
    if origin and not (abs(origin.lat) <= 90 and abs(origin.lon) <= 360):
        raise InputError(
            f"The origin {tuple(origin)} is not on Earth. Give latitude and longitude in degrees."
        )


def _check_links(deployment: Deployment) -> None:
    if deployment.sees is not None:
        strays = set(deployment.sees) - set(deployment.sensors.ids)
        strays |= set().union(*deployment.sees.values()) - set(deployment.targets.ids)
        if strays:
            raise InputError(f"The coverage list names {listing(sorted(strays))}: add them, or remove them.")
    known = deployment.by_id if deployment.arcs else {}
    for tail, head, lower, capacity, cost in deployment.arcs or ():
        if tail not in known or head not in known:
            raise InputError(
                f"The arc from {tail} to {head} names an unknown node. Add the node or remove the arc."
            )
        if not (abs(cost) + abs(lower) < MAX_MAGNITUDE and (capacity is None or lower <= capacity)):
            raise InputError(
                f"The arc from {tail} to {head} needs a finite cost and a lower bound no greater than its capacity."
            )
