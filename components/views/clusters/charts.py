"""How the batteries drain, and who leads when."""

import numpy as np
import plotly.graph_objects as go

from components.charts import faint, figure, literal
from components.palette import COLOURS
from components.view import Chart
from optimization.planners.clusters.energy import ClusterResult, Ledger, ledger_of

_MOST_NAMED = 30
_MOST_TURNS = 6000


def charts(result: ClusterResult) -> list[Chart]:
    ledger = ledger_of(result)
    return [_remaining(ledger), _final(ledger), _spending(ledger), _rotation(result, ledger)]


def energy_scatter(result: ClusterResult) -> Chart:
    ledger, ids = ledger_of(result), [literal(name) for name in result.deployment.sensors.ids]
    dots = go.Scatter(
        x=list(range(1, len(ids) + 1)),
        y=ledger.left[0].tolist(),
        text=ids,
        mode="markers",
        marker={"size": 6 if len(ids) <= 100 else 3},
        hovertemplate="%{text}: %{y:.3~g} J<extra></extra>",
    )
    top = float(ledger.battery.max())
    drawn = figure(
        "Sensor, in file order", "Left (J)", dots, margin={"t": 8}, yaxis_range=[-0.04 * top, 1.04 * top]
    )
    return Chart("scatter", "Energy after this period", drawn, follows="energy")


def _remaining(ledger: Ledger) -> Chart:
    left = np.vstack([ledger.battery, ledger.left])
    lines = [
        go.Scatter(
            y=summary(left, axis=1),
            name=name,
            mode="lines",
            line={"color": COLOURS[colour], "dash": dash},
            hovertemplate="%{y:.3~g} J",
        )
        for name, summary, colour, dash in (
            ("Maximum", np.max, "blue", "dash"),
            ("Mean", np.mean, "green", "solid"),
            ("Minimum", np.min, "red", "dot"),
        )
    ]
    drawn = figure(
        "Periods lived", "Energy left (J)", *lines, hovermode="x unified", yaxis_rangemode="tozero"
    )
    caption = "Where the lines meet at zero, no energy is stranded."
    return Chart("remaining", "Remaining energy", _whole_periods(drawn, ledger), caption)


def _final(ledger: Ledger) -> Chart:
    counts, edges = np.histogram(ledger.left[-1], 20, (0, max(float(ledger.left[-1].max()), 1e-12) * 1.001))
    bars = go.Bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=counts,
        name="Sensors",
        customdata=np.column_stack([edges[:-1], edges[1:]]),
        hovertemplate="%{y} with %{customdata[0]:.3~g} to %{customdata[1]:.3~g} J<extra></extra>",
    )
    drawn = figure("Energy left (J)", "Sensors", bars, bargap=0.08)
    return Chart(
        "final", "Energy at the end", drawn, "How the unused energy is spread after the last period."
    )


def _spending(ledger: Ledger) -> Chart:
    periods = np.arange(1, len(ledger.left) + 1)
    parts = (
        ("Sending", ledger.sending, "blue"),
        ("Receiving", ledger.receiving, "orange"),
        ("Aggregating", ledger.aggregating, "green"),
    )
    bars = [
        go.Bar(
            x=periods,
            y=joules.sum(axis=1),
            name=name,
            marker={"color": COLOURS[colour], "line": {"width": 0}},
            hovertemplate="%{y:.3~g} J",
        )
        for name, joules, colour in parts
    ]
    gap = 0.15 if len(periods) <= 30 else 0
    drawn = figure("Period", "Energy spent (J)", *bars, barmode="stack", bargap=gap, hovermode="x unified")
    return Chart("spending", "Energy a period", _whole_periods(drawn, ledger), "Summed over all sensors.")


def _rotation(result: ClusterResult, ledger: Ledger) -> Chart:
    order = np.argsort(-ledger.leads.sum(axis=0), kind="stable")
    ids = [literal(result.deployment.sensors.ids[sensor]) for sensor in order]
    # One bar for each unbroken turn as a head.
    changes = np.diff(ledger.leads[:, order].T.astype(np.int8), prepend=0, append=0)
    (ranks, starts), ends = np.nonzero(changes > 0), np.nonzero(changes < 0)[1]
    rows = int(ranks[_MOST_TURNS]) if len(ranks) > _MOST_TURNS else len(ids)
    ranks, starts, ends = (column[ranks < rows] for column in (ranks, starts, ends))
    bars = go.Bar(
        y=ranks + 1,
        base=starts + 0.5,
        x=ends - starts,
        orientation="h",
        name="Head",
        marker={"color": faint(COLOURS["green"], 0.9), "line": {"width": 0}},
        customdata=[
            [ids[rank], start + 1, end]
            for rank, start, end in zip(ranks, starts.tolist(), ends.tolist(), strict=True)
        ],
        hovertemplate="%{customdata[0]} leads from period %{customdata[1]} to %{customdata[2]}<extra></extra>",
    )
    drawn = figure(
        "Period",
        "Sensors, busiest first",
        bars,
        barmode="overlay",
        bargap=0.2 if rows <= 100 else 0,
        height=420,
    )
    drawn.update_yaxes(range=[rows + 0.5, 0.5], showgrid=False)
    drawn.update_xaxes(range=[0.5, len(ledger.left) + 0.5])
    if rows <= _MOST_NAMED:
        drawn.update_yaxes(tickvals=list(range(1, rows + 1)), ticktext=ids[:rows], tickfont={"size": 10})
    caption = "Each bar is a turn as a head." + (
        f" Only the {rows:,} busiest sensors are shown." * (rows < len(ids))
    )
    return Chart("rotation", "Head rotation", _whole_periods(drawn, ledger), caption, wide=True)


def _whole_periods(drawn: go.Figure, ledger: Ledger) -> go.Figure:
    return drawn.update_xaxes(dtick=1) if len(ledger.left) < 8 else drawn
