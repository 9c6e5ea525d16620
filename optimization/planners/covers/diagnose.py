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
from optimization.links.delivery import carried, shortfall
from optimization.links.ranges import radio_needed, sensing_needed, why_unseen
from optimization.planners.covers.settings import CoverSettings
from optimization.planners.covers.topology import ROUNDING, Topology


def diagnose(deployment: Deployment, settings: CoverSettings) -> list[Obstacle]:
    topology = Topology(deployment, settings)
    found = (
        [*_empty_batteries(topology), *_too_few_watch(topology)]
        or [*_overloaded(topology)]
        or [*_too_lossy(topology)]
    )
    if not found:
        _refuse_endless(topology)
        _refuse_published(topology)
    return found


def is_feasible(deployment: Deployment, settings: CoverSettings) -> bool:
    topology = Topology(deployment, settings)
    if _empty_and_draining(topology).any():
        return False
    return topology.suffices(topology.alive) and _can_share(topology, settings.max_targets)


def too_many_targets(topology: Topology) -> Obstacle:
    """What exact pricing can prove, and the quick checks cannot."""
    lossy = " with the required delivery" if topology.required else ""
    message = (
        f"No schedule exists: with this limit on targets per source, too few targets get all their watchers{lossy}. "
        "Raise max_targets, lower coverage or add sensors."
    )
    return Obstacle(message, (), [Remedy("Lift the limit on targets per source", {"max_targets": None})])


def _refuse_endless(topology: Topology) -> None:
    on_battery, (as_relay, as_source) = np.isfinite(topology.battery), topology.least_drains
    if topology.drains.idle[on_battery].any():
        return
    free = topology.linked(topology.alive & ~(on_battery & (as_relay > 0))) & ~(on_battery & (as_source > 0))
    enough = (topology.seers_of_each(free) >= topology.settings.watchers).sum() >= topology.needed
    if enough and _can_share(topology, topology.settings.max_targets, free):
        names = [topology.deployment.sensors.ids[sensor] for sensor in np.flatnonzero(free)]
        raise InputError(
            f"No battery limits the schedule, since {named('sensor', names)} can watch the targets for ever. "
            "Take sensors off the mains, or give the others a drain while asleep."
        )


def _refuse_published(topology: Topology) -> None:
    if topology.settings.method == "published" and topology.is_routed:
        what, remedy = ("a radio", "radio=off") if topology.drains.send else ("lost data", "min_delivery=off")
        raise InputError(
            f"The published method chooses no routes, so it cannot plan for {what}. Set method=auto, or {remedy}."
        )


def _too_lossy(topology: Topology) -> Iterator[Obstacle]:
    """Sources that report more often weigh more, so the best for one requirement may not be for another."""
    if not (asked := topology.settings.min_delivery) or not topology.required:
        return
    arrivals, reports = topology.best_arrivals, topology.drains.reports
    is_exact = topology.settings.watchers == 1 or topology.needed == len(topology.deployment.targets)
    best = topology.best_sources(
        reports * (arrivals - asked), topology.settings.max_targets if is_exact else None
    )
    if topology.delivered_by(best) < asked - ROUNDING:
        sources, (table, routes) = topology.most_reliable_sources, topology.routes_among(topology.alive)
        load = carried(table, routes, np.bincount(sources, reports[sources]).astype(np.float64))
        ids = topology.deployment.sensors.ids + topology.deployment.sinks.ids
        yield shortfall(topology.settings, topology.delivered_by(sources), table, load, ids)


def _empty_and_draining(topology: Topology) -> Flags:
    return (topology.battery == 0) & (topology.drains.idle > 0)


def _empty_batteries(topology: Topology) -> Iterator[Obstacle]:
    if empty := [topology.deployment.sensors.ids[s] for s in np.flatnonzero(_empty_and_draining(topology))]:
        name, label = (
            ("sleep_current", "sleep current") if topology.drains.send else ("idle_cost", "idle cost")
        )
        message = (
            f"The battery is empty in {named('sensor', empty)}, and every sensor that drains while asleep must last "
            f"to the end. Remove the empty sensors, or set the {label} to 0."
        )
        yield Obstacle(message, empty, [Remedy(f"Set the {label} to 0", {name: 0})])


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
        links = f"with a radio range of {number(settings.radio_range)} m"
        if not topology.source.is_disc:
            links = f"over the {topology.source.name} links that work in both directions"
        elif not topology.source.uniform:
            links = f"with the nodes' own radio ranges, and {number(settings.radio_range)} m for the others"
        sentences.append(
            f"{named('Target', cut_off)} cannot reach a sink: {links}, "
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
    return (
        Remedy.raising(topology.settings, sensing_range=sensing, radio_range=radio)
        if radio < np.inf
        else None
    )


def least_sensing_range(topology: Topology, among: Flags) -> float:
    """The setting at which `among` see enough targets. Sensors with a range of their own keep it."""
    needs = sensing_needed(topology.deployment, topology.sights, among, topology.settings.watchers)
    return _enough_for_most(topology, needs)


def least_radio_range(topology: Topology) -> float:
    if not topology.source.is_disc:
        return np.inf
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


def _unassigned(topology: Topology, capacity: int, usable: Flags | None = None) -> tuple[bool, Flags]:
    """Whether sources can take enough targets between them, and the targets that one best sharing leaves."""
    usable, watchers = (
        topology.linked(topology.alive) if usable is None else usable,
        topology.settings.watchers,
    )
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


def _can_share(topology: Topology, capacity: int | None, usable: Flags | None = None) -> bool:
    return capacity is None or _unassigned(topology, capacity, usable)[0]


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
