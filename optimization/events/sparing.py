"""Stages that spare some sensors by running others down.

A balanced stage empties all the gateways at once, and nothing can follow it. But every live sensor
reports, needed or not, so each spare sensor that dies early lightens the load for good. A stage
here passes extra traffic through such sensors, and is kept if a balanced stage after it pays it back.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from optimization.arrays import Flags, Ints
from optimization.control import Control
from optimization.events.network import Network, sums
from optimization.events.routing import lifetime_of, loads_of
from optimization.events.stages import MOST_ROUTES, Schedule, Step, next_step, rebalance

# A quick rebalance is this inexact, so a loss no larger does not condemn a stage.
_NOISE = 0.006
_MOST_SETBACKS = 12


def spare(schedule: Schedule, control: Control, keep: Callable[[Schedule], None]) -> None:
    """`schedule`, and each one passed to `keep`, ends in a balanced stage."""
    needed, setbacks, record = np.zeros(schedule.steps[0].network.sensors, bool), 0, schedule.lifetime
    while setbacks < _MOST_SETBACKS and not control.stop_reason:
        network, balanced, remaining = schedule.steps[-1]
        victims = _victims(network, remaining, needed)
        if not victims or schedule.routes + len(balanced) > 0.8 * MOST_ROUTES:
            return
        paths = _diverted(network, balanced, victims, control)
        duration = lifetime_of(network, paths)
        if not 0 < duration < 0.98 * remaining:
            needed[victims], setbacks = True, setbacks + 1
            continue
        trial = schedule.ending_with(Step(network, paths, duration))
        after = next_step(trial, rebalance, control)
        if after is None or trial.lifetime + after.duration < record * (1 - _NOISE):
            needed[network.lives(loads_of(network, paths).relayed).argmin()], setbacks = True, setbacks + 1
            continue
        keep(schedule := trial.then(after))
        record = max(record, schedule.lifetime)


def _victims(network: Network, remaining: float, needed: Flags) -> list[int]:
    """Sensors that the events can do without, those first that shed most traffic for their energy."""
    reports, settings, gateway = network.reports, network.settings, network.sink_links > 0
    lives = np.minimum(network.lives(np.zeros(network.sensors)), 100 * remaining)
    eligible = np.flatnonzero((network.own > 0) & ~needed)
    merit = network.own[eligible] / network.battery[eligible] * np.where(gateway[eligible], 0.3, 1)
    sinkward = network.sink_links.sum() * (settings.link_capacity or np.inf) - 1.02 * network.traffic
    watchers = sums(reports.event, 1.0 * (lives[reports.source] > 1.2 * remaining), len(network.events))
    chosen: list[int] = []
    for sensor in eligible[np.argsort(-merit, kind="stable")].tolist():
        events, lasting = reports.event[reports.source == sensor], lives[sensor] > 1.2 * remaining
        lost = network.sink_links[sensor] * (settings.link_capacity or 0) - network.own[sensor]
        if watchers[events].min() > lasting and (not gateway[sensor] or lost <= sinkward):
            chosen.append(sensor)
            watchers[events] -= lasting
            sinkward -= lost if gateway[sensor] else 0
            if len(chosen) >= 8 + network.sensors // 8:
                break
    return chosen


def _diverted(network: Network, balanced: Ints, victims: list[int], control: Control) -> Ints:
    """Put each victim in place of a relay, or between two nodes, on as many paths as its capacity allows."""
    graph, rates, limits = network.graph, network.reports.rate.tolist(), network.reports.max_hops.tolist()
    paths, doomed = [[node for node in path if node >= 0] for path in balanced.tolist()], set(victims)
    relayed, full = loads_of(network, balanced).relayed, network.link_capacity
    carried: dict[tuple[int, int], float] = defaultdict(float)
    for path, rate in zip(paths, rates, strict=True):
        for link in pairwise(path):
            carried[link] += rate
    for victim in victims:
        near, gateway = (
            set(graph.heads[graph.starts[victim] : graph.starts[victim + 1]].tolist()),
            graph.hops[victim] == 1,
        )
        room = network.relay_capacity[victim] - relayed[victim]
        for path, rate, limit in zip(paths, rates, limits, strict=True) if not control.stop_reason else ():
            if not 0 < rate <= room or victim in path:
                continue
            # A gateway's energy is scarce, so it only ever takes the place of another gateway.
            firsts = range(max(0, len(path) - 3) if gateway else 0, len(path) - 2)
            spans = [(first, first + 2) for first in firsts if path[first + 1] not in doomed]
            if network.settings.detours and not gateway and len(path) <= limit:
                spans += [(first, first + 1) for first in range(len(path) - 2)]
            for first, last in spans:
                tail, head = path[first], path[last]
                if (
                    tail in near
                    and head in near
                    and max(carried[tail, victim], carried[victim, head]) + rate <= full
                ):
                    for link in pairwise(path[first : last + 1]):
                        carried[link] -= rate
                    carried[tail, victim] += rate
                    carried[victim, head] += rate
                    path[first + 1 : last], room = [victim], room - rate
                    break
    return np.array([path + [-1] * (balanced.shape[1] - len(path)) for path in paths], np.int64)
