"""A run's installation sheet, as a page of its own that prints well."""

from datetime import date

from dash import get_asset_url
from flask import Blueprint, Response

from components.sheet import sheet
from motewise.errors import NotFound
from motewise.lab import lab
from pages._downloads import embedded_background

ROUTES = Blueprint("sheet", __name__)


@ROUTES.get("/files/runs/<id>/sheet")
def run_sheet(id: str) -> Response:
    if (result := lab().run_result(id)) is None:
        raise NotFound("This run has no result yet. Try again when it has found a plan.")
    head = (
        f"<link rel='icon' href='{get_asset_url('favicon.ico')}'>"
        f"<link rel='stylesheet' href='{get_asset_url('modules/sheet/sheet.css')}'>"
        f"<script type='module' src='{get_asset_url('modules/sheet/print.js')}'></script>"
    )
    page = sheet(result, date.today(), head, embedded_background(id), lab().run(id).title)
    return Response(page, mimetype="text/html")
