"""Where the energy goes, and who is awake when."""

import numpy as np
import plotly.graph_objects as go

from components.charts import faint, figure, literal
from components.palette import COLOURS
from components.view import Chart
from optimization.planners.covers.bottlenecks import Limits
from optimization.planners.covers.energy import CoverResult, Ledger
from optimization.planners.covers.instance import ASLEEP, RELAY, SOURCE

_LOOKS = {
    SOURCE: ("Sources", COLOURS["blue"]),
    RELAY: ("Relays", COLOURS["orange"]),
    ASLEEP: ("Asleep", COLOURS["grey"]),
}
_MOST_ROWS, _MOST_LINES = 150, 25


def charts(result: CoverResult) -> list[Chart]:
    ledger = Ledger(result)
    return [_energy(ledger), _batteries(ledger), _timeline(ledger)]


def _time_axis(ledger: Ledger) -> str:
    return f"Time ({ledger.result.settings.time_unit})"


def _energy(ledger: Ledger) -> Chart:
    settings = ledger.result.settings
    parts = [(*look, (ledger.running * (ledger.roles == role)).sum(axis=1)) for role, look in _LOOKS.items()]
    parts.append(("Waking", COLOURS["green"], settings.wake_cost * ledger.wakes.sum(axis=1)))
    bars = [
        go.Bar(
            x=np.arange(1, len(spent) + 1),
            y=spent,
            name=name,
            marker_color=colour,
            hovertemplate=f"Cover %{{x}}: %{{y:.4~r}} {settings.energy_unit}",
        )
        for name, colour, spent in parts
        if spent.any()
    ]
    drawn = figure("Cover", f"Energy spent ({settings.energy_unit})", *bars, barmode="stack", showlegend=True)
    return Chart(
        "energy", "Energy per cover", drawn.update_xaxes(dtick=1 if len(ledger.covers) < 15 else None)
    )


def _batteries(ledger: Ledger) -> Chart:
    sensors, levels, times = ledger.result.deployment.sensors, ledger.percent_left, ledger.times
    limiting = Limits(ledger.result).sensors[:_MOST_LINES]
    low, high = np.quantile(levels, [0.1, 0.9], axis=1)
    traces = [
        go.Scatter(
            x=np.concatenate([times, times[::-1]]),
            y=np.concatenate([high, low[::-1]]),
            name="Middle 80%",
            mode="none",
            fill="toself",
            fillcolor=faint(COLOURS["blue"]),
            hoverinfo="skip",
        ),
        *(
            go.Scatter(
                x=times,
                y=levels[:, sensors.index[sensor]].round(1),
                name="Limiting sensors",
                meta=[literal(sensor)],
                legendgroup="limiting",
                showlegend=not place,
                mode="lines",
                line={"color": faint(COLOURS["purple"], 0.7), "width": 1},
                hovertemplate="%{meta[0]}: %{y}%<extra></extra>",
            )
            for place, sensor in enumerate(limiting)
        ),
        go.Scatter(
            x=times,
            y=levels.mean(axis=1).round(1),
            name="Mean",
            mode="lines",
            line={"color": COLOURS["blue"], "width": 3},
        ),
    ]
    drawn = figure(_time_axis(ledger), "Battery left (%)", *traces, yaxis_range=[-2, 102])
    return Chart("batteries", "Battery levels over time", drawn)


def _timeline(ledger: Ledger) -> Chart:
    awake = ledger.roles != ASLEEP
    used = np.flatnonzero(awake.any(axis=0))
    shown = used[np.argsort(-(ledger.durations @ awake)[used], kind="stable")[:_MOST_ROWS]]
    shown = shown[np.argsort(awake[:, shown].argmax(axis=0), kind="stable")]
    names = [literal(ledger.result.deployment.sensors.ids[sensor]) for sensor in shown]
    bars = []
    for role in (SOURCE, RELAY):
        edges = np.diff((ledger.roles[:, shown] == role).T.astype(np.int8), axis=1, prepend=0, append=0)
        (rows, starts), (_, ends) = np.nonzero(edges > 0), np.nonzero(edges < 0)
        if len(rows):
            bars.append(
                go.Bar(
                    y=[names[row] for row in rows],
                    base=ledger.times[starts],
                    x=ledger.times[ends] - ledger.times[starts],
                    orientation="h",
                    name=_LOOKS[role][0],
                    marker={"color": _LOOKS[role][1], "line_width": 0},
                    hovertemplate=f"%{{y}}: %{{base:.4~r}} to %{{x:.4~r}} {ledger.result.settings.time_unit}",
                )
            )
    drawn = figure(_time_axis(ledger), "Sensor", *bars, barmode="overlay", bargap=0.15, showlegend=True)
    drawn.update_yaxes(type="category", categoryarray=names, autorange="reversed", showgrid=False)
    left_out = f", for the {len(shown)} that are awake longest" if len(shown) < len(used) else ""
    return Chart(
        "timeline",
        "Who is awake when",
        drawn,
        f"In the order in which sensors first wake{left_out}.",
        wide=True,
    )
