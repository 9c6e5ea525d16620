"""Batteries, reports and link loads over the life of a plan."""

import numpy as np
import plotly.graph_objects as go

from components.charts import faint, figure
from components.energy_charts import Clock, Part, battery_chart, stacked_bars
from components.palette import COLOURS
from components.view import Chart
from optimization.core.arrays import Floats
from optimization.core.planner import Measure
from optimization.planners.events.energy import Replay
from optimization.planners.events.report import EventResult, replay_of

_MOST_DEATHS, _MOST_LINKS = 200, 15
_BEYOND = "Past the dashed line the last routes are kept, and loads are taken to stay as they were."


def charts(result: EventResult) -> list[Chart]:
    replay = replay_of(result)
    found = [_batteries(replay), _events(replay), _reports(replay), _fullest_links(replay)]
    for chart in found[1:3]:
        chart.figure.add_vline(
            replay.lifetime / replay.tick, line={"dash": "dash", "color": COLOURS["grey"], "width": 1}
        )
    return found


def _batteries(replay: Replay) -> Chart:
    """Levels fall in straight lines between the starts of stages and the deaths of sensors."""
    charged = replay.on_battery
    starts = np.array([stage.start for stage in replay.stages])
    deaths = np.sort(replay.deaths[replay.deaths < replay.lifetime])[:_MOST_DEATHS]
    times = np.unique([*starts, *deaths, replay.lifetime])
    stages = [replay.stages[at] for at in np.searchsorted(starts, times, "right") - 1]
    left = np.array([s.energy - s.power * (time - s.start) for s, time in zip(stages, times, strict=True)])
    ids = [name for name, has in zip(replay.sensors.ids, charged, strict=True) if has]
    percent = 100 * left[:, charged].clip(0) / replay.battery[charged]
    return battery_chart(Clock(times / replay.tick, replay.time_unit), ids, percent, replay.bottleneck)


def _events(replay: Replay) -> Chart:
    ends = np.array(list(replay.event_ends.values()))
    drawn = _countdown(replay, "Events reported", [0.0], [len(ends)], ends)
    return Chart("events", "Events still reported", drawn, _BEYOND)


def _reports(replay: Replay) -> Chart:
    ends = np.array([replay.route_end(route) for route in replay.stages[-1].routes])
    starts, counts = [stage.start for stage in replay.stages], [len(stage.routes) for stage in replay.stages]
    drawn = _countdown(replay, "Reports reaching a sink", starts, counts, ends)
    return Chart(
        "reports", "Reports still arriving", drawn, "Each sensor that senses an event sends its own report."
    )


def _countdown(replay: Replay, label: str, times: list[float], counts: list[int], ends: Floats) -> go.Figure:
    """A staircase through the given points, and then one step down at each of `ends`."""
    moments, lost = np.unique(ends[ends <= 2 * replay.lifetime], return_counts=True)
    x, y = [*times, *moments.tolist()], [*counts, *(len(ends) - lost.cumsum()).tolist()]
    trace = go.Scatter(
        x=[time / replay.tick for time in (*x, 1.12 * max(x[-1], replay.lifetime))],
        y=[*y, y[-1]],
        name=label,
        mode="lines",
        line={"shape": "hv", "color": COLOURS["blue"]},
        fill="tozeroy",
        fillcolor=faint(COLOURS["blue"]),
        hovertemplate=f"%{{y}} at %{{x:,.1f}} {replay.time_unit}<extra></extra>",
    )
    return figure(f"Time ({replay.time_unit})", label, trace, yaxis_rangemode="tozero")


def _fullest_links(replay: Replay) -> Chart:
    peaks: dict[tuple[str, str], float] = {}
    for stage in replay.stages:
        for link, flow in stage.flows.items():
            peaks[link] = max(flow, peaks.get(link, 0.0))
    fullest = sorted(peaks, key=lambda link: -peaks[link])[:_MOST_LINKS]
    part = Part("Peak flow", "blue", np.array([peaks[link] for link in fullest]))
    drawn = stacked_bars(
        "Link", Measure("Peak flow", replay.unit), [part], [" → ".join(link) for link in fullest]
    )
    capacity = replay.consumption.link_capacity
    near = capacity is not None and capacity <= 3 * peaks[fullest[0]]
    if near:
        drawn.add_hline(capacity, line={"dash": "dash", "color": COLOURS["red"], "width": 1})
    return Chart("links", "Fullest links", drawn, "The dashed line is the link capacity." * near)
