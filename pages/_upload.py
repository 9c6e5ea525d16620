"""Bringing a file in. The browser keeps it until it is opened, so the server holds nothing in between."""

import base64
import binascii
from typing import Any

from dash import ALL, Input, Output, State, callback, clientside_callback
from dash.exceptions import PreventUpdate

from components import upload
from motewise.lab import lab
from optimization.core.errors import InputError
from optimization.core.phrases import number
from optimization.formats import MAX_MEGABYTES, ROLES, ColumnMapping, Preview, Reading, TableError, read_bytes
from pages._common import clicked, go

_FILE = State("upload", "contents"), State("upload", "filename")

clientside_callback(
    """(contents, refused, _cancel, name) => {
        const cause = dash_clientside.callback_context.triggered_id;
        if (cause === "upload-cancel") return [false, dash_clientside.no_update];
        if (cause === "upload-refused" && refused) return [true, refused.name];
        return cause === "upload" && contents ? [true, name] : Array(2).fill(dash_clientside.no_update);
    }""",
    Output("upload-dialog", "opened"),
    Output("upload-dialog", "title"),
    Input("upload", "contents"),
    Input("upload-refused", "data"),
    Input("upload-cancel", "n_clicks"),
    State("upload", "filename"),
    prevent_initial_call=True,
)

# Forgetting the file frees its memory, and lets the same one be chosen again.
clientside_callback(
    """(opened) => {
        if (opened) return;
        dash_clientside.set_props("upload", {contents: null});
        dash_clientside.set_props("upload-refused", {data: null});
    }""",
    Input("upload-dialog", "opened"),
    prevent_initial_call=True,
)


@callback(
    Output("upload-outcome", "children"),
    Output("upload-roles", "children"),
    Output("upload-rows", "children"),
    Output("upload-mapping", "data"),
    Output("upload-open", "disabled"),
    Input("upload", "contents"),
    Input("upload-refused", "data"),
    State("upload", "filename"),
    prevent_initial_call=True,
)
def preview(contents: str | None, refused: dict[str, Any] | None, filename: str) -> tuple[Any, ...]:
    if refused:
        return upload.refusal(_why_refused(refused)), None, None, None, True
    if not contents:
        return upload.waiting(), None, None, None, True
    outcome, table, failed = _attempt(contents, filename, None)
    if table is None:
        return outcome, None, None, None, failed
    mapping = {role: table.mapping.get(role) for role in ROLES}
    return outcome, upload.role_choices(table), upload.first_rows(table), mapping, failed


@callback(
    Output("upload-outcome", "children", allow_duplicate=True),
    Output("upload-rows", "children", allow_duplicate=True),
    Output("upload-open", "disabled", allow_duplicate=True),
    Input("upload-corrected", "data"),
    State("upload-mapping", "data"),
    *_FILE,
    prevent_initial_call=True,
)
def correct(
    corrected: Any, mapping: ColumnMapping | None, contents: str | None, filename: str
) -> tuple[Any, ...]:
    if not (corrected and contents):
        raise PreventUpdate
    outcome, table, failed = _attempt(contents, filename, mapping)
    return outcome, table and upload.first_rows(table), failed


# A column has one role: choosing it for another takes it from the first.
clientside_callback(
    """(values, ids, before) => {
        const changed = ids.findIndex(({role}, n) => before && (values[n] ?? null) !== before[role]);
        if (changed < 0) return;
        const mapping = Object.fromEntries(ids.map(({role}, n) => [role, values[n] ?? null]));
        const rivals = ids.filter((_, n) => n !== changed && values[n] && values[n] === values[changed]);
        rivals.forEach(({role}) => (mapping[role] = null));
        dash_clientside.set_props("upload-mapping", {data: mapping});
        dash_clientside.set_props("upload-corrected", {data: Date.now()});
        rivals.forEach((id) => dash_clientside.set_props(id, {value: null}));
    }""",
    Input(upload.role_id(ALL), "value"),
    State(upload.role_id(ALL), "id"),
    State("upload-mapping", "data"),
    prevent_initial_call=True,
)


@callback(
    Input("upload-open", "n_clicks"),
    State("upload-mapping", "data"),
    *_FILE,
    running=[(Output("upload-open", "loading"), True, False)],
    prevent_initial_call=True,
)
def open_file(_clicks: int, mapping: ColumnMapping | None, contents: str, filename: str) -> None:
    clicked()
    reading = _read(contents, filename, mapping)
    if reading.result:
        go(f"/runs/{lab().import_result(reading.result)}")
    else:
        go(f"/deployments/{lab().create_deployment(reading.deployment)}")


def _attempt(contents: str, filename: str, mapping: ColumnMapping | None) -> tuple[Any, Preview | None, bool]:
    """What to show, the table if there is one to correct, and whether reading failed."""
    try:
        reading = _read(contents, filename, mapping)
    except InputError as error:
        return upload.refusal(str(error)), error.table if isinstance(error, TableError) else None, True
    return upload.outcome(reading), reading.table, False


def _read(contents: str | None, filename: str, mapping: ColumnMapping | None) -> Reading:
    lab().require_member()
    try:
        data = base64.b64decode((contents or "").partition(",")[2])
    except binascii.Error:
        raise InputError("The file did not arrive whole. Choose it again.") from None
    return read_bytes(data, filename or "", mapping)


def _why_refused(refused: dict[str, Any]) -> str:
    if refused["files"] > 1:
        return f"These are {refused['files']} files. Give them one at a time."
    return (
        f"The file has {number(refused['bytes'] / 2**20)} MB, and the limit is {MAX_MEGABYTES} MB. "
        "Remove the columns or layers that are not needed, or split the field."
    )
