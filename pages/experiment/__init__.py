"""`/experiments/<id>`: an experiment's progress, means, charts and runs."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html, register_page
from dash.development.base_component import Component

from components.charts import figure
from components.run_charts import chart_card
from components.view import Chart
from components.widgets import button, facts, icon, link
from motewise.lab import lab
from optimization.core.registry import planner_named, preset_named
from optimization.experiments import Experiment
from optimization.experiments.statistics import measures
from pages._common import explaining
from pages._deleting import delete_id
from pages._sharing import share_button
from pages.experiment.exports import export_menu
from pages.experiment.runs import runs_grid
from pages.experiment.watching import POLL_MS, controls, progress


@explaining
def layout(experiment_id: str = "", **_query: Any) -> Component:
    info = lab().experiment(experiment_id)
    experiment, deployment = Experiment.model_validate(info.spec), lab().experiment_deployment(info.id)
    measured = measures(experiment, deployment)
    published = [
        name for name in measured if any(name in variant.published for variant in experiment.variants)
    ]
    choose = {"size": "xs", "allowDeselect": False, "w": 260}
    choices = [
        dmc.Select(
            id="experiment-measure",
            label="Measure",
            data=[{"value": k, "label": m.heading} for k, m in measured.items()],
            value=[*published, "objective"][0],
            **choose,
        ),
        dmc.Select(
            id="experiment-axis",
            label="Along the axis",
            data=[{"value": name, "label": experiment.option(name).label} for name in experiment.varied],
            value=next(iter(experiment.varied), None),
            display="none" if len(experiment.varied) < 2 else None,
            **choose,
        ),
    ]
    actions = [
        html.Div(controls(info), id="experiment-controls"),
        link([icon("copy"), "Copy and edit"], f"/experiments?copy={info.id}", className="opener")
        if lab().actor.member
        else None,
        export_menu(info.id),
        share_button("experiment", info.id),
        button("Delete", "bin", id=delete_id("experiment", info.id)) if info.can_edit else None,
    ]
    blank = figure("", "", xaxis={"visible": False}, yaxis={"visible": False})
    charts = [
        chart_card(
            Chart("means", "Means", blank, "With 95% confidence intervals."), 340, id="experiment-means"
        ),
        chart_card(
            Chart("spread", "Spread", blank, "Median, quartiles and extremes."), 340, id="experiment-spread"
        ),
    ]
    trail = [link("Experiments", "/experiments"), " · "] if lab().actor.member else []
    return html.Div(
        [
            html.Div([*trail, planner_named(experiment.planner).question], className="muted"),
            html.Div(
                [
                    html.H1(info.name, className="one-line", title=info.name),
                    html.Div(className="spacer"),
                    *actions,
                ],
                className="bar",
            ),
            html.Div(
                [
                    html.Div(progress(info), id="experiment-progress", className="experiment-progress"),
                    *choices,
                ],
                className="bar experiment-bar",
            ),
            html.Div(charts, className="charts pair"),
            html.Div(
                [html.H2("Means"), html.Span(id="experiment-tally", className="muted")],
                className="section-head",
            ),
            html.Div(id="experiment-table", className="panel sideways", tabIndex=0),
            *runs_grid(experiment, measured),
            html.Div(html.H2("Set-up"), className="section-head"),
            _set_up(experiment, deployment.name if deployment else ""),
            dcc.Store(id="experiment-id", data=info.id),
            dcc.Store(id="experiment-seen", data=[info.state]),
            dcc.Interval(id="experiment-poll", interval=POLL_MS),
        ],
        className="page experiment",
    )


def _set_up(experiment: Experiment, deployment: str) -> Component:
    last = experiment.seed + experiment.repeats - 1
    fields = preset_named(experiment.preset)[1].title if experiment.preset else deployment
    pairs = [
        ("Fields", fields),
        ("Seeds", f"{experiment.seed} to {last}"),
        ("Time limit of a run", f"{experiment.time_limit:g} s"),
    ]
    pairs += [
        (experiment.option(name).label, experiment.option(name).show(value))
        for name, value in experiment.fixed.items()
    ]
    pairs += [
        (experiment.option(name).label, f"{' and '.join(map(str, values))} in turn")
        for name, values in experiment.alternating.items()
    ]
    credit = [
        html.P(f"Published figures: {experiment.credit}."),
        html.Ul([html.Li(words) for words in experiment.caveats]),
    ]
    return html.Div([facts(pairs), html.Div(credit) if experiment.credit else None], className="panel set-up")


register_page(
    __name__, path_template="/experiments/<experiment_id>", title="Experiment · Motewise", layout=layout
)
