"""Stages that spare some sensors by running others down.

A balanced stage empties all the gateways at once, and nothing can follow it. But every live sensor
reports, needed or not, so each spare sensor that dies early lightens the load for good. A round
passes extra traffic through such sensors, and is kept if a balanced stage after it pays it back.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from optimization.core.arrays import Flags, Ints
from optimization.core.control import Control
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods.routing import delivers, lifetime_of, lives_under, loads_of
from optimization.planners.events.methods.stages import (
    MOST_ROUTES,
    Schedule,
    Step,
    next_step,
    rebalance,
    routed,
    surviving_paths,
)

# A quick rebalance is this inexact, so a loss no larger does not condemn a choice.
_NOISE = 0.005
_MOST_SETBACKS = 4


def spare(schedule: Schedule, control: Control, keep: Callable[[Schedule], None]) -> None:
    """Run sensors down in rounds. `schedule`, and each one passed to `keep`, ends in a balanced stage."""
    needed, setbacks = np.zeros(schedule.steps[0].instance.sensors, bool), 0
    while setbacks < _MOST_SETBACKS and not control.stop_reason:
        now = schedule.steps[-1]
        # Each death is a stage, and a fifth of the plan's size is left for the end of life.
        most = min(
            (8 + now.instance.sensors // 4) >> setbacks,
            (MOST_ROUTES * 4 // 5 - schedule.routes) // len(now.paths),
        )
        started = control.elapsed
        candidates = _quickly_emptied(now, _redundant_sensors(now, needed, most, gateways=False), control)
        # An unfinished round is lost, and each of its stages takes a few times as long as that trial.
        candidates = candidates[
            : 1 + int(min(most, control.remaining / (6 * (control.elapsed - started) + 1e-6)))
        ]
        depleted = _dispensable(now, candidates, needed, control)
        if candidates and not depleted:
            continue
        few = min(most, 1 + int(now.instance.sink_links.sum()) // 8)
        if not (depleted := depleted or _redundant_sensors(now, needed, few, gateways=True)):
            return
        trial = _run_down(schedule, depleted, control)
        if trial and trial.lifetime > schedule.lifetime:
            keep(schedule := trial)
        else:
            needed[depleted[-1]], setbacks = True, setbacks + 1


def _run_down(schedule: Schedule, depleted: list[int], control: Control) -> Schedule | None:
    """Stages until the `depleted` sensors are dead, and a balanced one after them."""
    instance, paths, remaining = schedule.steps[-1]
    trial, deadline = Schedule(schedule.steps[:-1]), schedule.lifetime
    while depleted := [sensor for sensor in depleted if instance.alive[sensor]]:
        # The others are balanced as if these could not run out.
        battery = instance.battery.copy()
        battery[depleted] = 10 * remaining * instance.most_power[depleted]
        if (
            base := routed(replace(instance, battery=battery), Step(instance, paths, 0), rebalance, control)
        ) is None:
            return None
        paths = _diverted(instance, base.paths, depleted, control)
        trial = trial.then(Step(instance, paths, lifetime_of(instance, paths)))
        before, instance = instance, trial.survivors()
        if trial.lifetime >= deadline or instance.alive[depleted].all():
            return None
        paths = surviving_paths(Step(before, paths, 0), instance)
    last = next_step(trial, rebalance, control)
    return last and trial.then(last)


def _quickly_emptied(now: Step, depleted: list[int], control: Control) -> list[int]:
    """There is traffic to fill only so many sensors, and a round lasts as long as its slowest."""
    if not depleted:
        return []
    lives = lives_under(now.instance, _diverted(now.instance, now.paths, depleted, control))
    return [
        sensor for sensor in depleted if lives[sensor] <= min(1.6 * lives[depleted].min(), 0.9 * now.duration)
    ]


def _dispensable(now: Step, depleted: list[int], needed: Flags, control: Control) -> list[int]:
    """The sensors without which the rest do as well. The others are marked as needed."""

    def harmless(some: list[int]) -> bool:
        battery = now.instance.battery.copy()
        battery[some] = 0
        step = routed(now.instance.with_batteries(battery), now, rebalance, control)
        return step is not None and step.duration >= now.duration * (1 - _NOISE)

    chosen: list[int] = []
    batches = [depleted] if depleted else []
    while batches and not control.stop_reason:
        batch = batches.pop()
        if harmless(chosen + batch):
            chosen += batch
        elif len(batch) == 1:
            needed[batch] = True
        else:
            batches += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
    return chosen


def _redundant_sensors(now: Step, needed: Flags, most: int, gateways: bool) -> list[int]:
    """Sensors that the events can do without, those first that shed most traffic for their energy."""
    instance, reports = now.instance, now.instance.reports
    lasting = instance.longest_lives > 1.2 * now.duration
    watchers = np.bincount(reports.event[lasting[reports.source]], minlength=len(instance.events))
    eligible = np.flatnonzero((instance.own > 0) & ~needed & ((instance.sink_links > 0) == gateways))
    chosen: list[int] = []
    for sensor in eligible[
        np.argsort(instance.battery[eligible] / instance.own[eligible], kind="stable")
    ].tolist():
        if len(chosen) >= most:
            break
        events = reports.event[reports.source == sensor]
        if watchers[events].min() > lasting[sensor]:
            chosen.append(sensor)
            watchers[events] -= lasting[sensor]
    return chosen


def _diverted(instance: Instance, balanced: Ints, depleted: list[int], control: Control) -> Ints:
    """Put each of `depleted` in place of a relay, or between two nodes, on as many paths as its capacity allows."""
    graph, rates, limits = instance.graph, instance.reports.rate.tolist(), instance.reports.max_hops.tolist()
    paths, skipped = [[node for node in path if node >= 0] for path in balanced.tolist()], set(depleted)
    relayed, full = loads_of(instance, balanced).relayed, instance.link_capacity
    carried: dict[tuple[int, int], float] = defaultdict(float)
    for path, rate in zip(paths, rates, strict=True):
        for link in pairwise(path):
            carried[link] += rate
    for sensor in depleted:
        if control.stop_reason:
            break
        near = set(graph.heads[graph.starts[sensor] : graph.starts[sensor + 1]].tolist())
        gateway, capacity = bool(graph.hops[sensor] == 1), float(instance.relay_capacity[sensor])
        slack, detours = capacity - float(relayed[sensor]), instance.settings.detours and not gateway
        for path, rate, limit in zip(paths, rates, limits, strict=True):
            if slack < 0.01 * capacity:
                break
            if not 0 < rate <= slack or sensor in path:
                continue
            for first, last in _openings(path, skipped, gateway, detours and len(path) <= limit):
                into, onward = (path[first], sensor), (sensor, path[last])
                if (
                    into[0] in near
                    and onward[1] in near
                    and max(carried[into], carried[onward]) + rate <= full
                ):
                    for link in pairwise(path[first : last + 1]):
                        carried[link] -= rate
                    carried[into] += rate
                    carried[onward] += rate
                    path[first + 1 : last], slack = [sensor], slack - rate
                    break
    diverted = np.array([path + [-1] * (balanced.shape[1] - len(path)) for path in paths], np.int64)
    return diverted if delivers(instance, diverted) else balanced


def _openings(path: list[int], skipped: set[int], gateway: bool, detour: bool) -> Iterator[tuple[int, int]]:
    """Pairs of places on a path that a sensor could go between."""
    # A gateway's energy is scarce, so it only ever takes the place of another gateway.
    for first in range(max(0, len(path) - 3) if gateway else 0, len(path) - 2):
        if path[first + 1] not in skipped:
            yield first, first + 2
    for first in range(len(path) - 2 if detour else 0):
        yield first, first + 1
