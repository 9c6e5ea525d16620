"""The charts and tables of a run. Each is built when its pane is first opened."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, clientside_callback, dcc, html
from dash.development.base_component import Component

from components.run_charts import chart_cards, charts_of
from components.tables import grid
from components.widgets import aria, empty, icon
from motewise.lab import lab
from optimization.formats import plan_tables
from pages._downloads import file_url
from pages.run.follow_ups import follow_up_pane

_PANES = {"network": "Network", "charts": "Charts", "tables": "Tables", "more": "What if"}


def pane_switch() -> Component:
    data = [{"value": name, "label": label} for name, label in _PANES.items()]
    return dmc.SegmentedControl(
        id="run-pane", data=data, value="network", size="xs", className="pane-switch", **aria(label="Show")
    )


def panes() -> list[Component]:
    choose = dmc.Select(
        id="run-table", size="xs", w=300, maw="100%", allowDeselect=False, **aria(label="Table")
    )
    tables = [
        html.Div([choose, html.Div(id="run-table-link")], className="bar", id="run-table-bar", hidden=True),
        html.Div(_waiting("tables"), id="run-table-rows", className="table-rows"),
    ]
    return [
        html.Div(_waiting("charts"), id="run-pane-charts", className="pane scrolls", hidden=True, tabIndex=0),
        html.Div(tables, id="run-pane-tables", className="pane tables", hidden=True),
        html.Div(follow_up_pane(), id="run-pane-more", className="pane scrolls", hidden=True, tabIndex=0),
        *(dcc.Store(id=f"run-wants-{name}") for name in list(_PANES)[1:]),
    ]


def _waiting(what: str) -> Component:
    return html.Div([dmc.Loader(size="sm"), f"Preparing the {what}…"], className="empty")


# A pane's store takes the run's stamp when the pane is open and behind, which makes the server build it.
clientside_callback(
    """(open, stamp, ...built) => {
        const names = ["network", "charts", "tables", "more"];
        const behind = (name, n) => name === open && String(built[n]) !== String(stamp);
        const wanted = names.slice(1).map((name, n) => (behind(name, n) ? stamp : dash_clientside.no_update));
        return [...names.map((name) => name !== open), ...wanted];
    }""",
    *(Output(f"run-pane-{name}", "hidden") for name in _PANES),
    *(Output(f"run-wants-{name}", "data") for name in list(_PANES)[1:]),
    Input("run-pane", "value"),
    Input("run-stamp", "data"),
    *(State(f"run-wants-{name}", "data") for name in list(_PANES)[1:]),
    prevent_initial_call=True,
)


@callback(
    Output("run-pane-charts", "children"),
    Input("run-wants-charts", "data"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def show_charts(_stamp: Any, run_id: str) -> Component:
    result = lab().run_result(run_id)
    charts = charts_of(result) if result else []
    return chart_cards(charts) if charts else empty("No charts", "They appear when the run has a plan.")


@callback(
    Output("run-table", "data"),
    Output("run-table", "value"),
    Output("run-table-bar", "hidden"),
    Output("run-table-link", "children"),
    Output("run-table-rows", "children"),
    Input("run-wants-tables", "data"),
    Input("run-table", "value"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def show_table(_stamp: Any, name: str | None, run_id: str) -> tuple[Any, ...]:
    result = lab().run_result(run_id)
    tables = plan_tables(result) if result else []
    if not tables:
        return [], None, True, None, empty("No tables", "They appear when the run has a plan.")
    table = next((table for table in tables if table.name == name), tables[0])
    download = html.A(
        [icon("download"), " Download as CSV"], href=file_url("runs", run_id, "tables", table.name)
    )
    return [{"value": t.name, "label": t.title} for t in tables], table.name, False, download, grid(table)
