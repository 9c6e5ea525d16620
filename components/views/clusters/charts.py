"""How the batteries drain, and who leads when."""

import numpy as np
import plotly.graph_objects as go

from components.charts import figure, literal
from components.energy_charts import Clock, Part, battery_chart, stacked_bars, timeline_chart
from components.view import Chart
from optimization.core.planner import Measure
from optimization.planners.clusters.energy import ClusterResult, Ledger, ledger_of


def charts(result: ClusterResult) -> list[Chart]:
    ledger, ids = ledger_of(result), result.deployment.sensors.ids
    clock = Clock(np.arange(len(ledger.left) + 1.0), "periods")
    percent = 100 * np.vstack([ledger.battery, ledger.left]) / np.where(ledger.battery > 0, ledger.battery, 1)
    return [
        battery_chart(clock, ids, percent),
        _final(ledger),
        _spending(ledger),
        timeline_chart("Head rotation", clock, ids, [Part("Head", "green", ledger.leads)]),
    ]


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
    parts = [
        Part("Sending", "blue", ledger.sending.sum(axis=1)),
        Part("Receiving", "orange", ledger.receiving.sum(axis=1)),
        Part("Aggregating", "green", ledger.aggregating.sum(axis=1)),
    ]
    drawn = stacked_bars("Period", Measure("Energy spent", "J"), parts)
    return Chart("spending", "Energy per period", drawn, "Summed over all sensors.")
