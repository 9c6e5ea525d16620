"""The links that the designer draws: on discs a layer for each `Reach` of the planner, else one for all radios."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from components.designer.question_form import split_limit
from components.palette import Colour
from components.scene import Stroke
from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment, Kind, Node, NodeSet
from optimization.core.errors import InputError
from optimization.core.registry import AnyPlanner
from optimization.core.settings import Settings
from optimization.links.choose import link_source
from optimization.links.sightings import sightings
from optimization.links.source import LinkSource
from optimization.links.table import PLACED, Radios

_COLOURS: Sequence[Colour] = ("orange", "blue", "green")
# More links than this are a blot, so their layer starts switched off; beyond the second it is not offered.
CLEAR_LINKS = 600
MOST_LINKS = 400_000
_MOST_AROUND = 3000
_CLEAR_LINKS_A_RADIO = 4
_SAMPLE = 20
_BEST, _MOST_THINNED = 3, 1000
_RADIOS = (Kind.SENSOR, Kind.SINK, Kind.HEAD, Kind.SITE)


class Pairs(NamedTuple):
    """Links between the nodes of two groups, numbered within each. `pdrs` is that of the weaker direction."""

    tails: Ints
    heads: Ints
    pdrs: Floats | None = None

    def column(self, rows: Ints) -> dict[str, list[Any]]:
        return {} if self.pdrs is None else {"pdrs": self.pdrs[rows].round(2).tolist()}


class Group(NamedTuple):
    """Nodes, and their places in the deployment."""

    nodes: Sequence[Node]
    radios: Radios

    def pick(self, which: Ints) -> "Group":
        return Group([self.nodes[i] for i in which.tolist()], self.radios[which])


@dataclass(frozen=True)
class Layer:
    source: LinkSource
    settings: Settings
    key: str
    label: str
    colour: Colour
    senders: tuple[Kind, ...]
    receivers: tuple[Kind, ...]
    radius: float | None
    own: str
    """The field of a node that overrides `radius`."""

    @property
    def senses(self) -> bool:
        return Kind.TARGET in self.receivers

    def describe(self, wanted: bool) -> dict[str, Any]:
        """For the browser. Many links are found only if they are `wanted`."""
        shown = self._shown()
        if not self.receivers or (about := self._estimate()) > MOST_LINKS:
            return shown
        among_peers = self.senders[0] in self.receivers
        label, colour = f"{self.label.removesuffix(' range')} links", self.colour
        stroke = Stroke(label, "grey" if among_peers else colour, width=0.6, on=about <= self._clear_links())
        try:
            return shown | {"stroke": stroke._asdict(), "links": self._all() if stroke.on or wanted else None}
        except InputError:  # the sample missed a dense part
            return shown

    def describe_best(self) -> dict[str, Any] | None:
        """Each radio's few best links, which show a network whose links are too many to draw."""
        radios = self._group(self.senders).radios
        if self.source.is_disc or self.senses or len(radios) > _MOST_THINNED:
            return None
        table = self.source.between(radios, radios, None)
        pairs = Pairs(table.tails, table.heads, np.minimum(table.pdr, table.back))
        order = np.lexsort((table.length, table.attempts.round(2), table.tails))
        best = order[np.arange(len(order)) - table.starts[table.tails] < _BEST]
        stroke = Stroke(f"Each node's {_BEST} best links", width=0.6)
        links = self._once(radios, radios, pairs, best)
        return self._shown() | {"key": f"{self.key}-best", "stroke": stroke._asdict(), "links": links}

    def around(self, nodes: Sequence[Node]) -> dict[str, list[Any]]:
        """The links of some nodes, by id. They need not be in the deployment, nor where it has them."""
        ids = {node.id for node in nodes}
        senders, receivers = (self._group(kinds, nodes) for kinds in (self.senders, self.receivers))
        mine = [np.array([n.id in ids for n in group.nodes], bool) for group in (senders, receivers)]
        found: dict[frozenset[str], tuple[Any, ...]] = {}
        for a, b in (
            (senders.pick(np.flatnonzero(mine[0])), receivers),
            (senders, receivers.pick(np.flatnonzero(mine[1]))),
        ):
            pairs = self._pairs(a, b)
            best = np.arange(len(pairs.tails)) if pairs.pdrs is None else np.argsort(-pairs.pdrs)
            rows = best[:_MOST_AROUND]
            for tail, head, *pdr in zip(
                pairs.tails[rows].tolist(),
                pairs.heads[rows].tolist(),
                *pairs.column(rows).values(),
                strict=True,
            ):
                ends = a.nodes[tail].id, b.nodes[head].id
                found.setdefault(frozenset(ends), (*ends, *pdr))
        columns = map(list, zip(*found.values(), strict=True))
        return {"tails": [], "heads": []} | dict(zip(("tails", "heads", "pdrs"), columns, strict=False))

    def _clear_links(self) -> int:
        """Links by quality are long and coloured, so far fewer of them bury the site."""
        if self.source.is_disc or self.senses:
            return CLEAR_LINKS
        radios = sum(len(self.source.deployment.of_kind(kind)) for kind in self.senders)
        return min(CLEAR_LINKS, _CLEAR_LINKS_A_RADIO * radios)

    def _shown(self) -> dict[str, Any]:
        source = self.source
        shown = {name: value for name, value in vars(self).items() if name not in ("source", "settings")}
        # Whether distance alone decides, so that the browser can preview the links itself.
        return shown | {
            "discs": not source.deployment.walls if self.senses else source.is_disc and source.uniform
        }

    def _all(self) -> dict[str, list[Any]]:
        senders, receivers = self._group(self.senders), self._group(self.receivers)
        pairs = self._pairs(senders, receivers)
        return self._once(senders.radios, receivers.radios, pairs, np.arange(len(pairs.tails)))

    def _once(self, senders: Radios, receivers: Radios, pairs: Pairs, rows: Ints) -> dict[str, list[Any]]:
        """Each pair of these rows once, by the nodes' places in the deployment."""
        tails, heads = senders.numbers[pairs.tails[rows]], receivers.numbers[pairs.heads[rows]]
        keys = np.minimum(tails, heads) * len(self.source.deployment.nodes) + np.maximum(tails, heads)
        once = np.unique(keys, return_index=True)[1]
        return {"tails": tails[once].tolist(), "heads": heads[once].tolist(), **pairs.column(rows[once])}

    def _estimate(self) -> float:
        senders = self._group(self.senders)
        sample = np.arange(0, len(senders.nodes), max(1, math.ceil(len(senders.nodes) / _SAMPLE)))
        found = len(self._pairs(senders.pick(sample), self._group(self.receivers)).tails)
        return (
            found * len(senders.nodes) / max(1, len(sample)) / (2 if self.senders[0] in self.receivers else 1)
        )

    def _pairs(self, senders: Group, receivers: Group) -> Pairs:
        source, most = self.source, 4 * MOST_LINKS
        if not senders.nodes or not receivers.nodes:
            return Pairs(np.zeros(0, np.int64), np.zeros(0, np.int64))
        if self.senses:
            part = replace(source.deployment, nodes=(*senders.nodes, *receivers.nodes))
            return Pairs(*sightings(part, self.settings, self.radius or 0, most))
        table = source.between(senders.radios, receivers.radios, self.radius, most=most)
        return Pairs(table.tails, table.heads, None if source.is_disc else np.minimum(table.pdr, table.back))

    def _group(self, kinds: Sequence[Kind], instead: Sequence[Node] = ()) -> Group:
        """The nodes of some kinds, with `instead` in place of their namesakes."""
        deployment = self.source.deployment
        nodes = [node for kind in kinds for node in deployment.of_kind(kind).nodes]
        radios = self.source.radios(*kinds)
        if not (given := {node.id: node for node in instead if node.kind in kinds}):
            return Group(nodes, radios)
        places = {node.id: i for i, node in enumerate(nodes) if node.id in given}
        new = [node for id, node in given.items() if id not in places]
        for id, i in places.items():
            nodes[i], radios.points[i] = given[id], NodeSet((given[id],)).points[0]
        added = Radios(np.full(len(new), PLACED), NodeSet(tuple(new)).points)
        return Group([*nodes, *new], radios + added)


