"""Small edits that can be applied to any later version of a deployment, so that two editors' work merges."""

from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import FiniteFloat, StringConstraints, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from optimization.core.deployment import Arc, Box, Deployment, Kind, Node, Origin, explain
from optimization.core.site import Wall, Zone

MOST_NAME_LETTERS = 200

Attachment = Literal["measurements", "terrain"]
"""The parts of a deployment that are too large to travel in an edit."""
ATTACHMENTS: tuple[Attachment, ...] = ("measurements", "terrain")


class Values(TypedDict, total=False):
    """The fields of one node that change."""

    id: str
    kind: Kind
    x: float
    y: float
    z: float | None
    energy: float | None
    rate: float | None
    sensing_range: float | None
    max_hops: int | None
    radio_range: float | None
    interval: float | None
    antenna_height: float | None
    mains: bool | None


class Frame(TypedDict, total=False):
    """What changes besides the nodes."""

    name: Annotated[str, StringConstraints(max_length=MOST_NAME_LETTERS, pattern=r"^[^\x00]+$")]
    area: Box | None
    origin: Origin | None
    settings: dict[str, dict[str, Any]]
    sees: dict[str, tuple[str, ...]] | None
    arcs: tuple[Arc, ...] | None
    energy_unit: Literal["J", "mAh"] | None
    to_scale: bool


class Shapes(TypedDict, total=False):
    """They have no ids, so an edit names them by value."""

    walls: Sequence[Wall]
    zones: Sequence[Zone]


class Setting(NamedTuple):
    """`scope` is a key of `Deployment.settings`. `value` holds the new value, or nothing to unset it."""

    scope: str
    name: str
    value: tuple[()] | tuple[bool | int | FiniteFloat | str | None]


@dataclass(frozen=True)
class Edit:
    """Applied in the order of its fields. `places` are the rising positions of the added nodes; else they go last."""

    remove: Sequence[str] = ()
    change: Sequence[tuple[str, Values]] = ()
    add: Sequence[Node] = ()
    places: Sequence[int] = ()
    frame: Frame = field(default_factory=Frame)
    settings: Sequence[Setting] = ()
    erase: Shapes = field(default_factory=Shapes)
    draw: Shapes = field(default_factory=Shapes)
    attach: Mapping[Attachment, tuple[str | None, str | None]] = field(default_factory=dict)
    """The key under which the new one is kept, and for undoing that of the old one. None stands for none."""


class Merge(NamedTuple):
    deployment: Deployment
    renamed: Mapping[str, str]
    """The id that a node was given, by the id that it asked for and found taken."""
    missed: Sequence[str]
    """Nodes that were to be changed, but are gone."""


_EDITS = TypeAdapter(list[Edit])


def parse_edits(data: Any) -> list[Edit]:
    try:
        return _EDITS.validate_python(data)
    except ValidationError as error:
        raise explain(error, "The edit") from None


def apply_edits(
    deployment: Deployment, edits: Sequence[Edit], kept: Callable[[str], Deployment] = lambda _: Deployment()
) -> Merge:
    """Only the fields that an edit names are touched, and a node never replaces another of the same id.

    `kept` gives the deployment that holds the attachment of a key.
    """
    draft = _Draft(deployment)
    for edit in edits:
        draft.remove(edit.remove)
        draft.change(edit.change)
        draft.add(edit.add, edit.places)
        draft.frame |= edit.frame
        draft.configure(edit.settings)
        draft.redraw(edit.erase, edit.draw)
        for name, (key, _) in edit.attach.items():
            draft.frame[name] = key and getattr(kept(key), name)
    return Merge(draft.finish(), draft.renamed, draft.missed)


def edit_between(before: Deployment, after: Deployment, keep: Callable[[Deployment], str]) -> Edit:
    """The edit that makes one of the other. `keep` stores a deployment with one attachment, and gives its key."""

    def key(deployment: Deployment, name: Attachment) -> str | None:
        part: Any = getattr(deployment, name)
        return None if part is None else keep(replace(Deployment(), **{name: part}))

    def differing(names: Sequence[Any]) -> list[Any]:
        return [name for name in names if getattr(before, name) != getattr(after, name)]

    frame: Any = {name: getattr(after, name) for name in differing(list(Frame.__annotations__))}
    erase: Any = {name: getattr(before, name) for name in differing(list(Shapes.__annotations__))}
    draw: Any = {name: getattr(after, name) for name in erase}
    attach = {name: (key(after, name), key(before, name)) for name in differing(ATTACHMENTS)}
    edit = Edit(frame=frame, erase=erase, draw=draw, attach=attach)
    return edit if before.nodes == after.nodes else replace(edit, remove=list(before.by_id), add=after.nodes)


