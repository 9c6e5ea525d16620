"""How the batteries drain, and who leads when."""

import numpy as np
import plotly.graph_objects as go

from components.charts import figure, literal
from components.energy_charts import Clock, Part, battery_chart, stacked_bars, timeline_chart
from components.palette import Colour
from components.view import Chart
from optimization.core.planner import Measure
from optimization.links.hardware import DAY
from optimization.planners.clusters.energy import ClusterResult, EnergyUse, use_of

_COLOURS: dict[str, Colour] = {
    "Sending": "blue",
    "Receiving": "orange",
    "Aggregating": "green",
    "Listening": "green",
    "Idling": "grey",
}


def charts(result: ClusterResult) -> list[Chart]:
    use, ids = use_of(result), result.deployment.sensors.ids
    steps, powered = np.arange(len(use.leads) + 1.0), np.flatnonzero(use.on_battery)
    clock = (
        Clock(steps, "periods") if result.settings.radio == "off" else Clock(steps * use.period / DAY, "days")
    )
    percent = 100 * np.vstack([use.battery, use.left]) / np.where(use.battery > 0, use.battery, 1)
    return [
        battery_chart(clock, [ids[sensor] for sensor in powered], percent[:, powered]),
        _final(use),
        _spending(use),
        timeline_chart("Head rotation", clock, ids, [Part("Head", "green", use.leads)]),
    ]


def energy_scatter(result: ClusterResult) -> Chart:
    use, ids = use_of(result), [literal(name) for name in result.deployment.sensors.ids]
    dots = go.Scatter(
        x=list(range(1, len(ids) + 1)),
        y=[
            joules if powered else None
            for joules, powered in zip(use.left[0].tolist(), use.on_battery, strict=True)
        ],
        text=ids,
        mode="markers",
        marker={"size": 6 if len(ids) <= 100 else 3},
        hovertemplate="%{text}: %{y:,.3~r} J<extra></extra>",
    )
    top = float(np.nanmax(use.battery))
    drawn = figure(
        "Sensor, in file order", "Left (J)", dots, margin={"t": 8}, yaxis_range=[-0.04 * top, 1.04 * top]
    )
    return Chart("scatter", "Energy after this period", drawn, follows="energy")


def _final(use: EnergyUse) -> Chart:
    left = use.left[-1, use.on_battery]
    counts, edges = np.histogram(left, 20, (0, max(float(left.max()), 1e-12) * 1.001))
    bars = go.Bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=counts,
        name="Sensors",
        customdata=np.column_stack([edges[:-1], edges[1:]]),
        hovertemplate="%{y} with %{customdata[0]:,.3~r} to %{customdata[1]:,.3~r} J<extra></extra>",
    )
    drawn = figure("Energy left (J)", "Sensors", bars, bargap=0.08)
    return Chart(
        "final", "Energy at the end", drawn, "How the unused energy is spread after the last period."
    )


def _spending(use: EnergyUse) -> Chart:
    parts = [Part(work, _COLOURS[work], joules.sum(axis=1)) for work, joules in use.parts.items()]
    drawn = stacked_bars("Period", Measure("Energy spent", "J"), parts)
    caption = "Summed over all batteries." + " Idling is sleep, sensing and self-discharge." * (
        "Idling" in use.parts
    )
    return Chart("spending", "Energy per period", drawn, caption)
