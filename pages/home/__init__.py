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
from pages.home.starting import example_cards, site_cards


@explaining
def layout(**_query: Any) -> Component:
    lab().require_member()
    pitch = [
        html.H1("Plan a wireless sensor network"),
        html.P(
            "See where relays go, how many reports arrive, and how long the batteries last. "
            "Every plan is checked, and says how close to the best it is.",
            className="muted",
        ),
        html.Div(
            [
                button(
                    "Draw a network", "edit", primary=True, size="sm", id={"type": "home-new", "how": "draw"}
                ),
                button("Start on a map", "search", size="sm", id={"type": "home-new", "how": "map"}),
                button("Generate a field", "dice", size="sm", id={"type": "home-new", "how": "generate"}),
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
            _heading("Try a site", "One click solves it, with real radios and in days."),
            html.Div(site_cards(), className="examples sites"),
            _heading("Or a published experiment", "Each paper's own model, with perfect links."),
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


def _heading(title: str, words: str) -> Component:
    return html.Div([html.H2(title), html.Span(words, className="muted")], className="section-head wrapping")


register_page(__name__, path="/", title="Motewise", layout=layout)
