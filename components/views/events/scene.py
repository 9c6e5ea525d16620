"""Routes on the canvas: a frame a stage, with one event's routes lit up on request."""

from collections.abc import Sequence

import numpy as np

from components.scene import Frame, Link, Mark, Ring, Role, Scene, Shading, Stroke
from components.view import Display
from optimization.core.deployment import Kind
from optimization.core.phrases import amount, count, quoted
from optimization.planners.events.energy import Replay, StageLoad
from optimization.planners.events.report import EventResult, finite, ids_in_words, replay_of

_ROLES = {
    Kind.TARGET: Role("Event", "diamond", "purple", 1.2, hollow=True),
    "picked": Role("Selected event", "diamond", "purple", 2.0),
    "dead": Role("Dead sensor", "ellipse", "grey", 0.8, hollow=True),
}
_MARKS = {
    "bottleneck": Mark("Bottleneck"),
    "dying": Mark("Dies as this stage ends"),
    "sensing": Mark("Its sensors", "purple"),
}
# Sensors that only idle last a hundred times longer, and would take up the whole colour scale.
_DEATHS_SHOWN = 3


def event_choices(result: EventResult) -> dict[str, str]:
    return {event: f"Event {event}" for event in result.deployment.targets.ids}


def display(result: EventResult, picked: Sequence[str]) -> Display:
    replay, settings, deployment = replay_of(result), result.settings, result.deployment
    event = next((name for name in picked if name in replay.events.index), None)
    frames = [_frame(replay, number, event) for number in range(len(replay.stages))]
    ranges = {s.id: s.sensing_range for s in deployment.sensors.nodes if s.sensing_range is not None}
    rings = {"sensing": Ring("Sensing range", settings.sensing_range, [Kind.SENSOR], "purple", radii=ranges)}
    if replay.source.is_disc and replay.source.uniform:
        rings["radio"] = Ring("Radio range of a sink", settings.radio_range, [Kind.SINK], "grey", on=True)
    scene = Scene(
        [node for node in deployment.nodes if node.kind in (Kind.SENSOR, Kind.TARGET, Kind.SINK)],
        base=Frame() if settings.lifetime == "staged" else frames[0],
        frames=frames if settings.lifetime == "staged" else (),
        roles=_ROLES,
        strokes={
            "flow": Stroke("Traffic", "blue", weight_unit=replay.unit, heat_label="Link utilisation"),
            "other": Stroke("Other traffic", "grey", width=0.5),
            "lit": Stroke("Its routes", "purple", width=2.5, arrow=True, weight_unit=replay.unit),
            "protected": Stroke(
                "Longest-lived route", "green", "dashed", width=2.5, arrow=True, on=event is not None
            ),
        },
        rings=rings,
        marks=_MARKS,
        shadings=_shadings(replay),
        shading="death",
        step="Stage",
        time_unit=replay.time_unit,
        area=deployment.area,
    )
    return Display([scene], "" if event is None else _caption(result, replay, event))


def _frame(replay: Replay, number: int, event: str | None) -> Frame:
    stage, ids = replay.stages[number], replay.sensors.ids
    roles = {ids[sensor]: "dead" for sensor in np.flatnonzero(~stage.alive)}
    if stage is replay.stages[-1]:
        marks, ending = {"bottleneck": replay.bottleneck}, ""
    else:
        dying = [ids[sensor] for sensor in np.flatnonzero(stage.alive & ~replay.stages[number + 1].alive)]
        marks, ending = (
            {"dying": dying},
            f"; then {ids_in_words(dying, 3)} {'dies' if len(dying) == 1 else 'die'}" * bool(dying),
        )
    if event is not None:
        roles[event] = "picked"
        marks = {"sensing": [route["path"][0] for route in stage.routes if route["target"] == event]}
    caption = f"{count(int(stage.alive.sum()), 'sensor')} alive, {count(len(stage.routes), 'report')}{ending}"
    return Frame(
        roles,
        _links(replay, stage, event),
        marks,
        _notes(replay, stage, event),
        caption,
        stage.duration / replay.tick,
    )


