"""The examples, and new deployments."""

from functools import cache
from typing import Any

from dash import ALL, Input, callback, html
from dash.development.base_component import Component

from components.static_svg import thumbnail
from motewise.lab import lab
from optimization.core.deployment import Box, Deployment
from optimization.core.generate import draw_preset
from optimization.core.registry import planner_named, planners
from pages._common import clicked, go, open_run

_SKETCHED = 700


@cache
def example(planner: str) -> Deployment:
    return draw_preset(planner_named(planner).presets[0].name, seed=1)


@cache
def example_cards() -> list[Component]:
    cards = []
    for planner in planners():
        deployment = example(planner.name)
        nodes = [*deployment.sensors.nodes[:_SKETCHED], *(n for n in deployment.nodes if n.kind != "sensor")]
        content = [
            html.Img(src=thumbnail([(node.kind, node.x, node.y) for node in nodes]), alt=""),
            html.Strong(planner.question),
            html.Span(f"{planner.title} · {len(deployment.sensors):,} sensors", className="muted"),
        ]
        cards.append(
            html.Button(
                content, id={"type": "home-example", "planner": planner.name}, className="example panel"
            )
        )
    return cards


@callback(Input({"type": "home-example", "planner": ALL}, "n_clicks"), prevent_initial_call=True)
def open_example(_clicks: Any) -> None:
    planner = planner_named(clicked()["planner"]).name
    open_run(lab().start_run(lab().create_deployment(example(planner)), planner, {}))


@callback(Input({"type": "home-new", "how": ALL}, "n_clicks"), prevent_initial_call=True)
def new_deployment(_clicks: Any) -> None:
    if clicked()["how"] == "draw":
        go(
            f"/deployments/{lab().create_deployment(Deployment(name='New network', area=Box(0, 0, 500, 500)))}"
        )
    else:
        go(f"/deployments/{lab().create_deployment(example(planners()[0].name))}?tab=generate")
