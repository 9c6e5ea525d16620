"""Batteries, reports and link loads over the life of a plan."""

import numpy as np
import plotly.graph_objects as go

from components.charts import faint, figure, literal
from components.palette import COLOURS
from components.view import Chart
from optimization.core.arrays import Floats
from optimization.planners.events.energy import Replay
from optimization.planners.events.report import EventResult, replay_of

_MOST_BATTERIES, _MOST_LINKS = 200, 15
_BEYOND = "Past the dashed line the last routes are kept, and loads are taken to stay as they were."


def charts(result: EventResult) -> list[Chart]:
    replay = replay_of(result)
    found = [_batteries(replay), _events(replay), _reports(replay), _fullest_links(replay)]
    for chart in found[1:3]:
        chart.figure.add_vline(replay.lifetime, line={"dash": "dash", "color": COLOURS["grey"], "width": 1})
    return found


def _batteries(replay: Replay) -> Chart:
    """One trace a kind of sensor, with gaps between the sensors, keeps the figure light."""
    starts = np.array([stage.start for stage in replay.stages] + [replay.lifetime])
    energy = np.array([stage.energy for stage in replay.stages] + [replay.energy_left])
    order = np.argsort(replay.deaths, kind="stable")
    order = order[replay.battery[order] > 0]
    limiting = np.isin(order, [replay.sensors.index[name] for name in replay.bottleneck])
    shown = order[np.argsort(~limiting, kind="stable")][:_MOST_BATTERIES]
    kinds = (
        ("Other sensors", shown[limiting.sum() :], faint(COLOURS["blue"], 0.45)),
        ("Bottleneck", shown[: limiting.sum()], COLOURS["red"]),
    )
    traces = []
    for name, sensors, colour in kinds:
        times = np.minimum(starts, replay.deaths[sensors, None])
        share = 100 * (energy[:, sensors] / replay.battery[sensors]).T
        x, y = (np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan).ravel() for values in (times, share))
        text = [literal(replay.sensors.ids[sensor]) for sensor in sensors for _ in range(len(starts) + 1)]
        hover = "%{text}: %{y:.1f}% at %{x:,.1f} s<extra></extra>"
        line = {"color": colour, "width": 1.2}
        traces.append(
            go.Scatter(x=x, y=y, text=text, name=name, mode="lines", line=line, hovertemplate=hover)
        )
    caption = f"The bottleneck and the first to die: {len(shown)} of {len(order):,} sensors." * (
        len(order) > len(shown)
    )
    return Chart("batteries", "Batteries over time", figure("Time (s)", "Battery left (%)", *traces), caption)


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
        x=[*x, 1.12 * max(x[-1], replay.lifetime)],
        y=[*y, y[-1]],
        name=label,
        mode="lines",
        line={"shape": "hv", "color": COLOURS["blue"]},
        fill="tozeroy",
        fillcolor=faint(COLOURS["blue"]),
        hovertemplate="%{y} at %{x:,.1f} s<extra></extra>",
    )
    return figure("Time (s)", label, trace, yaxis_rangemode="tozero")


def _fullest_links(replay: Replay) -> Chart:
    peaks: dict[tuple[str, str], float] = {}
    for stage in replay.stages:
        for link, flow in stage.flows.items():
            peaks[link] = max(flow, peaks.get(link, 0.0))
    fullest = sorted(peaks, key=lambda link: -peaks[link])[:_MOST_LINKS]
    bars = go.Bar(
        x=[literal(" → ".join(link)) for link in fullest],
        y=[peaks[link] for link in fullest],
        name="Peak flow",
        marker_color=COLOURS["blue"],
        hovertemplate="%{x}: %{y:.4g} kbit/s<extra></extra>",
    )
    drawn, capacity = (
        figure("Link", "Peak flow (kbit/s)", bars, xaxis_type="category"),
        replay.settings.link_capacity,
    )
    near = capacity is not None and capacity <= 3 * peaks[fullest[0]]
    if near:
        drawn.add_hline(capacity, line={"dash": "dash", "color": COLOURS["red"], "width": 1})
    return Chart("links", "Fullest links", drawn, "The dashed line is the link capacity." * near)
