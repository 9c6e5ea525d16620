"""A plan in words, as tables and as links."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from optimization.core.deployment import Kind
from optimization.core.phrases import amount, count, listing
from optimization.core.planner import Cell, PlanLink, Table
from optimization.core.result import Result
from optimization.links.choose import link_source
from optimization.planners.events.energy import Replay
from optimization.planners.events.plan import EventPlan
from optimization.planners.events.settings import EventSettings

EventResult = Result[EventSettings, EventPlan]


def replay_of(result: EventResult) -> Replay:
    assert result.plan is not None
    return Replay(result.deployment, result.settings, result.plan)


def summarise(result: EventResult, quality: str) -> str:
    replay = replay_of(result)
    span = amount(replay.lifetime, "s")
    opening = {
        "first_death": f"Every sensor lasts {span}",
        "last_report": f"Every event is reported for {span}",
        "staged": f"Every event is reported for {span} over {count(len(replay.stages), 'stage')}",
    }[result.settings.lifetime]
    return f"{opening}, {quality}; limited by {bottleneck_words(result, replay)}."


def bottleneck_words(result: EventResult, replay: Replay) -> str:
    names = replay.bottleneck
    place = " next to a sink" if at_the_sinks(result, names) else ""
    if len(names) == 1:
        return f"the battery of sensor {names[0]}{place}"
    return f"the batteries of {count(len(names), 'sensor')}{place} ({listing(names, 4)})"


def at_the_sinks(result: EventResult, sensors: list[str]) -> bool:
    links, index = link_source(result.deployment, result.settings), result.deployment.sensors.index
    senders = links.radios(Kind.SENSOR)[np.array([index[name] for name in sensors], np.int64)]
    return bool((links.best(senders, links.radios(Kind.SINK), result.settings.radio_range) >= 0).all())


def tables(result: EventResult) -> list[Table]:
    replay = replay_of(result)
    found = [_events(replay), _sensors(replay), _routes(replay), _links(replay)]
    return [_stages(replay), *found] if result.settings.lifetime == "staged" else found


def links(result: EventResult) -> Iterator[PlanLink]:
    for number, stage in enumerate(replay_of(result).stages, 1):
        for (tail, head), flow in stage.flows.items():
            yield PlanLink(tail, head, "route", number, flow)


def finite(seconds: float) -> float | None:
    return seconds if math.isfinite(seconds) else None


def _stages(replay: Replay) -> Table:
    after = [stage.energy for stage in replay.stages[1:]] + [replay.energy_left]
    rows: list[list[Cell]] = []
    for number, (stage, left) in enumerate(zip(replay.stages, after, strict=True), 1):
        dying = [replay.sensors.ids[sensor] for sensor in (stage.alive & (left == 0)).nonzero()[0]]
        traffic = sum(replay.rate[route["target"]] for route in stage.routes)
        rows.append([number, stage.start, stage.duration, int(stage.alive.sum()), traffic, ", ".join(dying)])
    columns = [
        "Stage",
        "Starts at (s)",
        "Lasts (s)",
        "Live sensors",
        "Traffic (kbit/s)",
        "Ends with the death of",
    ]
    return Table("stages", "Stages", columns, rows)


def _events(replay: Replay) -> Table:
    first, last = (Counter(route["target"] for route in replay.stages[at].routes) for at in (0, -1))
    rows: list[list[Cell]] = [
        [
            event,
            rate,
            first[event],
            last[event],
            finite(replay.event_ends[event]),
            " → ".join(replay.longest_routes[event]["path"]),
        ]
        for event, rate in replay.rate.items()
    ]
    columns = [
        "Event",
        "Rate (kbit/s)",
        "Sensors at first",
        "Sensors in the last stage",
        "Reported until (s)",
        "Last route",
    ]
    return Table("events", "Events", columns, rows)


def _sensors(replay: Replay) -> Table:
    first = replay.stages[0]
    values = (
        replay.battery,
        first.sent - first.received,
        first.received,
        first.power * 1e3,
        replay.energy_left,
    )
    rows: list[list[Cell]] = [
        [name, *numbers, finite(replay.death_of[name])]
        for name, *numbers in zip(replay.sensors.ids, *(column.tolist() for column in values), strict=True)
    ]
    when = " at first" if len(replay.stages) > 1 else ""
    loads = [f"Own reports{when} (kbit/s)", f"Relayed{when} (kbit/s)", f"Power{when} (mW)"]
    return Table(
        "sensors", "Sensors", ["Sensor", "Battery (J)", *loads, "Left at the end (J)", "Dies at (s)"], rows
    )


def _routes(replay: Replay) -> Table:
    rows: list[list[Cell]] = [
        [number, route["target"], path[0], replay.rate[route["target"]], len(path) - 1, " → ".join(path)]
        for number, stage in enumerate(replay.stages, 1)
        for route in stage.routes
        for path in [route["path"]]
    ]
    return Table("routes", "Routes", ["Stage", "Event", "Sensor", "Rate (kbit/s)", "Hops", "Route"], rows)


def _links(replay: Replay) -> Table:
    capacity = replay.settings.link_capacity
    rows: list[list[Cell]] = [
        [number, tail, head, flow, capacity and 100 * flow / capacity]
        for number, stage in enumerate(replay.stages, 1)
        for (tail, head), flow in sorted(stage.flows.items(), key=lambda item: -item[1])
    ]
    return Table("links", "Links", ["Stage", "From", "To", "Flow (kbit/s)", "Utilisation (%)"], rows)