class _Draft:
    def __init__(self, deployment: Deployment) -> None:
        self.nodes = dict(deployment.by_id)
        self.frame: dict[str, Any] = {
            part.name: getattr(deployment, part.name) for part in fields(deployment) if part.name != "nodes"
        }
        self.renamed: dict[str, str] = {}
        self.missed: list[str] = []
        self._tried = Counter[str]()

    def remove(self, ids: Sequence[str]) -> None:
        for id in ids:
            self.nodes.pop(self.renamed.get(id, id), None)

    def change(self, changes: Sequence[tuple[str, Values]]) -> None:
        names: dict[str, str] = {}
        given: set[str] = set()
        for asked, values in changes:
            id = self.renamed.get(asked, asked)
            if id not in self.nodes:
                self.missed.append(asked)
                continue
            if values.get("id", asked) != asked:
                names[id] = self._claim(values["id"], given)
                given.add(names[id])
            changed: dict[str, Any] = {**values, "id": names.get(id, id)}
            self.nodes[id] = self.nodes[id]._replace(**changed)
        if names:
            self.nodes = {node.id: node for node in self.nodes.values()}
            self._relink(names)

    def add(self, nodes: Sequence[Node], places: Sequence[int]) -> None:
        old = len(self.nodes)
        for node in nodes:
            id = self._claim(node.id)
            self.nodes[id] = node if id == node.id else node._replace(id=id)
        if nodes and len(places) == len(nodes):
            everything = list(self.nodes.values())
            order: list[Node] = []
            taken = 0
            for place, node in zip(places, everything[old:], strict=True):
                until = min(old, taken + max(0, place - len(order)))
                order += [*everything[taken:until], node]
                taken = until
            self.nodes = {node.id: node for node in (*order, *everything[taken:old])}

    def configure(self, settings: Sequence[Setting]) -> None:
        for scope, name, value in settings:
            scopes = dict(self.frame["settings"])
            others = {key: old for key, old in scopes.get(scope, {}).items() if key != name}
            scopes[scope] = others | {name: value[0]} if value else others
            self.frame["settings"] = {key: values for key, values in scopes.items() if values or key != scope}

    def redraw(self, erase: Mapping[str, Any], draw: Mapping[str, Any]) -> None:
        """Of equal shapes, only as many go as are named."""
        for name in {*erase, *draw}:
            going, staying = Counter(erase.get(name, ())), []
            for shape in self.frame[name]:
                going[shape] -= 1
                if going[shape] < 0:
                    staying.append(shape)
            self.frame[name] = (*staying, *draw.get(name, ()))

    def finish(self) -> Deployment:
        links = {name: self.frame.pop(name) for name in ("sees", "arcs")}
        deployment = Deployment(tuple(self.nodes.values()), **self.frame)
        if links["sees"] is not None:
            sensors, targets = deployment.sensors.index, deployment.targets.index
            sees = {
                s: tuple(t for t in seen if t in targets) for s, seen in links["sees"].items() if s in sensors
            }
            return replace(deployment, sees=sees)
        if links["arcs"] is not None:
            arcs = (arc for arc in links["arcs"] if arc.tail in self.nodes and arc.head in self.nodes)
            return replace(deployment, arcs=tuple(arcs))
        return deployment

    def _claim(self, asked: str, reserved: Container[str] = ()) -> str:
        id, stem = self.renamed.get(asked, asked), asked.rstrip("0123456789")
        while id in self.nodes or id in reserved:
            self._tried[stem] += 1
            id = f"{stem}{self._tried[stem]}"
        if id != asked:
            self.renamed[asked] = id
        return id

    def _relink(self, names: Mapping[str, str]) -> None:
        def now(id: str) -> str:
            return names.get(id, id)

        if sees := self.frame["sees"]:
            self.frame["sees"] = {now(sensor): tuple(map(now, seen)) for sensor, seen in sees.items()}
        if (measured := self.frame["measurements"]) is not None and not names.keys().isdisjoint(measured.ids):
            self.frame["measurements"] = measured.renamed(names)
        if arcs := self.frame["arcs"]:
            self.frame["arcs"] = tuple(arc._replace(tail=now(arc.tail), head=now(arc.head)) for arc in arcs)