def link_settings(planner: AnyPlanner, values: Mapping[str, Any]) -> Settings:
    """A form's settings, with the links that the planner will be given."""
    settings: Settings = planner.settings.parse(split_limit(planner, values)[0])
    return settings if planner.traffic else settings.changed(links="disc", radio="off")


def layers(planner: AnyPlanner, deployment: Deployment, settings: Settings) -> list[Layer]:
    if not deployment.has_positions:
        return []
    source, found = link_source(deployment, settings), []
    for place, reach in enumerate(planner.reaches):
        radius, senses = getattr(settings, reach.setting), reach.stated_as == "sensing"
        if radius is not None and (source.is_disc or senses):
            own = "sensing_range" if senses else "radio_range" if reach.reaches else ""
            look = f"{reach.setting}-{reach.around}", reach.label, _COLOURS[place % len(_COLOURS)]
            found.append(Layer(source, settings, *look, (reach.around,), reach.reaches, radius, own))
    if not source.is_disc:
        label = source.name.capitalize()
        found.append(Layer(source, settings, source.name, label, "blue", _RADIOS, _RADIOS, None, ""))
    return found


def described(some: Sequence[Layer], wanted: Container[str]) -> list[dict[str, Any]]:
    found = []
    for layer in some:
        found.append(whole := layer.describe(layer.key in wanted))
        if not whole.get("stroke", {}).get("on") and (best := layer.describe_best()):
            found.append(best)
    return found


def links_around(some: Sequence[Layer], nodes: Sequence[Node]) -> dict[str, Any]:
    return {layer.key: layer.around(nodes) for layer in some if layer.receivers}
