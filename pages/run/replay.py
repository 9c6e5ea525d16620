"""Replays a plan that was made on discs over measured links, and says what it would lose."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, html
from dash.development.base_component import Component

from components.run_facts import replay_facts
from components.run_links import plan_on_links
from components.widgets import button, facts
from motewise.errors import NotFound
from motewise.lab import lab
from pages._common import clicked, open_run
from pages._scenes import replay_measurements


def replay_section() -> Component:
    """Always in the layout, since the callbacks need it, but hidden until there is something to replay."""
    switch = dmc.Switch(id="run-replay", label="Replay on the measured links", checked=False, size="sm")
    outcome = html.Div(id="run-replay-outcome", role="status", className="replay")
    return html.Section([switch, outcome], id="run-replaying", hidden=True)


@callback(
    Output("run-replaying", "hidden"),
    Output("run-replay-outcome", "children"),
    Input("run-stamp", "data"),
    Input("run-replay", "checked"),
    State("run-id", "data"),
)
def show(_stamp: Any, replayed: bool, run_id: str) -> tuple[bool, Any]:
    info = lab().run(run_id)
    result = None if info.active else lab().run_result(run_id)
    if result is None or (measurements := replay_measurements(info, result)) is None:
        return True, None
    if not replayed:
        return False, html.P("This plan assumes that every link within range is perfect.", className="muted")
    sentence, figures = replay_facts(plan_on_links(result, measurements))
    again = button(
        "Solve on the measured links",
        primary=True,
        id={"type": "run-measured", "run": run_id},
        className="wide-button",
    )
    return False, [html.P(html.Strong(sentence)), facts(figures), again if lab().actor.member else None]


@callback(Input({"type": "run-measured", "run": ALL}, "n_clicks"), prevent_initial_call=True)
def solve_measured(_clicks: Any) -> None:
    info = lab().run(clicked()["run"])
    if lab().run_deployment(info.id).measurements is not None:
        open_run(lab().start_variant(info.id, {"links": "measured"}))
    elif info.deployment_id:
        values = {**info.settings, "links": "measured"}
        open_run(lab().start_run(info.deployment_id, info.planner, values, info.time_limit))
    else:
        raise NotFound("The deployment with the measurements is gone. Reload the page.")
