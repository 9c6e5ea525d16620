"""An experiment as files."""

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, clientside_callback
from dash.development.base_component import Component
from flask import Blueprint, Response, request

from components.widgets import menu
from motewise.errors import NotFound
from motewise.lab import lab
from optimization.experiments import Experiment
from optimization.experiments.writers import EXPERIMENT_WRITERS, Findings
from pages._downloads import attachment, file_url
from pages._experiments import rows_of

ROUTES = Blueprint("experiment_files", __name__, url_prefix="/files")


def export_menu(id: str) -> Component:
    files = [
        dmc.MenuItem(
            writer.label,
            id={"type": "experiment-file", "form": form},
            href=file_url("experiments", id, form),
            refresh=True,
        )
        for form, writer in EXPERIMENT_WRITERS.items()
    ]
    pictures = [
        dmc.MenuItem(f"Chart of the {name} (SVG)", id={"type": "experiment-svg", "chart": name})
        for name in ("means", "spread")
    ]
    return menu("Export", "download", files + pictures)


@ROUTES.get("/experiments/<id>/<form>")
def experiment_file(id: str, form: str) -> Response:
    info = lab().experiment(id)
    if (writer := EXPERIMENT_WRITERS.get(form)) is None:
        raise NotFound("That format is not available here. Choose one from the Export menu.")
    experiment = Experiment.model_validate(info.spec)
    findings = Findings(
        info.name,
        experiment,
        rows_of(id),
        lab().experiment_deployment(id),
        request.args.get("measure", "objective"),
    )
    return attachment(writer.write(findings), info.name, writer.suffix, writer.media_type)


clientside_callback(
    "(measure, links) => links.map((link) => `${link.split('?')[0]}?measure=${measure}`)",
    Output({"type": "experiment-file", "form": ALL}, "href"),
    Input("experiment-measure", "value"),
    State({"type": "experiment-file", "form": ALL}, "href"),
)
clientside_callback(
    """() => {
        const { triggered, triggered_id } = dash_clientside.callback_context;
        if (!triggered[0]?.value) return;
        const plot = document.querySelector(`#experiment-${triggered_id.chart} .js-plotly-plot`);
        Plotly.downloadImage(plot, { format: "svg", filename: triggered_id.chart, width: 760, height: 440 });
    }""",
    Input({"type": "experiment-svg", "chart": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
