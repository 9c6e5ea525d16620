"""Routes that say what the designer draws for a question: links, the signal, hill shading."""

from typing import Any, NamedTuple

from flask import Response, request
from pydantic import BaseModel, Field

from components.designer.links import described, layers, link_settings, links_around
from components.link_details import link_details
from components.site import hill_shading, signal_picture
from motewise.lab import lab
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.core.registry import AnyPlanner, planner_named
from optimization.core.settings import Settings
from pages.deployment.answers import answer, designer_routes

ROUTES = designer_routes("inspecting")


class _Body(BaseModel):
    planner: str
    values: dict[str, Any]
    on: list[str] = []
    """The layers that are switched on."""
    nodes: list[Node] = Field([], max_length=300)
    ids: list[str] = Field([], max_length=300)


class _Question(NamedTuple):
    version: int
    deployment: Deployment
    planner: AnyPlanner
    settings: Settings
    body: _Body


def _question(id: str) -> _Question:
    (info, deployment), body = lab().deployment(id), _Body.model_validate_json(request.get_data())
    Deployment(tuple(body.nodes))  # refuses impossible values
    planner = planner_named(body.planner)
    return _Question(info.version, deployment, planner, link_settings(planner, body.values), body)


@ROUTES.post("/<id>/links")
def links(id: str) -> Response:
    version, deployment, planner, settings, body = _question(id)
    return answer({"version": version, "layers": described(layers(planner, deployment, settings), body.on)})


@ROUTES.post("/<id>/links-around")
def links_of_some(id: str) -> Response:
    version, deployment, planner, settings, body = _question(id)
    return answer(
        {"version": version, "links": links_around(layers(planner, deployment, settings), body.nodes)}
    )


@ROUTES.post("/<id>/link")
def one_link(id: str) -> Response:
    _, deployment, _, settings, body = _question(id)
    if len(body.ids) != 2 or not all(end in deployment.by_id for end in body.ids):
        raise InputError("That link is gone: one of its ends was deleted or renamed.")
    return answer(link_details(deployment, settings, body.ids[0], body.ids[1]))


@ROUTES.post("/<id>/signal")
def signal(id: str) -> Response:
    """Of the named nodes, or else of all that receive the sensors' data."""
    version, deployment, _, settings, body = _question(id)
    nodes = [node for name in body.ids if (node := deployment.by_id.get(name)) and node.kind != Kind.TARGET]
    label = f"Signal of {listing([node.id for node in nodes], 2)}"
    if not nodes:
        kinds = [kind for kind in (Kind.SINK, Kind.HEAD, Kind.SITE) if deployment.of_kind(kind)]
        nodes = [node for kind in kinds for node in deployment.of_kind(kind).nodes]
        label = f"Signal of all {listing([f'{kind}s' for kind in kinds])}"
    picture = signal_picture(deployment, settings, nodes, label)
    return answer({"version": version, "picture": picture and picture._asdict()})


@ROUTES.get("/<id>/terrain")
def terrain(id: str) -> Response:
    picture = hill_shading(lab().deployment(id).deployment)
    return answer({"picture": picture and picture._asdict()})
