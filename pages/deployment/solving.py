"""The solve panel: the question, its settings, what stands in the way, and the Solve button.

assets/modules/designer/panel.js decides when to ask, since it knows when the edits are saved.
"""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html, no_update, set_props
from dash.development.base_component import Component

from components.designer.question_form import Form, Memory, following, options_of, recall, split_limit
from components.designer.review import findings, in_plain_words, review
from components.forms import form_inputs, form_values, settings_form
from components.widgets import aria, button
from motewise.errors import NotFound
from motewise.lab import lab
from motewise.records import RunInfo
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.core.registry import AnyPlanner, planner_named, planners
from optimization.core.solving import understands
from pages._common import clicked, open_run
from pages.deployment.live_solve import live_readout, start_live_solve
from pages.deployment.wiring import to_designer

_FORM = "solve"


def solve_panel(deployment: Deployment) -> list[Component]:
    waiting = html.Div(dmc.Loader(size="sm"), className="empty")
    settings = [html.Div(id="designer-suggestion"), html.Div(waiting, id="designer-form")]
    return [
        html.Section(
            dmc.RadioGroup(_questions(deployment), id="designer-question", **aria(label="Question"))
        ),
        html.Section(html.Fieldset(settings, id="designer-settings", **aria(label="Settings"))),
        *(dcc.Store(id=f"designer-{name}") for name in ("ask", "asked", "review", "reviewed")),
    ]


def solve_bar() -> Component:
    live = dmc.Switch(
        id="designer-live",
        label="Solve as I edit",
        size="xs",
        checked=False,
        persistence=True,
        persistence_type="session",
    )
    solve = button(
        "Solve", "play", primary=True, id="designer-solve", size="sm", disabled=True, className="after-saving"
    )
    return html.Div(
        [
            html.Div(id="designer-findings", role="status"),
            html.P(id="designer-error", role="alert", className="designer-error"),
            *live_readout(),
            html.Div([live, html.Div(className="spacer"), solve], className="bar"),
        ],
        className="designer-foot",
    )


def _questions(deployment: Deployment) -> list[Component]:
    choices = [
        dmc.Radio(
            label=planner.question,
            value=planner.name,
            size="xs",
            disabled=not understands(planner, deployment),
        )
        for planner in planners()
    ]
    form = "coverage list" if deployment.arcs is None else "flow network"
    reason = html.P(f"The other questions need positions, which a {form} lacks.", className="muted")
    return choices if deployment.has_positions else [*choices, reason]


@callback(
    Output("designer-question", "children"),
    Output("designer-question", "value"),
    Output("designer-suggestion", "children"),
    Output("designer-form", "children"),
    Output("designer-solve", "disabled"),
    Output("designer-asked", "data"),
    Input("designer-ask", "data"),
    *form_inputs(_FORM),
    State("designer-id", "data"),
    prevent_initial_call=True,
)
def ask(asked: dict[str, Any], values: list[Any], ids: list[Any], id: str) -> tuple[Any, ...]:
    deployment, memory = lab().deployment(id).deployment, Memory.read(asked["memory"])
    if ids and memory.planner in memory.forms:
        memory.forms[memory.planner].values = form_values(values, ids)
    if run := _run_to_follow(id, asked.get("run"), memory):
        solved = {**run.settings, "time_limit": run.time_limit}
        memory = following(memory, deployment, planner_named(run.planner), solved)
    memory = recall(memory, deployment, asked.get("planner", ""), asked["action"])
    planner, form = planner_named(memory.planner), memory.forms[memory.planner]
    return (
        _questions(deployment) if asked["action"] in ("refit", "afresh") else no_update,
        planner.name,
        _suggestion(planner, form, asked["action"] == "fit", deployment),
        settings_form(_FORM, options_of(planner, deployment), form.values),
        False,
        {"ticket": asked["ticket"], "memory": memory.model_dump()},
    )


def _run_to_follow(deployment_id: str, run_id: str | None, memory: Memory) -> RunInfo | None:
    """The run that the address names; or, in a browser that is new to the deployment, its last."""
    if run_id:
        try:
            return lab().run(run_id)
        except NotFound:
            return None
    return None if memory.planner else next(iter(lab().runs(1, deployment_id=deployment_id)), None)


def _suggestion(
    planner: AnyPlanner, form: Form, was_asked: bool, deployment: Deployment
) -> list[Component | None]:
    def action(label: str, name: str) -> Component:
        return html.Button(label, className="text-button", **{"data-ask": name})

    labels = [option.label.lower() for option in options_of(planner) if option.name in form.suggested]
    words = "Nothing suits this layout better than the defaults." if was_asked else ""
    if labels:
        words = f"The defaults do not suit this layout. Fitted to it: {listing(labels)}."
    head = [
        html.H2("Settings"),
        html.Div(className="spacer"),
        action("Fit to the layout", "fit") if deployment.has_positions else None,
        action("Use the defaults", "defaults"),
    ]
    return [html.Div(head, className="bar"), html.P(words, className="designer-fitted") if words else None]


@callback(
    Output("designer-findings", "children"),
    Output("designer-error", "children"),
    Output("designer-reviewed", "data"),
    Output("designer-live-run", "data"),
    Input("designer-review", "data"),
    Input("designer-live", "checked"),
    State("designer-id", "data"),
    prevent_initial_call=True,
)
def look_over(asked: dict[str, Any] | None, live: bool, id: str) -> Any:
    """After each saved edit and each change of a setting."""
    if not asked:
        return no_update
    (info, deployment), planner = lab().deployment(id), planner_named(asked["planner"])
    found = review(planner, deployment, asked["values"])
    error, wrong = in_plain_words(planner, found.error)
    marks = {"culprits": found.culprits, "wrong": wrong}
    started = start_live_solve(id, planner, asked["values"], found) if live else None
    return findings(found, deployment, info.can_edit), error, marks, started


@callback(
    Input("designer-solve", "n_clicks"),
    State("designer-question", "value"),
    *form_inputs(_FORM),
    State("designer-id", "data"),
    prevent_initial_call=True,
)
def solve(_clicks: int, name: str, values: list[Any], ids: list[Any], id: str) -> None:
    clicked()
    planner, typed = planner_named(name), form_values(values, ids)
    try:
        found = review(planner, lab().deployment(id).deployment, typed, deep=False)
        if found.refusal:
            raise InputError(found.error or "Add what is missing, then press Solve again.")
        open_run(lab().start_run(id, name, *split_limit(planner, typed)))
    except InputError as error:
        set_props("designer-error", {"children": in_plain_words(planner, str(error))[0]})
        set_props("designer-tabs", {"value": "solve"})


to_designer("panel.answered", Input("designer-asked", "data"))
to_designer("panel.reviewed", Input("designer-reviewed", "data"))
to_designer("panel.typed", *form_inputs(_FORM, live=True))
