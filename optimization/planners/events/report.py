"""A plan in words, as tables and as links."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from optimization.core.deployment import Kind
from optimization.core.phrases import count, listing, percent, quoted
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
    span = replay.span(replay.lifetime)
    opening = {
        "first_death": f"Every sensor lasts {span}",
        "last_report": f"Every event is reported for {span}",
        "staged": f"Every event is reported for {span}"
        + f" over {len(replay.stages):,} stages" * (len(replay.stages) > 1),
    }[result.settings.lifetime]
    covered = "any rerouting" if result.settings.lifetime == "staged" else "fixed routes"
    # The bound on a staged life leaves the required delivery out, so it holds for any plan.
    if (required := result.metrics.get("required_delivery_percent")) and result.settings.lifetime != "staged":
        covered += f" that deliver {percent(required / 100)}"
    quality += f" for {covered}" * (result.bound is not None)
    return f"{opening}, {quality}; limited by {bottleneck_words(result, replay)}."


def bottleneck_words(result: EventResult, replay: Replay) -> str:
    names = replay.bottleneck
    place = " next to a sink" if at_the_sinks(result, names) else ""
    if len(names) == 1:
        return f"the battery of sensor {quoted(names[0])}{place}"
    return f"the batteries of {count(len(names), 'sensor')}{place} ({ids_in_words(names)})"


def ids_in_words(ids: list[str], most: int = 4) -> str:
    return listing([quoted(id) for id in ids], most)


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


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _stages(replay: Replay) -> Table:
    after = [stage.energy for stage in replay.stages[1:]] + [replay.energy_left]
    rows: list[list[Cell]] = []
    for number, (stage, left) in enumerate(zip(replay.stages, after, strict=True), 1):
        dying = [replay.sensors.ids[sensor] for sensor in (stage.alive & (left == 0)).nonzero()[0]]
        times = stage.start / replay.tick, stage.duration / replay.tick
        rows.append(
            [number, *times, int(stage.alive.sum()), sum(replay.rates(stage.routes)), ", ".join(dying)]
        )
    columns = ["Stage", f"Starts at ({replay.time_unit})", f"Lasts ({replay.time_unit})", "Live sensors"]
    return Table("stages", "Stages", [*columns, f"Traffic ({replay.unit})", "Ends with the death of"], rows)


def _events(replay: Replay) -> Table:
    first, last = (Counter(route["target"] for route in replay.stages[at].routes) for at in (0, -1))
    routes = [replay.longest_routes[event] for event in replay.events.ids]
    rows: list[list[Cell]] = [
        [
            event,
            rate,
            first[event],
            last[event],
            finite(replay.event_ends[event] / replay.tick),
            " → ".join(route["path"]),
        ]
        for event, route, rate in zip(replay.events.ids, routes, replay.rates(routes), strict=True)
    ]
    columns = ["Event", f"Rate ({replay.unit})", "Sensors at first", "Sensors in the last stage"]
    return Table("events", "Events", [*columns, f"Reported until ({replay.time_unit})", "Last route"], rows)


def _sensors(replay: Replay) -> Table:
    first, radio = replay.stages[0], replay.consumption.radio
    when = " at first" if len(replay.stages) > 1 else ""
    charge, joules = ("mAh", 3.6 * radio.voltage) if radio else ("J", 1.0)
    drawn = radio.milliamps(first.power) if radio else first.power * 1e3
    values = {
        f"Battery ({charge})": replay.battery / joules,
        f"Own reports{when} ({replay.unit})": first.sent - first.received,
        f"Relayed{when} ({replay.unit})": first.received,
        f"Current{when} (mA)" if radio else f"Power{when} (mW)": drawn,
        f"Left at the end ({charge})": replay.energy_left / joules,
        f"Dies at ({replay.time_unit})": replay.deaths / replay.tick,
    }
    numbers = np.column_stack(list(values.values())).tolist()
    rows: list[list[Cell]] = [
        [id, *map(finite, row)] for id, row in zip(replay.sensors.ids, numbers, strict=True)
    ]
    return Table("sensors", "Sensors", ["Sensor", *values], rows)


def _routes(replay: Replay) -> Table:
    rows: list[list[Cell]] = [
        [number, route["target"], path[0], rate, len(path) - 1, " → ".join(path)]
        for number, stage in enumerate(replay.stages, 1)
        for route, rate in zip(stage.routes, replay.rates(stage.routes), strict=True)
        for path in [route["path"]]
    ]
    return Table(
        "routes", "Routes", ["Stage", "Event", "Sensor", f"Rate ({replay.unit})", "Hops", "Route"], rows
    )


def _links(replay: Replay) -> Table:
    capacity = replay.consumption.link_capacity
    rows: list[list[Cell]] = [
        [number, tail, head, flow, capacity and 100 * flow / capacity]
        for number, stage in enumerate(replay.stages, 1)
        for (tail, head), flow in sorted(stage.flows.items(), key=lambda item: -item[1])
    ]
    return Table("links", "Links", ["Stage", "From", "To", f"Flow ({replay.unit})", "Utilisation (%)"], rows)
