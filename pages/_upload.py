"""Bringing a file in. The browser keeps it until it is opened, so the server holds nothing in between.

The file travels as the body of a plain request: in a callback it would be encoded, a third larger and slower.
"""

from typing import Any

from dash import ALL, Input, State, clientside_callback, get_relative_path
from flask import Blueprint, Response, request
from plotly.io.json import to_json_plotly

from components import upload
from motewise.lab import lab
from optimization.core.errors import InputError
from optimization.core.phrases import number
from optimization.formats import MAX_BYTES, MAX_MEGABYTES, OPTIONS, ROLES, Reading, TableError, read_bytes

ROUTES = Blueprint("upload", __name__, url_prefix="/upload")

clientside_callback(
    "(values, ids) => window.motewiseUpload.correct(Object.fromEntries(ids.map(({role}, n) => [role, values[n]])))",
    Input(upload.role_id(ALL), "value"),
    State(upload.role_id(ALL), "id"),
    prevent_initial_call=True,
)
for _button, _action in (("upload-open", "open"), ("upload-cancel", "close")):
    clientside_callback(
        f"(clicks) => {{ if (clicks) window.motewiseUpload.{_action}(); }}",
        Input(_button, "n_clicks"),
        prevent_initial_call=True,
    )
clientside_callback(
    "(opened) => { if (!opened) window.motewiseUpload.forget(); }",
    Input("upload-dialog", "opened"),
    prevent_initial_call=True,
)


@ROUTES.post("/preview")
def preview() -> Response:
    try:
        reading = _read()
    except InputError as error:
        return _refusal(error)
    return _shown(upload.outcome(reading), reading.table, failed=False)


@ROUTES.post("/open")
def open_file() -> Response:
    try:
        reading = _read()
        if reading.result:
            return _answer(href=get_relative_path(f"/runs/{lab().import_result(reading.result)}"))
        return _answer(href=get_relative_path(f"/deployments/{lab().create_deployment(reading.deployment)}"))
    except InputError as error:
        return _refusal(error)


def _read() -> Reading:
    """The query holds the file's name and size, and the user's corrections. A file that is refused is not sent."""
    lab().require_member()
    if (files := request.args.get("files", 1, int)) > 1:
        raise InputError(
            f"These are {files} files. Give the nodes first; links, walls and terrain are attached to them afterwards."
        )
    if (size := request.args.get("bytes", 0, int)) > MAX_BYTES:
        raise InputError(
            f"The file has {number(size / 2**20)} MB, and the limit is {MAX_MEGABYTES} MB. "
            "Remove the columns or layers that are not needed, or split the field."
        )
    choices = {role: request.args[role] or None for role in (*ROLES, *OPTIONS) if role in request.args}
    return read_bytes(request.get_data(cache=False), request.args.get("name", ""), choices)


def _refusal(error: InputError) -> Response:
    table = error.table if isinstance(error, TableError) else None
    return _shown(upload.refusal(str(error), table.choices if table else ()), table, failed=True)


def _shown(outcome: Any, table: Any, failed: bool) -> Response:
    if table is None:
        return _answer(outcome=outcome, failed=failed)
    mapping = {role: table.mapping.get(role) for role in ROLES}
    roles, rows = upload.role_choices(table), upload.first_rows(table)
    return _answer(outcome=outcome, failed=failed, roles=roles, rows=rows, mapping=mapping)


def _answer(**parts: Any) -> Response:
    return Response(to_json_plotly(parts), mimetype="application/json")
