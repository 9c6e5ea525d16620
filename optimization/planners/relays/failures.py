"""A finished plan as a network: what each relay does, its spare links, and what a failure leaves."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.core.deployment import Kind, Node, NodeSet
from optimization.core.geometry import lengths
from optimization.core.result import Result
from optimization.links.disc_placement import all_in_reach, nearest_in_reach, spanned
from optimization.planners.relays.instance import NEARER, SINK_DISTANCE, Instance, build_instance, totals
from optimization.planners.relays.methods.flow_lp import (
    Design,
    all_arcs,
    along_tree,
    balanced,
    cheapest_hops,
    priced,
)
from optimization.planners.relays.methods.incumbent import rounds_lasted
from optimization.planners.relays.plan import RelayPlan
from optimization.planners.relays.settings import RelaySettings

RelayResult = Result[RelaySettings, RelayPlan]
_SECONDS_TO_REROUTE = 1.0


def placed(result: RelayResult) -> list[Node]:
    relays = result.plan["relays"] if result.plan else []
    return [Node(relay["id"], Kind.SITE, relay["x"], relay["y"], relay.get("z")) for relay in relays]


@dataclass(frozen=True)
class Network:
    """`instance` holds the sensors that reach the sink, and `names` the design's relays and then the sink."""

    instance: Instance
    design: Design
    names: list[str]

    @classmethod
    def of(cls, result: RelayResult) -> "Network":
        """The result must hold a plan that passed its check."""
        assert result.plan is not None
        instance, relays = build_instance(result.deployment, result.settings), NodeSet(tuple(placed(result)))
        sink_distances = lengths(relays.points, instance.sink)
        order = np.argsort(sink_distances, kind="stable")
        positions = np.column_stack([relays.points, sink_distances])[order]
        names = [*(relays.ids[relay] for relay in order), result.deployment.sinks.ids[0]]
        row, flows = {name: place for place, name in enumerate(names)}, result.plan["flows"]
        tails, heads = (np.array([row[flow[end]] for flow in flows], dtype=np.int64) for end in (0, 1))
        arcs, bits = (
            priced(instance, positions, tails, heads),
            np.array([flow[2] for flow in flows], dtype=float),
        )
        relay_of = np.array([row[result.plan["relay_of"][sensor]] for sensor in instance.ids], dtype=np.int64)
        return cls(instance, Design.carrying(instance, positions, relay_of, arcs, bits), names)

    @property
    def relays(self) -> list[str]:
        return self.names[:-1]

    @property
    def rounds(self) -> int | None:
        return rounds_lasted(self.design.peak, self.instance.settings)

    @cached_property
    def members(self) -> Ints:
        """How many sensors send to each relay."""
        return np.bincount(self.design.relay_of, minlength=len(self.design))

    @cached_property
    def sent(self) -> Floats:
        return totals(self.design.arcs.tails, self.design.bits, len(self.design))

    @cached_property
    def relay_of(self) -> dict[str, str]:
        return {
            sensor: self.names[relay]
            for sensor, relay in zip(self.instance.ids, self.design.relay_of, strict=True)
        }

    @cached_property
    def flows(self) -> list[tuple[str, str, float]]:
        arcs, names = self.design.arcs, self.names
        return [
            (names[t], names[h], float(bits)) for t, h, bits in zip(*arcs[:2], self.design.bits, strict=True)
        ]

    @cached_property
    def spare_relays(self) -> dict[str, list[str]]:
        """For each sensor, the nearest other relays in its range: as many as were asked for, or at least one."""
        instance, wanted = self.instance, max(2, self.instance.rules.sensor_links)
        near = nearest_in_reach(
            instance.sensors, self.design.positions, instance.rules.sensor_reach, [*range(1, wanted + 1)]
        )
        spare = (near >= 0) & (near != self.design.relay_of[:, None])
        return {
            sensor: [self.names[relay] for relay in near[row][spare[row]][: wanted - 1]]
            for row, sensor in enumerate(instance.ids)
        }

    @cached_property
    def spare_links(self) -> list[tuple[str, str]]:
        """The links to each relay's nearest forwarders that carry no data, for relays out of the sink's range."""
        rules, positions, used = self.instance.rules, self.design.positions, {flow[:2] for flow in self.flows}
        tree, links = KDTree(positions[:, :3]), []
        for relay in np.flatnonzero(~spanned(rules.relay_reach, positions[:, SINK_DISTANCE])):
            near = all_in_reach(tree, positions[relay], rules.relay_reach)
            near = near[positions[near, SINK_DISTANCE] < positions[relay, SINK_DISTANCE] * NEARER]
            near = near[np.argsort(lengths(positions[near, :3], positions[relay, :3]))]
            links += [(self.names[relay], self.names[other]) for other in near[: max(2, rules.relay_links)]]
        return [link for link in links if link not in used]

    def without(self, failed: Collection[str]) -> "Network | None":
        """What still works after some relays fail, or None if no relay reaches the sink.

        Sensors keep their relay if they can, and otherwise turn to the nearest that works. The flows
        are balanced again, over any links in range.
        """
        instance, positions = self.instance, self.design.positions
        alive = np.flatnonzero([name not in failed for name in self.relays])
        alive = alive[
            np.isfinite(cheapest_hops(instance, all_arcs(instance, positions[alive]), len(alive))[0])
        ]
        if not len(alive):
            return None
        closest = nearest_in_reach(instance.sensors, positions[alive], instance.rules.sensor_reach, [1])[:, 0]
        stays, served = np.isin(self.design.relay_of, alive), closest >= 0
        relay_of = np.where(stays, np.searchsorted(alive, self.design.relay_of), closest)[served]
        ids = [sensor for sensor, kept in zip(instance.ids, served, strict=True) if kept]
        left = replace(instance, ids=ids, radios=instance.radios[served], rates=instance.rates[served])
        tree = along_tree(left, positions[alive], relay_of, all_arcs(instance, positions[alive]))
        design = balanced(left, tree, Control(_SECONDS_TO_REROUTE), "highs")
        return Network(left, design, [*(self.names[relay] for relay in alive), self.names[-1]])
