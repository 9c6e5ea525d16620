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

from optimization.core.deployment import Deployment, Kind, NodeSet
from optimization.core.errors import InputError
from optimization.core.geometry import lengths, nearest
from optimization.core.phrases import amount, round_up
from optimization.core.registry import planner_named
from optimization.core.result import Result, Status
from optimization.formats.parsing.numbers import is_number, to_number
from optimization.formats.readers.covers_instance import read_instance
from optimization.formats.reading import AnyResult, quoted
from optimization.links.choose import link_source
from optimization.links.ranges import range_to_reach
from optimization.links.sightings import sightings

_START = re.compile(
    r"^[ \t]*(SETTINGS|TIME|ITERATIONS|TOTAL VALUE|PARTITION VALUE)[ \t]*:", re.MULTILINE | re.IGNORECASE
)
_SPOT = re.compile(r"\(([^(),]{1,40}),([^(),]{1,40})\)")


@dataclass
class _Partition:
    duration: float
    source: list[str] = field(default_factory=list)
    relay: list[str] = field(default_factory=list)

    @property
    def awake(self) -> list[str]:
        return self.source + self.relay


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
            awake = set(partitions[-1].awake)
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


def _among(deployment: Deployment, sensors: list[str]) -> Deployment:
    """The sinks, these sensors and the targets, in that order."""
    awake = (deployment.by_id[name] for name in sensors)
    return deployment.with_nodes((*deployment.sinks.nodes, *awake, *deployment.targets.nodes))


def _ranges_needed(deployment: Deployment, partitions: list[_Partition], settings: Any) -> dict[str, float]:
    """The least ranges with which every target is seen and every source has a route, where they are not."""
    sight = radio = 0.0
    own_ranges = any(node.sensing_range is not None for node in deployment.sensors.nodes)
    for partition in partitions:
        sources, awake = _among(deployment, partition.source), _among(deployment, partition.awake)
        seen = sightings(sources, settings, settings.sensing_range).targets
        if not own_ranges and len(np.unique(seen)) < len(deployment.targets):
            sight = max(sight, nearest(deployment.targets.points, sources.sensors.points)[0].max())
        if not _routes(awake, settings).keys() >= set(partition.source):
            needs = range_to_reach(awake.sensors.points, deployment.sinks.points)
            radio = max(radio, needs[: len(partition.source)].max())
    needed = {"sensing_range": sight, "radio_range": radio}
    return {name: round_up(float(reach)) for name, reach in needed.items() if reach}


def _cover(deployment: Deployment, partition: _Partition, settings: Any) -> dict[str, Any]:
    """Each target goes to its nearest sources; a source that is left without one watches its nearest."""
    field = _among(deployment, partition.source)
    sources, targets = field.sensors, field.targets
    seers, seen = sightings(field, settings, settings.sensing_range)
    spans = lengths(sources.points[seers], targets.points[seen])
    watched: dict[str, list[str]] = {source: [] for source in sources.ids}
    watchers = np.zeros(len(targets), int)
    pairs = [(sources.ids[seers[pair]], seen[pair]) for pair in np.argsort(spans, kind="stable")]
    for source, target in pairs:
        if watchers[target] < settings.watchers:
            watched[source].append(targets.ids[target])
            watchers[target] += 1
    for source, target in pairs:
        watched[source] = watched[source] or [targets.ids[target]]
    return {
        "duration": partition.duration,
        "sources": watched,
        "relays": partition.relay,
        "next_hop": _routes(_among(deployment, partition.awake), settings),
    }


def _routes(awake: Deployment, settings: Any) -> dict[str, str]:
    """Fewest hops to the sinks, which stand first among the nodes."""
    source = link_source(awake, settings)
    radios, sinks = source.radios(Kind.SINK, Kind.SENSOR), len(awake.sinks)
    links = source.between(radios, radios, settings.radio_range)
    next_hop: dict[str, str] = {}
    reached = list(range(sinks))
    for node in reached:
        for other in links.heads[links.starts[node] : links.starts[node + 1]].tolist():
            if other >= sinks and awake.nodes[other].id not in next_hop:
                next_hop[awake.nodes[other].id] = awake.nodes[node].id
                reached.append(other)
    return next_hop
