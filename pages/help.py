"""`/help` and `/help/<page>`: the manual."""

from typing import Any

from dash import Input, Output, clientside_callback, dcc, html, register_page
from dash.development.base_component import Component
from flask import Blueprint, Response, send_from_directory

from components.manual import FOLDER, INDEX, manual_page, page_names
from motewise.errors import NotFound
from pages._common import explaining

ROUTES = Blueprint("manual", __name__, url_prefix="/manual")


@explaining
def layout(page: str = INDEX, **_query: Any) -> Component:
    if page not in page_names():
        raise NotFound("The manual has no such page. Choose one under Help.")
    return html.Div([manual_page(page), dcc.Store(id="help-page", data=page), dcc.Store(id="help-shown")])


@ROUTES.get("/pictures/<name>")
def picture(name: str) -> Response:
    return send_from_directory(FOLDER / "pictures", name)


# The text arrives after the browser has looked for the anchor. Without an output, Dash would not call this.
clientside_callback(
    "() => { motewise.load('help').then(m => m.showAnchor()); return true; }",
    Output("help-shown", "data"),
    Input("help-page", "data"),
)

register_page(__name__, path="/help", title="Help · Motewise", layout=layout)
register_page(f"{__name__}.page", path_template="/help/<page>", title="Help · Motewise", layout=layout)