def _links(replay: Replay, stage: StageLoad, event: str | None) -> list[Link]:
    capacity = replay.consumption.link_capacity
    if event is None:
        links = [
            Link(tail, head, "flow", flow, capacity and min(1.0, flow / capacity))
            for (tail, head), flow in sorted(stage.flows.items(), key=lambda item: item[1])
        ]
    else:
        lit = replay.flows_of([route for route in stage.routes if route["target"] == event])
        links = [Link(*link, "other") for link in stage.flows if link not in lit]
        links += [Link(*link, "lit", flow) for link, flow in lit.items()]
    if replay.settings.lifetime == "last_report":
        kept = [route for name, route in replay.longest_routes.items() if event in (None, name)]
        links += [Link(*link, "protected") for link in replay.flows_of(kept)]
    return links


def _notes(replay: Replay, stage: StageLoad, event: str | None) -> dict[str, str]:
    notes = {}
    for sensor in np.flatnonzero(stage.sent > 0).tolist():
        own, relayed = max(0.0, stage.sent[sensor] - stage.received[sensor]), stage.received[sensor]
        notes[replay.sensors.ids[sensor]] = (
            f"Reports {amount(round(own, 9), replay.unit, 3)}, relays {amount(relayed, replay.unit, 3)}, "
            f"draws {_drawn(replay, stage.power[sensor])}"
        )
    for route in stage.routes:
        if route["target"] == event:
            source = route["path"][0]
            notes[source] = (
                f"{notes.get(source, 'Sends nothing')}. Route of {quoted(event)}: {' → '.join(route['path'])}"
            )
    return notes


def _drawn(replay: Replay, watts: float) -> str:
    radio = replay.consumption.radio
    return amount(radio.milliamps(watts), "mA", 3) if radio else amount(watts, "W", 3)


def _shadings(replay: Replay) -> dict[str, Shading]:
    ids, stages, capacity = replay.sensors.ids, replay.stages, replay.consumption.node_capacity
    deaths = np.where(np.isfinite(replay.deaths), replay.deaths, np.nan)
    latest = min(float(np.nan_to_num(deaths).max()), _DEATHS_SHOWN * replay.lifetime)
    earliest = min(replay.first_death, latest)
    alive = np.array([np.where(stage.alive, 1.0, np.nan) for stage in stages])
    left = np.array([*(stage.energy for stage in stages[1:]), replay.energy_left])
    through = np.array([stage.sent + stage.received for stage in stages]) * alive
    share = 100 * left / np.where(replay.on_battery, replay.battery, np.nan) * alive
    shadings = {
        "death": Shading(
            "Time of death",
            ids,
            deaths * alive / replay.tick,
            replay.time_unit,
            limits=(earliest / replay.tick, latest / replay.tick),
        ),
        "battery": Shading(
            "Battery left at the end" + " of the stage" * (len(stages) > 1), ids, share, "%", limits=(0, 100)
        ),
        "traffic": Shading("Traffic in and out", ids, through, replay.unit, high_is_bad=True),
    }
    if capacity:
        shadings["use"] = Shading(
            "Sensor utilisation", ids, 100 * through / capacity, "%", high_is_bad=True, limits=(0, 100)
        )
    return shadings


def _caption(result: EventResult, replay: Replay, event: str) -> str:
    first, last = (sum(route["target"] == event for route in replay.stages[at].routes) for at in (0, -1))
    own = result.deployment.by_id[event].max_hops
    limit = result.settings.max_hops if own is None else own
    end, last_route = replay.event_ends[event], " → ".join(replay.longest_routes[event]["path"])
    (rate,) = replay.rates([replay.longest_routes[event]])
    return (
        f"Event {quoted(event)} is reported at {amount(rate, replay.unit)} by {count(first, 'sensor')}"
        + (f" at first and {last:,} in the last stage" if first != last else "")
        + (f", within {count(limit, 'hop')}" if limit else "")
        + (
            f". Its last route, {last_route}, fails after {replay.span(end)}."
            if finite(end)
            else ". Its routes never fail."
        )
    )
