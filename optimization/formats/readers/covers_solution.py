"""The solution files of the covers paper: an instance, then each cover's time and roles by position.

The file names no ranges, watched targets or routes, so they are rebuilt. Where a plan needs other
settings than the paper's, the writer adds one `SETTINGS:` line.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optimization.core.deployment import Deployment, NodeSet
from optimization.core.errors import InputError
from optimization.core.geometry import nearest, row_starts
from optimization.core.phrases import amount, round_up
from optimization.core.registry import planner_named
from optimization.core.result import Result, Status
from optimization.formats.parsing.numbers import is_number, plain, to_number
from optimization.formats.readers.covers_instance import instance_lines, read_instance
from optimization.formats.reading import AnyResult, quoted
from optimization.links.disc import TOLERANCE, neighbours, pairs_within
from optimization.links.ranges import range_to_reach

_START = re.compile(
    r"^[ \t]*(SETTINGS|TIME|ITERATIONS|TOTAL VALUE|PARTITION VALUE)[ \t]*:", re.MULTILINE | re.IGNORECASE
)
_SPOT = re.compile(r"\(([^(),]{1,40}),([^(),]{1,40})\)")
# Costs that depend on who watches what, or on the order of covers, could not be replayed.
_STATED = (
    "sensing_range",
    "radio_range",
    "units",
    "default_battery",
    "source_cost",
    "idle_cost",
    "coverage",
    "watchers",
)


@dataclass
class _Partition:
    duration: float
    source: list[str] = field(default_factory=list)
    relay: list[str] = field(default_factory=list)


def is_solution(text: str) -> bool:
    return _START.search(text) is not None


def read_solution(text: str, name: str) -> tuple[AnyResult, tuple[str, ...]]:
    """The result as the file states it, not yet checked, and notices."""
    start = _START.search(text)
    assert start
    instance = read_instance(text[: start.start()], name)
    deployment = instance.deployment
    if not (deployment.sensors and deployment.targets and deployment.sinks):
        raise InputError("The solution lists no sensor, no target or no sink. Copy its instance in above it.")
    facts, partitions = _parse(
        text[start.start() :], text.count("\n", 0, start.start()) + 1, deployment.sensors
    )
    values: dict[str, Any] = dict(deployment.settings.get("covers", {}))
    values |= dict(word.partition("=")[::2] for word in facts.get("settings", "").split())
    settings = planner_named("covers").settings.parse(values)
    inferred = {} if "settings" in facts else _ranges_needed(deployment, partitions, settings)
    settings = settings.changed(**inferred)
    notices = ["The file names no watched targets or routes, so they were rebuilt, and it gives no bound."]
    notices += [
        f"The {setting.replace('_', ' ')} was raised to {amount(reach, 'm')}, the least that the covers need."
        for setting, reach in inferred.items()
    ]
    covers = [_cover(deployment, partition, settings) for partition in partitions]
    result = Result(
        planner="covers",
        settings=settings,
        deployment=replace(
            deployment, settings={"covers": settings.model_dump(include={*values, *inferred})}
        ),
        status=Status.FEASIBLE,
        objective=_stated(facts, "total value") or sum(partition.duration for partition in partitions),
        seconds=_stated(facts, "time") or 0.0,
        solver="",
        metrics={"covers": len(covers), "rounds": _stated(facts, "iterations")},
        plan={"covers": covers},
        notices=tuple(notices),
    )
    return result, (*instance.notices, *notices)


def _stated(facts: Mapping[str, str], key: str) -> float | None:
    return to_number(facts[key]) if is_number(facts.get(key)) else None


def _parse(text: str, first_line: int, sensors: NodeSet) -> tuple[dict[str, str], list[_Partition]]:
    at: dict[tuple[float, float], list[str]] = defaultdict(list)
    for node in sensors.nodes:
        at[node.x, node.y].append(node.id)
    facts: dict[str, str] = {}
    partitions: list[_Partition] = []
    for number, line in enumerate(text.split("\n"), first_line):
        key, colon, value = (part.strip() for part in line.lower().partition(":"))
        if key == "partition value" and is_number(value):
            partitions.append(_Partition(to_number(value) or 0.0))
        elif key in ("source", "relay") and partitions:
            awake = {*partitions[-1].source, *partitions[-1].relay}
            for x, y in _SPOT.findall(value):
                there = at.get((to_number(x), to_number(y)), []) if is_number(x) and is_number(y) else []  # type: ignore[arg-type]
                if not (sensor := next((s for s in there if s not in awake), None)):
                    raise InputError(
                        f"Line {number} wakes a sensor at ({x},{y}), where none sleeps. Mend the position."
                    )
                getattr(partitions[-1], key).append(sensor)
                awake.add(sensor)
        elif colon and key in ("settings", "time", "iterations", "total value", "inactive"):
            facts[key] = value
        elif key and not key.startswith("#"):
            raise InputError(
                f"Line {number} is {quoted(line)}, which no solution file has. Remove or mend it."
            )
    running = [partition for partition in partitions if partition.duration != 0]
    if not running or not all(partition.source for partition in running):
        raise InputError("The solution has no cover, or one without a source. It may be cut short.")
    return facts, running


def _subset(deployment: Deployment, ids: list[str]) -> NodeSet:
    return NodeSet(tuple(deployment.by_id[name] for name in ids))


def _ranges_needed(deployment: Deployment, partitions: list[_Partition], settings: Any) -> dict[str, float]:
    needed = {"sensing_range": 0.0, "radio_range": 0.0}
    own_ranges = any(node.sensing_range is not None for node in deployment.sensors.nodes)
    for partition in partitions:
        awake, sources = _subset(deployment, partition.source + partition.relay).points, len(partition.source)
        sight = 0.0 if own_ranges else nearest(deployment.targets.points, awake[:sources])[0].max()
        radio = range_to_reach(awake, deployment.sinks.points)[:sources].max()
        needed = {
            name: max(needed[name], float(now)) for name, now in zip(needed, (sight, radio), strict=True)
        }
    return {
        name: round_up(reach) for name, reach in needed.items() if reach > getattr(settings, name) * TOLERANCE
    }


def _cover(deployment: Deployment, partition: _Partition, settings: Any) -> dict[str, Any]:
    """Each target goes to its nearest sources; a source that is left without one watches its nearest."""
    sources, targets = _subset(deployment, partition.source), deployment.targets
    seers, seen, spans = pairs_within(
        sources.points, targets.points, sources.column("sensing_range", settings.sensing_range)
    )
    watched: dict[str, list[str]] = {source: [] for source in sources.ids}
    watchers = np.zeros(len(targets), int)
    pairs = [(sources.ids[seers[pair]], seen[pair]) for pair in np.argsort(spans, kind="stable")]
    for source, target in pairs:
        if watchers[target] < settings.watchers:
            watched[source].append(targets.ids[target])
            watchers[target] += 1
    for source, target in pairs:
        watched[source] = watched[source] or [targets.ids[target]]
    awake = _subset(deployment, deployment.sinks.ids + partition.source + partition.relay)
    next_hop = _routes(awake, len(deployment.sinks), settings.radio_range)
    return {
        "duration": partition.duration,
        "sources": watched,
        "relays": partition.relay,
        "next_hop": next_hop,
    }


def _routes(nodes: NodeSet, sinks: int, radio_range: float) -> dict[str, str]:
    """Fewest hops to the sinks, which stand first among the nodes."""
    tails, heads, _ = neighbours(nodes.points, radio_range)
    starts = row_starts(tails, len(nodes))
    next_hop: dict[str, str] = {}
    reached = list(range(sinks))
    for node in reached:
        for other in heads[starts[node] : starts[node + 1]].tolist():
            if other >= sinks and nodes.ids[other] not in next_hop:
                next_hop[nodes.ids[other]] = nodes.ids[node]
                reached.append(other)
    return next_hop


def fits_a_solution(result: AnyResult) -> bool:
    """The format tells sensors apart by position alone."""
    sensors = result.deployment.sensors.nodes
    apart = len({(node.x, node.y) for node in sensors}) == len(sensors)
    return (
        result.planner == "covers" and result.plan is not None and result.deployment.has_positions and apart
    )


def write_solution(result: AnyResult) -> bytes:
    assert result.plan is not None
    spots = {node.id: f"({plain(node.x)}, {plain(node.y)})" for node in result.deployment.sensors.nodes}
    lines = instance_lines(result.deployment, result.settings.relay_cost)
    if stated := result.settings.model_dump(include=set(_STATED), exclude_defaults=True):
        lines.append("SETTINGS:" + " ".join(f"{name}={value}" for name, value in stated.items()))
    rounds = int(result.metrics.get("rounds") or 0)
    lines += [f"TIME:{result.seconds}", f"ITERATIONS:{rounds}", f"TOTAL VALUE:{result.objective}", ""]
    for cover in result.plan["covers"]:
        awake = {*cover["sources"], *cover["relays"]}
        roles = {
            "inactive": [s for s in spots if s not in awake],
            "relay": cover["relays"],
            "source": cover["sources"],
        }
        lines.append(f"PARTITION VALUE:{cover['duration']}")
        lines += [
            f"{role}:[{', '.join(spots[sensor] for sensor in sensors)}]" for role, sensors in roles.items()
        ]
        lines.append("")
    return "\n".join([*lines, ""]).encode()
