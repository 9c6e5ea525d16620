"""Fills the experiment page in as rows end."""

from collections import Counter
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, html, no_update
from dash.development.base_component import Component

from components.experiment_charts import means_chart, spread_chart
from components.widgets import aria, button, listing
from motewise.lab import lab
from motewise.records import ExperimentInfo, ExperimentState
from optimization.core.phrases import amount, number
from optimization.experiments import Experiment
from optimization.experiments.statistics import measures, summarise
from optimization.experiments.tables import STATUSES, means_table
from pages._common import clicked
from pages._experiments import experiment_badge, rows_of

POLL_MS = 1000


def progress(info: ExperimentInfo) -> list[Component]:
    words = f"{info.done:,} of {info.total:,} runs"
    if info.state == ExperimentState.FINISHED:
        words = f"{info.total:,} runs in {amount(info.elapsed, 's', 2)}"
    elif info.holdup:
        words += f". {info.holdup}"
    elif info.state == ExperimentState.RUNNING and info.remaining is not None:
        words += f", about {amount(max(1, info.remaining), 's', 2)} left"
    return [
        html.Div([experiment_badge(info), html.Span(words)], className="bar"),
        dmc.Progress(value=100 * info.done / info.total, size="sm", **aria(label="Runs that have ended")),
    ]


def controls(info: ExperimentInfo) -> Component | None:
    if not info.can_edit or info.state == ExperimentState.FINISHED:
        return None
    if info.state == ExperimentState.RUNNING:
        return button("Stop", "stop", id={"type": "experiment-action", "action": "stop"})
    return button("Resume", "play", primary=True, id={"type": "experiment-action", "action": "resume"})


@callback(
    Input({"type": "experiment-action", "action": ALL}, "n_clicks"),
    State("experiment-id", "data"),
    prevent_initial_call=True,
)
def stop_or_resume(_clicks: Any, id: str) -> None:
    (lab().stop_experiment if clicked()["action"] == "stop" else lab().resume_experiment)(id)


@callback(
    Output("experiment-progress", "children"),
    Output("experiment-controls", "children"),
    Output("experiment-poll", "max_intervals"),
    Output("experiment-seen", "data"),
    Output("experiment-means", "figure"),
    Output("experiment-spread", "figure"),
    Output("experiment-table", "children"),
    Output("experiment-tally", "children"),
    Input("experiment-poll", "n_intervals"),
    Input("experiment-measure", "value"),
    Input("experiment-axis", "value"),
    State("experiment-id", "data"),
    State("experiment-seen", "data"),
    running=[(Output("experiment-poll", "disabled"), True, False)],
)
def poll(_ticks: int, name: str, axis: str | None, id: str, seen: list[Any]) -> tuple[Any, ...]:
    info = lab().experiment(id)
    now = [info.state, info.done, name, axis]
    head = (
        progress(info),
        # Drawing a button anew would drop a click that Dash has yet to send.
        no_update if seen[0] == info.state else controls(info),
        0 if info.state == ExperimentState.FINISHED else no_update,
    )
    if now == seen:
        return (*head, *[no_update] * 5)
    experiment, rows = Experiment.model_validate(info.spec), rows_of(id)
    measure, summaries = (
        measures(experiment, lab().experiment_deployment(id))[name],
        summarise(experiment, rows, name),
    )
    table = means_table(experiment, summaries, name, measure)
    cells = [
        ["–" if c is None else c if isinstance(c, str) else number(c) for c in row] for row in table.rows
    ]
    tally = Counter(row.status for row in rows)
    words = ", ".join(
        f"{tally[status]:,} {label.lower()}" for status, label in STATUSES.items() if tally[status]
    )
    if left_out := len(rows) - sum(summary.estimate.size for summary in summaries):
        words += f". Without this measure, and so left out of the means: {left_out:,}."
    charts = (
        means_chart(experiment, summaries, axis, name, measure),
        spread_chart(experiment, summaries, axis, measure),
    )
    return (*head, now, *charts, listing(table.columns, cells), words)
