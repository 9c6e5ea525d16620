"""`/`: open an example, bring or draw a deployment, or return to earlier work."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html, register_page
from dash.development.base_component import Component

from components.upload import drop_zone
from components.widgets import aria, button, icon
from motewise.lab import lab
from pages._common import explaining
from pages.home.lists import PAGE, shelves
from pages.home.starting import example_cards


@explaining
def layout(**_query: Any) -> Component:
    lab().require_member()
    pitch = [
        html.H1("Plan a wireless sensor network"),
        html.P(
            "Ask one of five questions. Every plan is checked, and says how close to the best it is.",
            className="muted",
        ),
        html.Div(
            [
                button(
                    "Generate a field",
                    "dice",
                    primary=True,
                    size="sm",
                    id={"type": "home-new", "how": "generate"},
                ),
                button("Draw a network", "edit", size="sm", id={"type": "home-new", "how": "draw"}),
            ],
            className="bar",
        ),
    ]
    search = dmc.TextInput(
        id="home-search",
        placeholder="Search by name",
        leftSection=icon("search"),
        size="xs",
        debounce=250,
        w=240,
        **aria(label="Search deployments and runs"),
    )
    return html.Div(
        [
            html.Div([html.Div(pitch), drop_zone()], className="welcome"),
            html.Div(html.H2("Start from an example"), className="section-head"),
            html.Div(example_cards(), className="examples"),
            html.Div(
                [
                    html.H2("The lab's work" if lab().actor.accounts else "Your work"),
                    html.Div(className="spacer"),
                    search,
                ],
                className="section-head",
            ),
            html.Div(shelves("", PAGE), id="home-shelves", className="shelves"),
            dcc.Store(id="home-shown", data=PAGE),
        ],
        className="page",
    )


register_page(__name__, path="/", title="Motewise", layout=layout)
