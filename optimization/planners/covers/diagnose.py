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
from optimization.core.geometry import nearest
from optimization.core.phrases import count, named, number, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.links.ranges import range_to_reach
from optimization.planners.covers.instance import Survey
from optimization.planners.covers.settings import CoverSettings


def obstacles(deployment: Deployment, settings: CoverSettings) -> list[Obstacle]:
    survey = Survey(deployment, settings)
    checks = (_empty_batteries, _too_few_watch)
    return [obstacle for check in checks for obstacle in check(survey)] or list(_overloaded(survey))


def is_feasible(deployment: Deployment, settings: CoverSettings) -> bool:
    survey = Survey(deployment, settings)
    if settings.idle_cost and not survey.battery.all():
        return False
    return survey.suffices(survey.alive) and _can_share(survey, settings.max_targets)


def _empty_batteries(survey: Survey) -> Iterator[Obstacle]:
    empty = [survey.deployment.sensors.ids[sensor] for sensor in np.flatnonzero(survey.battery == 0)]
    if empty and survey.settings.idle_cost:
        message = (
            f"The battery is empty in {named('sensor', empty)}, and with an idle cost every sensor must last "
            "to the end. Remove the empty sensors, or set the idle cost to 0."
        )
        yield Obstacle(message, empty, [Remedy("Set the idle cost to 0", {"idle_cost": 0})])


def _too_few_watch(survey: Survey) -> Iterator[Obstacle]:
    if survey.suffices(survey.alive):
        return
    deployment, settings = survey.deployment, survey.settings
    unseen = survey.seers_of_each(survey.alive) < settings.watchers
    unserved = survey.seers_of_each(survey.linked(survey.alive)) < settings.watchers
    remedies = [r for r in _candidates(survey, unserved) if _clears(survey, r.settings)]
    blind, cut_off = (
        [deployment.targets.ids[t] for t in np.flatnonzero(of)] for of in (unseen, unserved & ~unseen)
    )
    sentences = [_why_unseen(survey, unseen, blind)] if blind else []
    if cut_off:
        sentences.append(
            f"{named('Target', cut_off)} cannot reach a sink: with a radio range of {number(settings.radio_range)} m, "
            f"{'no sensor' if settings.watchers == 1 else 'not every watcher'} in sensing range has a route."
        )
    if spent := int((~survey.alive).sum()):
        sentences.append(f"{count(spent, 'sensor')} cannot wake, for lack of battery.")
    ways = ["Add sensors", *(remedy.advice for remedy in remedies[:1])]
    yield Obstacle(" ".join([*sentences, f"{', or '.join(ways)}."]), blind + cut_off, remedies)


def _why_unseen(survey: Survey, unseen: Flags, names: list[str]) -> str:
    deployment, settings = survey.deployment, survey.settings
    opening = f"{named('Target', names)} cannot be watched"
    if settings.watchers > 1:
        return f"{opening} by {settings.watchers} sources at once: too few sensors are in sight."
    if deployment.sees is not None or not survey.alive.any():
        return f"{opening}: no live sensor sees {'it' if len(names) == 1 else 'them'}."
    alive = np.flatnonzero(survey.alive)
    spans, closest = nearest(deployment.targets.points[unseen], deployment.sensors.points[alive])
    worst = int(spans.argmax())
    sensor = deployment.sensors.nodes[alive[closest[worst]]]
    reach = settings.sensing_range if sensor.sensing_range is None else sensor.sensing_range
    return (
        f"{opening}: the sensor nearest to {names[worst] if len(names) > 1 else 'it'}, {sensor.id}, is "
        f"{number(spans[worst])} m away and its sensing range is {number(reach)} m."
    )


def _candidates(survey: Survey, unserved: Flags) -> Iterator[Remedy]:
    settings = survey.settings
    if survey.deployment.sees is None and survey.alive.any():
        yield from _longer_ranges(survey)
    if settings.wake_cost:
        yield Remedy("Set the wake cost to 0", {"wake_cost": 0})
    most = int(np.sort(survey.seers_of_each(survey.linked(survey.alive)))[-survey.needed])
    if most:
        yield Remedy(f"Ask for {count(most, 'watcher')} a target", {"watchers": most})
    if share := math.floor(1000 * (~unserved).mean()) / 1000:
        yield Remedy(f"Watch only {number(100 * share)}% of the targets", {"coverage": share})


