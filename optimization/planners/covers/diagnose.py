"""Quick proofs that no cover exists, each with its culprits and with settings that would help."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from optimization.core.arrays import Flags, Floats
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.phrases import count, named, number, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.links.ranges import radio_needed, sensing_needed, why_unseen
from optimization.planners.covers.instance import Topology
from optimization.planners.covers.settings import CoverSettings


def diagnose(deployment: Deployment, settings: CoverSettings) -> list[Obstacle]:
    topology = Topology(deployment, settings)
    checks = (_empty_batteries, _too_few_watch)
    return [obstacle for check in checks for obstacle in check(topology)] or list(_overloaded(topology))


def is_feasible(deployment: Deployment, settings: CoverSettings) -> bool:
    topology = Topology(deployment, settings)
    if settings.idle_cost and not topology.battery.all():
        return False
    return topology.suffices(topology.alive) and _can_share(topology, settings.max_targets)


def _empty_batteries(topology: Topology) -> Iterator[Obstacle]:
    empty = [topology.deployment.sensors.ids[sensor] for sensor in np.flatnonzero(topology.battery == 0)]
    if empty and topology.settings.idle_cost:
        message = (
            f"The battery is empty in {named('sensor', empty)}, and with an idle cost every sensor must last "
            "to the end. Remove the empty sensors, or set the idle cost to 0."
        )
        yield Obstacle(message, empty, [Remedy("Set the idle cost to 0", {"idle_cost": 0})])


def _too_few_watch(topology: Topology) -> Iterator[Obstacle]:
    if topology.suffices(topology.alive):
        return
    deployment, settings = topology.deployment, topology.settings
    unseen = topology.seers_of_each(topology.alive) < settings.watchers
    unserved = topology.seers_of_each(topology.linked(topology.alive)) < settings.watchers
    remedies = [r for r in _candidates(topology, unserved) if _clears(topology, r.settings)]
    blind, cut_off = (
        [deployment.targets.ids[t] for t in np.flatnonzero(of)] for of in (unseen, unserved & ~unseen)
    )
    sentences = [_why_unseen(topology, unseen, blind)] if blind else []
    if cut_off:
        sentences.append(
            f"{named('Target', cut_off)} cannot reach a sink: with a radio range of {number(settings.radio_range)} m, "
            f"{'no sensor' if settings.watchers == 1 else 'not every watcher'} in sensing range has a route."
        )
    if spent := int((~topology.alive).sum()):
        sentences.append(f"{count(spent, 'sensor')} cannot wake, for lack of battery.")
    ways = ["Add sensors", *(remedy.advice for remedy in remedies[:1])]
    yield Obstacle(" ".join([*sentences, f"{', or '.join(ways)}."]), blind + cut_off, remedies)


def _why_unseen(topology: Topology, unseen: Flags, names: list[str]) -> str:
    deployment, settings = topology.deployment, topology.settings
    opening = f"{named('Target', names)} cannot be watched"
    if settings.watchers > 1:
        return f"{opening} by {settings.watchers} sources at once: too few sensors are in sight."
    if deployment.sees is not None or not topology.alive.any():
        return f"{opening}: no live sensor sees {'it' if len(names) == 1 else 'them'}."
    why = why_unseen(deployment, np.flatnonzero(unseen), topology.alive, settings.sensing_range)
    return f"{opening}: {why}"


def _candidates(topology: Topology, unserved: Flags) -> Iterator[Remedy]:
    settings = topology.settings
    if topology.deployment.sees is None and topology.alive.any():
        yield from _longer_ranges(topology)
    if settings.wake_cost:
        yield Remedy("Set the wake cost to 0", {"wake_cost": 0})
    most = int(np.sort(topology.seers_of_each(topology.linked(topology.alive)))[-topology.needed])
    if most:
        yield Remedy(f"Ask for {count(most, 'watcher')} a target", {"watchers": most})
    if share := math.floor(1000 * (~unserved).mean()) / 1000:
        yield Remedy(f"Watch only {number(100 * share)}% of the targets", {"coverage": share})


def _longer_ranges(topology: Topology) -> Iterator[Remedy]:
    """The shortest ranges that suffice: the radio's alone, the sensing range alone, or both."""
    if (radio := least_radio_range(topology)) < np.inf:
        yield Remedy.raising(topology.settings, radio_range=radio)
    if (sensing := least_sensing_range(topology, topology.linked(topology.alive))) < np.inf:
        both = _both_ranges(topology) if radio == np.inf else None
        if both and both.settings["sensing_range"] < sensing:
            yield both
        yield Remedy.raising(topology.settings, sensing_range=sensing)
    elif radio == np.inf and (both := _both_ranges(topology)):
        yield both


