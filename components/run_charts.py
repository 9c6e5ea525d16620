"""A run's charts: its planner's own, and the convergence chart that all planners share."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
from dash import dcc, html
from dash.development.base_component import Component

from components.charge import charge_chart
from components.charts import CONFIG, figure
from components.palette import COLOURS
from components.run_links import plan_on_links
from components.view import AnyResult, Chart, view_of
from optimization.core.registry import planner_named


def charts_of(result: AnyResult) -> list[Chart]:
    own = list(view_of(result.planner).charts(result)) if result.plan is not None else []
    if (found := plan_on_links(result).assessment) and found.charges:
        own.insert(0, charge_chart(found))
    return [*own, convergence(result)] if len(result.history) > 1 else own


def convergence(result: AnyResult) -> Chart:
    measure = planner_named(result.planner).goal(result.settings).measure
    steps, seconds = [p.step for p in result.history], [p.seconds for p in result.history]
    lines = [
        go.Scatter(
            x=steps,
            y=values,
            customdata=seconds,
            name=name,
            mode="lines+markers" if len(steps) < 20 else "lines",
            line={"color": COLOURS[colour], "shape": "hv", "dash": dash},
            hovertemplate="%{y:.5~g} after %{customdata:.3~g} s",
        )
        for name, colour, dash, values in (
            ("Best plan", "blue", "solid", [p.value for p in result.history]),
            (
                "Bound" if result.bound_verified else "Bound, unverified",
                "orange",
                "dash",
                [p.bound for p in result.history],
            ),
        )
    ]
    drawn = figure("Iteration", measure.heading, *lines, hovermode="x unified")
    if len(steps) < 8:
        drawn.update_xaxes(dtick=1)
    caption = "No plan can be better than the bound." if result.bound_verified else "As its file tells it."
    return Chart("convergence", "Convergence", drawn, caption)


def chart_card(chart: Chart, height: int | str = "max(290px, 36vh)", **graph: Any) -> Component:
    config = CONFIG | {"toImageButtonOptions": {"format": "svg", "filename": chart.name}}
    drawn = dcc.Graph(
        figure=chart.figure,
        config=config,
        responsive=True,
        style={"height": chart.figure.layout.height or height},
        **graph,
    )
    caption = html.Figcaption([html.Strong(chart.title), html.Span(chart.caption)])
    return html.Figure([caption, drawn], className="chart panel wide" if chart.wide else "chart panel")


def chart_cards(charts: Sequence[Chart]) -> Component:
    return html.Div([chart_card(chart) for chart in charts], className="charts")
