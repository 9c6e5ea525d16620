"""The head of the designer, with its menus, and the list of the deployment's runs."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, html
from dash.development.base_component import Component

from components.widgets import ago, button, empty, icon, link, opener, status_badge
from motewise.lab import lab
from motewise.records import RunInfo, StoredDeployment
from optimization.core.registry import planner_named
from optimization.formats import DEPLOYMENT_WRITERS
from pages._common import clicked, go, notify
from pages._deleting import delete_id
from pages._downloads import download_items, formats_for

_MOST_RUNS = 50


def heading(stored: StoredDeployment) -> Component:
    info = stored.info
    more = [
        dmc.MenuItem("Make a copy", leftSection=icon("copy"), id={"type": "designer-copy", "place": "menu"})
    ]
    if info.can_edit:
        more.append(dmc.MenuItem("Delete", leftSection=icon("bin"), id=delete_id("deployment", info.id)))
    menus = [
        (opener("Export", "download"), _exports(stored), "designer-exports"),
        (opener("More actions", "more", plain=True), more, "designer-more"),
    ]
    read_only = [
        html.Span(f"Only {info.owner or 'an admin'} can change it.", className="muted"),
        button("Edit a copy", "copy", id={"type": "designer-copy", "place": "head"}),
    ]
    return html.Div(
        [
            html.Div(id="designer-title", className="bar"),
            html.Div(className="spacer"),
            *([] if info.can_edit else read_only),
            *(_menu(*parts) for parts in menus),
        ],
        className="workspace-head bar",
    )


def _menu(target: dict[str, Any], items: list[Component], id: str) -> Component:
    """Its entries wait until the edits are saved."""
    dropdown = dmc.MenuDropdown(items, id=id, className="after-saving")
    return dmc.Menu([dmc.MenuTarget(**target), dropdown], position="bottom-end")


def _exports(stored: StoredDeployment) -> list[Component]:
    return download_items("deployments", stored.info.id, formats_for(DEPLOYMENT_WRITERS, stored.deployment))


@callback(
    Output("designer-exports", "children"),
    Input("designer-forms", "data"),
    State("designer-id", "data"),
    prevent_initial_call=True,
)
def refresh_exports(_shape: Any, id: str) -> list[Component]:
    """The formats, and what each leaves out, depend on what the deployment holds."""
    return _exports(lab().deployment(id))


@callback(
    Input({"type": "designer-copy", "place": ALL}, "n_clicks"),
    State("designer-id", "data"),
    prevent_initial_call=True,
)
def make_copy(_clicks: Any, id: str) -> None:
    clicked()
    go(f"/deployments/{lab().copy_deployment(id)}")
    notify("This is your copy.")


def run_list(id: str) -> list[Component]:
    runs = lab().runs(_MOST_RUNS, deployment_id=id)
    if not runs:
        return [empty("No runs yet", "Each run keeps the nodes as they were when you pressed Solve.")]
    alike = [run.id for run in runs if run.planner == runs[0].planner and run.objective is not None][:4]
    compare = link("Compare the latest", f"/compare?runs={','.join(alike)}")
    return [*map(_run, runs), *([html.Section(compare)] if alike[1:] else [])]


def _run(info: RunInfo) -> Component:
    title = link(info.title or planner_named(info.planner).title, f"/runs/{info.id}", className="one-line")
    return html.Section(
        [
            html.Div(
                [
                    title,
                    html.Div(className="spacer"),
                    status_badge(info.state, info.status, info.bound_verified),
                ],
                className="bar",
            ),
            html.P(info.message),
            html.P(" · ".join(filter(None, [info.label, info.owner, ago(info.created)])), className="muted"),
        ],
        className="designer-run",
    )


@callback(
    Output("designer-runs", "children"),
    Input("designer-tabs", "value"),
    State("designer-id", "data"),
)
def refresh_runs(tab: str, id: str) -> list[Component] | None:
    return run_list(id) if tab == "runs" else None
