""" "Solve as I edit": a short, unlisted run after each change, with its value beside the one before."""

import math
from collections.abc import Mapping
from typing import Any

from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from components.designer.asking import split_limit
from components.designer.review import Review
from components.widgets import badge, link, standing
from motewise import jobs
from motewise.errors import NotFound
from motewise.lab import lab
from motewise.records import RunInfo
from optimization.errors import InputError
from optimization.phrases import amount
from optimization.registry import AnyPlanner, planner_named
from optimization.solving import OPTIMAL_GAP, beats

TRIAL_SECONDS = 3.0
_POLL_MS = 80


def trial_readout() -> list[Component]:
    return [
        html.Div(id="designer-readout", className="designer-readout", role="status"),
        dcc.Store(id="designer-trial"),
        dcc.Store(id="designer-values"),
        dcc.Interval(id="designer-poll", interval=_POLL_MS, max_intervals=0),
    ]


def start_trial(id: str, planner: AnyPlanner, values: Mapping[str, Any], found: Review) -> dict[str, str]:
    """The trial's `run`, or the `words` on why there is none."""
    if found.refusal or found.obstacles:
        return {"words": "No plan as it stands."}
    own, seconds = split_limit(planner, values)
    try:
        run_id = lab().start_run(id, planner.name, own, min(seconds or math.inf, TRIAL_SECONDS), trial=True)
    except InputError as error:
        return {"words": str(error)}
    jobs.launch(run_id)
    return {"run": run_id}


@callback(
    Output("designer-readout", "children"),
    Output("designer-values", "data"),
    Output("designer-poll", "max_intervals"),
    Input("designer-trial", "data"),
    Input("designer-poll", "n_intervals"),
    State("designer-values", "data"),
    running=[(Output("designer-poll", "disabled"), True, False)],
    prevent_initial_call=True,
)
def follow(trial: dict[str, str] | None, _ticks: int, last: dict[str, Any] | None) -> tuple[Any, Any, int]:
    """`last` is the latest trial that ended with a plan."""
    if not trial:
        return None, None, 0
    if "run" not in trial:
        return html.Span(trial["words"], className="muted"), no_update, 0
    if last and last["run"] == trial["run"]:
        return no_update, no_update, 0
    try:
        info = lab().run(trial["run"])
    except NotFound:  # later trials in another window have pushed it out
        return None, no_update, 0
    planner = planner_named(info.planner)
    measure = planner.goal(planner.settings.parse(info.settings)).measure
    before = last["value"] if last and last["measure"] == measure.heading else None
    if info.active:
        shown = "…" if before is None else measure.show(before)
        return (
            _lines(measure.label, badge("Solving", "busy"), [html.Span(shown, className="muted")]),
            no_update,
            -1,
        )
    mark = standing(info.state, info.status)
    if info.objective is None:
        return (
            _lines(measure.label, mark, [link(info.message, f"/runs/{info.id}", className="one-line")]),
            no_update,
            0,
        )
    now = link(measure.show(info.objective), f"/runs/{info.id}", title="Open this plan", id="designer-value")
    change = (
        []
        if before is None
        else [html.Span(f"was {measure.show(before)}", className="muted"), _change(info, before)]
    )
    kept = {"run": info.id, "value": info.objective, "measure": measure.heading}
    return _lines(measure.label, mark, [now, *change]), kept, 0


def _lines(label: str, mark: Component, figures: list[Component | None]) -> list[Component]:
    head = [html.Span(label, className="muted"), html.Div(className="spacer"), mark]
    return [html.Div(head, className="bar"), html.Div(figures, className="bar")]


def _change(info: RunInfo, before: float) -> Component | None:
    planner, now = planner_named(info.planner), info.objective or 0
    if not before or abs(share := (now - before) / abs(before)) <= OPTIMAL_GAP:
        return None
    better = beats(planner, planner.settings.parse(info.settings), now, before)
    return badge(
        f"{'+' if share > 0 else '−'}{amount(100 * abs(share), '%', 2)}", "good" if better else "bad"
    )
