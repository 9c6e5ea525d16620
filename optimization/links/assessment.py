"""What a plan's traffic comes to on a deployment's links and hardware: delivery, charge and days."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.traffic import Step, Traffic
from optimization.links.channel import channel_warnings
from optimization.links.choose import link_source
from optimization.links.hardware import DAY, Hardware, hardware
from optimization.links.settings import SiteSettings
from optimization.links.table import LinkTable

Pair = tuple[str, str]


class LinkUse(NamedTuple):
    """`data` is the link's mean load over the plan's life. `rssi` is NaN where it is not known."""

    data: float
    length: float
    pdr: float
    back: float
    rssi: float
    arrives: float
    attempts: float


class Charge(NamedTuple):
    """A node's mean currents over the plan's life, in mA, and its battery: infinite on the mains."""

    sleep: float
    sensing: float
    listening: float
    sending: float
    receiving: float
    self_discharge: float
    battery_mah: float

    @property
    def current(self) -> float:
        return sum(self[:-1])

    @property
    def days(self) -> float:
        """How long its battery lasts at that current."""
        return self.battery_mah / self.current / 24 if self.current else math.inf


@dataclass(frozen=True)
class Assessment:
    """Without a radio there are no `charges` and no days."""

    source: str
    """The kind of links."""
    links: Mapping[Pair, LinkUse]
    delivered: Mapping[str, float]
    """For each sensor or target, the share of its data that arrives."""
    delivery: float
    charges: Mapping[str, Charge] = field(default_factory=dict)
    lifetime_days: float | None = None
    warnings: Sequence[str] = ()

    @cached_property
    def busiest(self) -> str | None:
        """The node whose battery empties first."""
        return min(self.charges, key=lambda node: self.charges[node].days, default=None)

    @property
    def metrics(self) -> dict[str, float | None]:
        days = {"lifetime_days": self.lifetime_days} if self.charges else {}
        worst = min(self.delivered.values(), default=1.0)
        return days | {"delivery_percent": 100 * self.delivery, "worst_delivery_percent": 100 * worst}


def assess(deployment: Deployment, settings: SiteSettings, traffic: Traffic) -> Assessment:
    """The links need not be those that the plan was made for."""
    source, steps = link_source(deployment, settings), traffic.steps
    nodes = [*(n for n in deployment.nodes if n.kind != Kind.TARGET), *traffic.placed]
    nodes = list({node.id: node for node in nodes}.values())
    place, radios = {node.id: n for n, node in enumerate(nodes)}, source.radios_of(nodes)
    total = sum(step.duration for step in steps)
    weights = [step.duration / total if 0 < total < math.inf else 1 / len(steps) for step in steps]
    loads, mean = [_loads(step) for step in steps], defaultdict[Pair, float](float)
    for weight, load in zip(weights, loads, strict=True):
        for pair, amount in load.items():
            mean[pair] += weight * amount
    tails, heads = (np.array([place[pair[end]] for pair in mean], np.int64) for end in (0, 1))
    table, data = source.along(radios, radios, tails, heads), np.array(list(mean.values()))
    columns = data, table.length, table.pdr, table.back, table.rssi, table.arrives, table.attempts
    links = dict(zip(mean, map(LinkUse._make, zip(*(c.tolist() for c in columns), strict=True)), strict=True))

    ends = {node.id for node in nodes if node.kind in (Kind.SINK, Kind.HEAD)}
    sent, arrived = defaultdict[str, float](float), defaultdict[str, float](float)
    for weight, step in zip(weights, steps, strict=True):
        onward = _onward(step, links, ends)
        for owner, amount, path in step.routes:
            share = math.prod(links[hop].arrives for hop in pairwise(path) if hop[0] != hop[1])
            sent[owner] += weight * amount
            arrived[owner] += weight * amount * share * (path[-1] in ends or onward.get(path[-1], 0.0))
    delivered = {owner: min(1.0, arrived[owner] / amount) for owner, amount in sent.items() if amount > 0}
    delivery = min(1.0, sum(arrived.values()) / sum(sent.values())) if delivered else 1.0
    if (radio := hardware(deployment, settings)) is None:
        return Assessment(source.name, links, delivered, delivery)

    sensors = set(deployment.sensors.ids)
    placed = {node.id for node in traffic.placed}
    sensing = _shares(place, weights, [sensors if s.sensing is None else s.sensing for s in steps])
    listening = _shares(
        place, weights, [sensors | placed if s.listening is None else s.listening for s in steps]
    )
    charges = _charges(radio, nodes, table, data, sensing, listening)
    powered = sensors | placed
    charges = {id: charge for id, charge in charges.items() if id in powered}
    days = min((c.days for c in charges.values()), default=math.inf)
    days = days if traffic.seconds is None else traffic.seconds / DAY
    row = {pair: n for n, pair in enumerate(mean)}
    by_step = ((np.array([row[p] for p in load], np.int64), np.array(list(load.values()))) for load in loads)
    warnings = channel_warnings(source, radio, radios, list(place), table, data, by_step)
    return Assessment(
        source.name, links, delivered, delivery, charges, days if days < math.inf else None, warnings
    )


def _loads(step: Step) -> dict[Pair, float]:
    loads = defaultdict[Pair, float](float)
    for route in step.routes:
        for hop in pairwise(route.path):
            loads[hop] += route.data
    for tail, head, amount in step.flows:
        loads[tail, head] += amount
    return {pair: data for pair, data in loads.items() if pair[0] != pair[1]}


def _onward(step: Step, links: Mapping[Pair, LinkUse], ends: Collection[str]) -> dict[str, float]:
    """The share that arrives of what each node hands to the step's flows."""
    flows = [flow for flow in step.flows if flow[2] > 0 and flow[0] != flow[1]]
    place = {id: n for n, id in enumerate(dict.fromkeys(end for flow in flows for end in flow[:2]))}
    tails, heads = np.array([(place[f[0]], place[f[1]]) for f in flows], np.int64).reshape(-1, 2).T
    amounts, is_end = np.array([flow[2] for flow in flows]), np.array([id in ends for id in place], bool)
    passed = (
        amounts / np.bincount(tails, amounts, len(place))[tails] * [links[f[0], f[1]].arrives for f in flows]
    )
    shares = is_end.astype(float)
    # Without cycles, this ends after as many rounds as the longest route has hops.
    for _ in range(len(place) + 1000):
        before, shares = shares, np.where(is_end, 1.0, np.bincount(tails, passed * shares[heads], len(place)))
        if (shares - before).max(initial=0) < 1e-14:
            break
    return dict(zip(place, shares.tolist(), strict=True))


def _shares(place: Mapping[str, int], weights: Sequence[float], members: Sequence[Collection[str]]) -> Floats:
    """The share of the life for which each node is a member."""
    shares = np.zeros(len(place))
    for weight, ids in zip(weights, members, strict=True):
        shares[[place[id] for id in ids]] += weight
    return shares


def _charges(
    radio: Hardware, nodes: Sequence[Node], table: LinkTable, data: Floats, sensing: Floats, listening: Floats
) -> dict[str, Charge]:
    attempts, size = data * table.attempts, len(nodes)
    watts = [
        np.full(size, radio.sleep),
        radio.sensing * sensing,
        radio.listen * listening,
        radio.send * np.bincount(table.tails, attempts, size),
        radio.receive * np.bincount(table.heads, attempts, size),
        radio.leak(nodes),
    ]
    rows = np.column_stack([*map(radio.milliamps, watts), radio.battery(nodes) / (3.6 * radio.voltage)])
    return {node.id: Charge(*row) for node, row in zip(nodes, rows.tolist(), strict=True)}
