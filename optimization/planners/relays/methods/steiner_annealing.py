"""Simulated annealing for fewer free relays, which finds the points where chains should meet.

One relay is taken away, and the others move until no link is too long. The cost is the total
length by which links exceed their range: from each sensor to its nearest relays, and from each
relay to its nearest forwarders.
"""

from collections.abc import Iterator

import numpy as np
from numba import njit

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.links.disc_placement import in_reach, spans, squared_distance
from optimization.planners.relays.instance import NEARER, SINK_DISTANCE, Instance, nearest_sink

MOST_NODES = 600
# A node's row goes on with its reach, its links wanted, their excess, and the squared length of the longest.
_REACH, _WANTED, _EXCESS, _LONGEST = range(SINK_DISTANCE + 1, SINK_DISTANCE + 5)
# Temperatures, and the room between two relays, as shares of the relay range.
_HOT, _COLD, _SPACING = 0.02, 0.002, 0.005
_STEPS_A_RELAY = (1000, 1000, 1000, 4000)
_TRIES, _MOST_WASTED, _WORK_A_CALL = 24, 250_000_000, 2_000_000


def fewer_relays(
    instance: Instance, positions: Floats, covering: Floats, control: Control, rng: np.random.Generator
) -> Iterator[Floats]:
    """Ever smaller designs. Relays may also jump to `covering`, since some sensors share only a single point."""
    tries = wasted = 0
    while tries < _TRIES and wasted < _MOST_WASTED and len(positions) > 1 and not control.stop_reason:
        nodes, sensors = (
            _nodes(instance, np.delete(positions, rng.integers(len(positions)), 0)),
            len(instance.ids),
        )
        steps = _STEPS_A_RELAY[tries % len(_STEPS_A_RELAY)] * len(positions)
        calls = max(20, steps * len(nodes) // _WORK_A_CALL)
        tries, wasted = tries + 1, wasted + steps * len(nodes)
        for temperature in np.geomspace(_HOT, _COLD, calls) * instance.rules.relay_reach:
            if _run(nodes, sensors, instance.sinks, covering, steps // calls, temperature, rng):
                tries = wasted = 0
                yield (positions := instance.positions(nodes[sensors:-1]))
                break
            if control.stop_reason:
                return


def _nodes(instance: Instance, relays: Floats) -> Floats:
    """Sensors, then relays, then a spare row. Every relay is nearer the sink than a sensor counts as."""
    rules, sensors = instance.rules, len(instance.ids)
    nodes = np.zeros((sensors + len(relays) + 1, _LONGEST + 1))
    nodes[:sensors, :3], nodes[sensors:-1, :_REACH] = instance.sensors, relays
    nodes[:sensors, SINK_DISTANCE:_EXCESS] = 1e30, rules.sensor_reach, rules.sensor_links
    nodes[sensors:, _REACH:_EXCESS] = rules.relay_reach, rules.relay_links
    return nodes


@njit(cache=True, nogil=True, inline="always")
def _excess(nodes: Floats, node: int, sensors: int, least: Floats) -> tuple[float, float]:
    """The metres by which a node's links are too long, and the square of the longest. The sink is a last resort."""
    wanted, reach, own = int(nodes[node, _WANTED]), nodes[node, _REACH], nodes[node, SINK_DISTANCE]
    if spans(reach, own):
        return 0.0, 0.0
    for slot in range(wanted):
        least[slot] = own**2
    for other in range(sensors, len(nodes) - 1):
        if nodes[other, SINK_DISTANCE] < own * NEARER:
            gap, slot = squared_distance(nodes, node, nodes, other), wanted - 1
            if gap < least[slot]:
                while slot and least[slot - 1] > gap:
                    least[slot] = least[slot - 1]
                    slot -= 1
                least[slot] = gap
    total = 0.0
    for slot in range(wanted):
        total += max(0.0, np.sqrt(least[slot]) - reach * NEARER)
    return total, least[wanted - 1]


@njit(cache=True, nogil=True)
def _run(
    nodes: Floats,
    sensors: int,
    sinks: Floats,
    covering: Floats,
    steps: int,
    temperature: float,
    rng: np.random.Generator,
) -> bool:
    """Whether it has reached a design."""
    old, least, changes = len(nodes) - 1, np.empty(8), np.empty((len(nodes), 3))
    reach, broken = nodes[old, _REACH], 0
    for node in range(old):
        nodes[node, _EXCESS], nodes[node, _LONGEST] = _excess(nodes, node, sensors, least)
        broken += nodes[node, _EXCESS] > 0
    for _ in range(steps):
        if broken == 0:
            break
        relay, kind = sensors + int(rng.random() * (old - sensors)), rng.random()
        start = relay if kind > 0.08 else int(rng.random() * (len(covering) if kind < 0.03 else old))
        origin = covering if kind < 0.03 else nodes
        stride = (
            0.0 if kind < 0.03 else 2 * (reach * rng.random() ** 3 if kind > 0.08 else nodes[start, _REACH])
        )
        for axis in range(_REACH):
            nodes[old, axis] = nodes[relay, axis]
        for axis in range(3):
            nodes[relay, axis] = origin[start, axis] + (axis < 2) * stride * (rng.random() - 0.5)
        nodes[relay, SINK_DISTANCE] = np.sqrt(
            squared_distance(nodes, relay, sinks, nearest_sink(nodes, relay, sinks))
        )
        worse, count, now_broken = 0.0, 0, broken
        for node in range(old):
            if node != relay:
                own, its_reach = nodes[node, SINK_DISTANCE], nodes[node, _REACH]
                gap = squared_distance(nodes, node, nodes, relay)
                if node >= sensors and gap < (_SPACING * reach) ** 2:
                    worse = np.inf
                    break
                if nodes[node, _EXCESS] > 0:
                    if min(gap, squared_distance(nodes, node, nodes, old)) > nodes[node, _LONGEST]:
                        continue
                elif (
                    not in_reach(nodes, node, nodes, old, its_reach)
                    or nodes[old, SINK_DISTANCE] >= own
                    or (gap <= (its_reach * NEARER) ** 2 and nodes[relay, SINK_DISTANCE] < own * NEARER)
                ):
                    continue
            excess, longest = _excess(nodes, node, sensors, least)
            changes[count, 0], changes[count, 1], changes[count, 2] = node, excess, longest
            worse, count = worse + excess - nodes[node, _EXCESS], count + 1
            now_broken += int(excess > 0) - int(nodes[node, _EXCESS] > 0)
        if worse <= -temperature * np.log(1 - rng.random()):
            broken = now_broken
            for change in range(count):
                node = int(changes[change, 0])
                nodes[node, _EXCESS], nodes[node, _LONGEST] = changes[change, 1], changes[change, 2]
        else:
            for axis in range(_REACH):
                nodes[relay, axis] = nodes[old, axis]
    return broken == 0