def _longer_ranges(survey: Survey) -> Iterator[Remedy]:
    """The shortest ranges that suffice: the radio's alone, the sensing range alone, or both."""
    if (radio := least_radio_range(survey)) < np.inf:
        yield Remedy.raising(survey.settings, radio_range=radio)
    if (sensing := least_sensing_range(survey, survey.linked(survey.alive))) < np.inf:
        both = _both_ranges(survey) if radio == np.inf else None
        if both and both.settings["sensing_range"] < sensing:
            yield both
        yield Remedy.raising(survey.settings, sensing_range=sensing)
    elif radio == np.inf and (both := _both_ranges(survey)):
        yield both


def _both_ranges(survey: Survey) -> Remedy | None:
    sensing = least_sensing_range(survey, survey.alive)
    try:
        radio = least_radio_range(Survey(survey.deployment, survey.settings.changed(sensing_range=sensing)))
    except InputError:
        return None
    return Remedy.raising(survey.settings, sensing_range=sensing, radio_range=radio)


def least_sensing_range(survey: Survey, among: Flags) -> float:
    """The setting at which `among` see enough targets. Sensors with a range of their own keep it."""
    deployment, watchers = survey.deployment, survey.settings.watchers
    follows = np.isnan(deployment.sensors.column("sensing_range", np.nan))
    lacking, points = (
        watchers - survey.seers_of_each(among & ~follows),
        deployment.sensors.points[among & follows],
    )
    needs = np.where(lacking > 0, np.inf, 0.0)
    for rank in range(1, min(watchers, len(points)) + 1):
        needs[lacking == rank] = nearest(deployment.targets.points[lacking == rank], points, rank)[0]
    return _enough_for_most(survey, needs)


def least_radio_range(survey: Survey) -> float:
    deployment, watchers = survey.deployment, survey.settings.watchers
    reach = np.full(len(survey.alive), np.inf)
    reach[survey.alive] = range_to_reach(deployment.sensors.points[survey.alive], deployment.sinks.points)
    seers, seen = survey.sights
    order = np.lexsort((reach[seers], seen))
    sizes = np.bincount(seen, minlength=len(deployment.targets))
    needs = np.full(len(sizes), np.inf)
    needs[sizes >= watchers] = reach[seers[order]][
        (np.cumsum(sizes) - sizes + watchers - 1)[sizes >= watchers]
    ]
    return _enough_for_most(survey, needs)


def _enough_for_most(survey: Survey, needs: Floats) -> float:
    return round_up(max(float(np.sort(needs)[survey.needed - 1]), 1e-3))


def _clears(survey: Survey, values: Any) -> bool:
    try:
        changed = Survey(survey.deployment, survey.settings.changed(**values))
        return changed.suffices(changed.alive)
    except InputError:
        return False


def _unassigned(survey: Survey, capacity: int) -> tuple[bool, Flags]:
    """Whether sources can take enough targets between them, and the targets that one best sharing leaves."""
    usable, watchers = survey.linked(survey.alive), survey.settings.watchers
    seers, seen = survey.sights
    sensors, targets, kept = len(usable), len(survey.deployment.targets), usable[seers]
    start, goal = sensors + targets, sensors + targets + 1
    tails = np.concatenate([np.full(targets, start), sensors + seen[kept], np.arange(sensors)])
    heads = np.concatenate([sensors + np.arange(targets), seers[kept], np.full(sensors, goal)])
    room = np.repeat([watchers, 1, min(capacity, targets)], [targets, kept.sum(), sensors]).astype(np.int32)
    flow = maximum_flow(csr_array((room, (tails, heads)), shape=(goal + 1,) * 2), start, goal)
    return flow.flow_value >= survey.needed * watchers, flow.flow[[start]].toarray()[
        0, sensors:start
    ] < watchers


def _can_share(survey: Survey, capacity: int | None) -> bool:
    return capacity is None or _unassigned(survey, capacity)[0]


def _overloaded(survey: Survey) -> Iterator[Obstacle]:
    if (limit := survey.settings.max_targets) is None or _can_share(survey, limit):
        return
    ids = survey.deployment.targets.ids
    left = [ids[target] for target in np.flatnonzero(_unassigned(survey, limit)[1])]
    enough = limit + bisect_left(range(limit, len(ids)), True, key=lambda most: _can_share(survey, most))
    message = (
        f"With at most {count(limit, 'target')} on each source, no source is left for {named('target', left)}. "
        f"Add sensors nearby, or allow {enough} targets per source."
    )
    yield Obstacle(message, left, [Remedy(f"Allow {enough} targets per source", {"max_targets": enough})])