def _both_ranges(topology: Topology) -> Remedy | None:
    sensing = least_sensing_range(topology, topology.alive)
    try:
        radio = least_radio_range(
            Topology(topology.deployment, topology.settings.changed(sensing_range=sensing))
        )
    except InputError:
        return None
    return Remedy.raising(topology.settings, sensing_range=sensing, radio_range=radio)


def least_sensing_range(topology: Topology, among: Flags) -> float:
    """The setting at which `among` see enough targets. Sensors with a range of their own keep it."""
    needs = sensing_needed(topology.deployment, topology.sights, among, topology.settings.watchers)
    return _enough_for_most(topology, needs)


def least_radio_range(topology: Topology) -> float:
    needs = radio_needed(topology.deployment, topology.sights, topology.alive, topology.settings.watchers)
    return _enough_for_most(topology, needs)


def _enough_for_most(topology: Topology, needs: Floats) -> float:
    return round_up(max(float(np.sort(needs)[topology.needed - 1]), 1e-3))


def _clears(topology: Topology, values: Any) -> bool:
    try:
        changed = Topology(topology.deployment, topology.settings.changed(**values))
        return changed.suffices(changed.alive)
    except InputError:
        return False


def _unassigned(topology: Topology, capacity: int) -> tuple[bool, Flags]:
    """Whether sources can take enough targets between them, and the targets that one best sharing leaves."""
    usable, watchers = topology.linked(topology.alive), topology.settings.watchers
    seers, seen = topology.sights
    sensors, targets, kept = len(usable), len(topology.deployment.targets), usable[seers]
    start, goal = sensors + targets, sensors + targets + 1
    tails = np.concatenate([np.full(targets, start), sensors + seen[kept], np.arange(sensors)])
    heads = np.concatenate([sensors + np.arange(targets), seers[kept], np.full(sensors, goal)])
    room = np.repeat([watchers, 1, min(capacity, targets)], [targets, kept.sum(), sensors]).astype(np.int32)
    flow = maximum_flow(csr_array((room, (tails, heads)), shape=(goal + 1,) * 2), start, goal)
    return flow.flow_value >= topology.needed * watchers, flow.flow[[start]].toarray()[
        0, sensors:start
    ] < watchers


def _can_share(topology: Topology, capacity: int | None) -> bool:
    return capacity is None or _unassigned(topology, capacity)[0]


def _overloaded(topology: Topology) -> Iterator[Obstacle]:
    if (limit := topology.settings.max_targets) is None or _can_share(topology, limit):
        return
    ids = topology.deployment.targets.ids
    left = [ids[target] for target in np.flatnonzero(_unassigned(topology, limit)[1])]
    enough = limit + bisect_left(range(limit, len(ids)), True, key=lambda most: _can_share(topology, most))
    message = (
        f"With at most {count(limit, 'target')} on each source, no source is left for {named('target', left)}. "
        f"Add sensors nearby, or allow {enough} targets per source."
    )
    yield Obstacle(message, left, [Remedy(f"Allow {enough} targets per source", {"max_targets": enough})])
