"""Files that leave the dashboard, under `/files`."""

import base64
import io
import re
from collections.abc import Iterable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import get_relative_path
from dash.development.base_component import Component
from flask import Blueprint, Response, send_file

from components.report import report
from components.scene import Picture
from components.view import AnyResult
from motewise.errors import NotFound
from motewise.lab import lab
from motewise.records import Background, Image
from optimization.formats import DEPLOYMENT_WRITERS, RESULT_WRITERS, plan_tables, table_csv

ROUTES = Blueprint("files", __name__, url_prefix="/files")


def file_url(*parts: str) -> str:
    return get_relative_path("/".join(("/files", *parts)))


def download_items(owner: str, id: str, choices: Iterable[tuple[str, Any]]) -> list[Component]:
    """Menu entries, from each format's name and label. `owner` is "deployments" or "runs"."""
    return [dmc.MenuItem(label, href=file_url(owner, id, name), refresh=True) for name, label in choices]


def formats_for(writers: Mapping[str, Any], subject: Any) -> list[tuple[str, Any]]:
    return [
        (name, [writer.label, dmc.Text(writer.caveat(subject), size="xs", c="dimmed", maw=260)])
        for name, writer in writers.items()
        if writer.applies(subject)
    ]


def background_picture(owner: str, id: str, background: Background | None) -> Picture | None:
    if background is None:
        return None
    return Picture(
        "Background", f"{file_url(owner, id, 'background')}?v={background.version}", background.box
    )


def embedded_background(run_id: str) -> Picture | None:
    """For a page that must carry its own image."""
    background, image = lab().run(run_id).background, lab().run_background_image(run_id)
    if not background or not image:
        return None
    source = f"data:{image.media_type};base64,{base64.b64encode(image.data).decode()}"
    return Picture("Background", source, background.box)


def attachment(data: bytes, name: str, suffix: str, media_type: str) -> Response:
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "motewise"
    filename = f"{stem}.{suffix.removeprefix('.')}"
    return send_file(io.BytesIO(data), media_type, as_attachment=True, download_name=filename)


@ROUTES.get("/deployments/<id>/background")
def deployment_background(id: str) -> Response:
    return _image(lab().background_image(id))


@ROUTES.get("/runs/<id>/background")
def run_background(id: str) -> Response:
    return _image(lab().run_background_image(id))


@ROUTES.get("/deployments/<id>/<form>")
def deployment_file(id: str, form: str) -> Response:
    deployment = lab().deployment(id).deployment
    return _written(DEPLOYMENT_WRITERS, form, deployment, deployment.name)


@ROUTES.get("/runs/<id>/report")
def run_report(id: str) -> Response:
    result, picture = _result(id), embedded_background(id)
    return attachment(
        report(result, picture, lab().run(id).title).encode(), _name(result), "html", "text/html"
    )


@ROUTES.get("/runs/<id>/tables/<name>")
def run_table(id: str, name: str) -> Response:
    result = _result(id)
    for table in plan_tables(result):
        if table.name == name:
            return attachment(table_csv(table), f"{_name(result)} {name}", "csv", "text/csv")
    raise NotFound("This run has no such table. Choose one on the run's page.")


@ROUTES.get("/runs/<id>/<form>")
def run_file(id: str, form: str) -> Response:
    result = _result(id)
    return _written(RESULT_WRITERS, form, result, _name(result))


def _result(id: str) -> AnyResult:
    if (result := lab().run_result(id)) is None:
        raise NotFound("This run has no result yet. Try again when it has found a plan.")
    return result


def _name(result: AnyResult) -> str:
    return f"{result.deployment.name[:60]} {result.planner}"


def _written(writers: Mapping[str, Any], form: str, subject: Any, name: str) -> Response:
    writer = writers.get(form)
    if writer is None or not writer.applies(subject):
        raise NotFound("That format is not available here. Choose one from the Export menu.")
    return attachment(writer.write(subject), name, writer.suffix, writer.media_type)


def _image(image: Image | None) -> Response:
    if image is None:
        raise NotFound("There is no background image.")
    # The address changes with the image.
    return Response(
        image.data, mimetype=image.media_type, headers={"Cache-Control": "private, max-age=86400"}
    )
