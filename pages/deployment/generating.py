"""The generator panel."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html
from dash.development.base_component import Component

from components.designer.proposals import Seed
from components.forms import form_inputs, settings_form
from components.widgets import button
from motewise.lab import lab
from optimization.core.deployment import Deployment, Kind
from optimization.core.generate import FieldSettings
from optimization.core.planner import Preset
from optimization.core.registry import planners, preset_named
from pages.deployment.wiring import to_designer

_FORM = "field"
_OWN = "own"
_OWN_WORDS = "Any size, layout and mix of nodes."


def generator_panel(deployment: Deployment) -> list[Component]:
    groups = [
        {"group": planner.title, "items": [{"value": p.name, "label": p.title} for p in planner.presets]}
        for planner in planners()
    ]
    preset = _drawn_from(deployment)
    choose = dmc.Select(
        id="designer-preset",
        label="Start from",
        description=preset.description if preset else _OWN_WORDS,
        inputWrapperOrder=["label", "input", "description"],
        data=[{"value": _OWN, "label": "A field of your own"}, *groups],
        value=preset.name if preset else _OWN,
        allowDeselect=False,
        size="xs",
        maxDropdownHeight=360,
    )
    buttons = [
        button("Generate", "dice", id="designer-generate", variant="light"),
        button("Next seed", "again", id="designer-reseed"),
    ]
    error = html.P(id="designer-generate-error", role="alert", className="designer-error")
    return [
        html.Section(choose),
        html.Section(_form({**(preset.field if preset else {}), **_like(deployment)}), id="designer-field"),
        html.Div([error, html.Div(buttons, className="bar")], className="designer-generate"),
    ]


def _form(values: Mapping[str, Any]) -> Component:
    return settings_form(_FORM, [*FieldSettings.options().values(), *Seed.options().values()], values)


def _drawn_from(deployment: Deployment) -> Preset | None:
    title = deployment.name.rpartition(", ")[0]
    return next((p for planner in planners() for p in planner.presets if p.title == title), None)


def _like(deployment: Deployment) -> dict[str, Any]:
    if not deployment.sensors or not deployment.has_positions:
        return {}
    box = deployment.area or deployment.bounds
    size = {
        name: float(f"{side:.4g}") for name, side in (("width", box.width), ("height", box.height)) if side
    }
    return size | {f"{kind}s": len(deployment.of_kind(kind)) for kind in Kind}


@callback(
    Output("designer-field", "children"),
    Output("designer-preset", "description"),
    Input("designer-preset", "value"),
    running=[(Output(name, "disabled"), True, False) for name in ("designer-generate", "designer-reseed")],
    prevent_initial_call=True,
)
def fill_in(name: str) -> tuple[Any, str]:
    lab().require_member()
    if name == _OWN:
        return _form({}), _OWN_WORDS
    preset = preset_named(name)[1]
    return _form(preset.field), preset.description


to_designer(
    "generate", Input("designer-generate", "n_clicks"), State("designer-preset", "value"), *form_inputs(_FORM)
)
to_designer(
    "reseed", Input("designer-reseed", "n_clicks"), State("designer-preset", "value"), *form_inputs(_FORM)
)
