"""The drop zone, and the dialog that shows what was understood of a file."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from components.static_svg import thumbnail
from components.widgets import aria, badge, button, facts, icon, status_badge
from optimization.core.deployment import MAX_NODES, Deployment, Kind
from optimization.core.phrases import amount, count
from optimization.core.registry import planner_named
from optimization.formats import MAX_BYTES, MAX_MEGABYTES, ROLES, Preview, Reading

_DRAWN_OF_A_KIND = 600


def role_id(role: Any) -> dict[str, Any]:
    return {"type": "upload-role", "role": role}


def drop_zone() -> Component:
    """Needs the callbacks of pages/_upload.py."""
    invitation = [
        html.Div(
            [icon("upload"), html.Strong("Drop a file here, or"), button("Choose a file")], className="bar"
        ),
        html.Span("CSV, Excel, GeoJSON, KML, JSON, Cooja, TSPLIB, DIMACS, or a result", className="muted"),
        html.Span(f"Up to {MAX_MEGABYTES} MB and {MAX_NODES:,} nodes", className="muted"),
    ]
    zone = dcc.Upload(
        html.Div(invitation, className="invitation"),
        id="upload",
        max_size=MAX_BYTES,
        className="drop-zone",
        className_active="drop-zone over",
        style_active={},
    )
    limit: dict[str, Any] = {"data-most-bytes": MAX_BYTES}
    return html.Div([zone, _dialog(), dcc.Store(id="upload-refused")], id="upload-area", **limit)


def _dialog() -> Component:
    actions = [
        html.Div(className="spacer"),
        button("Cancel", id="upload-cancel", size="sm"),
        button("Open", primary=True, id="upload-open", size="sm", disabled=True),
    ]
    parts = [
        html.Div(waiting(), id="upload-outcome", **aria(live="polite")),
        html.Div(id="upload-roles"),
        html.Div(id="upload-rows"),
        dcc.Store(id="upload-mapping"),
        dcc.Store(id="upload-corrected"),
        html.Div(actions, className="bar upload-actions"),
    ]
    return dmc.Modal(
        parts,
        id="upload-dialog",
        size=940,
        yOffset=20,
        className="upload-dialog",
        closeButtonProps=aria(label="Close"),
    )


def waiting() -> Component:
    return html.Div(badge("Reading the file", "busy"), className="empty")


def refusal(message: str) -> Component:
    return html.Div(
        [html.Strong("This cannot be opened yet"), html.P(message)], className="upload-problem", role="alert"
    )


def outcome(reading: Reading) -> Component:
    """The field, its numbers, and everything that the reader guessed or left out."""
    deployment = reading.deployment
    groups = [deployment.of_kind(kind).nodes for kind in Kind]
    sketch = [(n.kind, n.x, n.y) for nodes in groups for n in nodes[:: len(nodes) // _DRAWN_OF_A_KIND + 1]]
    census = ", ".join(count(len(nodes), kind) for kind, nodes in zip(Kind, groups, strict=True) if nodes)
    words = [html.H3(census or "No nodes"), facts([("Read as", reading.format), *_extent(deployment)])]
    if result := reading.result:
        planner = html.Strong(planner_named(result.planner).title)
        words += [
            html.Div([planner, status_badge("finished", result.status)], className="bar"),
            html.P(result.message),
        ]
    if reading.notices:
        words.append(
            html.Ul([html.Li(notice) for notice in reading.notices], tabIndex=0, **aria(label="Notices"))
        )
    picture = html.Img(src=thumbnail(sketch, 300, 190), alt="The nodes as they were read")
    return html.Div([picture, html.Div(words)], className="upload-outcome")


def _extent(deployment: Deployment) -> list[tuple[str, str]]:
    if deployment.arcs is not None:
        return [("Links", count(len(deployment.arcs), "arc"))]
    if deployment.sees is not None:
        return [("Links", count(sum(map(len, deployment.sees.values())), "sensor–target pair"))]
    box = deployment.bounds
    scale, unit = (1000, "km") if max(box.width, box.height) >= 10_000 else (1, "m")
    pairs = [("Extent", " × ".join(amount(side / scale, unit, 3) for side in (box.width, box.height)))]
    if deployment.origin:
        lat, lon = deployment.origin
        pairs.append(("Around", f"{abs(lat):.4f}° {'NS'[lat < 0]}, {abs(lon):.4f}° {'EW'[lon < 0]}"))
    return pairs


def role_choices(table: Preview) -> Component:
    shared = {"data": list(table.columns), "placeholder": "None", "clearable": True, "size": "xs"}
    choices = [
        dmc.Select(
            id=role_id(role),
            label=label,
            value=table.mapping.get(role),
            clearButtonProps=aria(label=f"Clear {label}"),
            **shared,
        )
        for role, label in ROLES.items()
    ]
    return html.Fieldset([html.Legend("Which column is which"), html.Div(choices)], className="upload-roles")


def first_rows(table: Preview) -> Component:
    """The start of the table, with the columns in use marked."""
    roles: Mapping[str, str] = {column: ROLES[role] for role, column in table.mapping.items()}
    looks = ["used" if column in roles else "muted" for column in table.columns]
    head = [
        html.Th(
            [column, badge(roles[column], "info") if roles.get(column, column) != column else None],
            className=look,
        )
        for column, look in zip(table.columns, looks, strict=True)
    ]
    rows = [
        html.Tr([html.Td(cell, className=look) for cell, look in zip(row, looks, strict=True)])
        for row in table.rows
    ]
    content = html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className="listing")
    return html.Div(
        content, className="upload-rows panel", tabIndex=0, role="group", **aria(label="The first rows")
    )
