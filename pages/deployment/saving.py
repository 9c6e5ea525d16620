"""The designer's routes to the store, under `/designer`.

These are plain routes because Dash drops the answer to a callback that is called again, and every
edit needs its receipt.
"""

import json
import threading
from collections import OrderedDict
from collections.abc import Mapping
from typing import Any, Literal

from flask import Blueprint, Response, request
from pydantic import BaseModel, Field, ValidationError

from components.designer.links import Layer, described, layers, links_around
from components.designer.proposals import generated, offered, pasted
from components.designer.question_form import split_limit
from motewise.errors import Forbidden, NotFound, StoreUnavailable
from motewise.lab import lab
from motewise.records import StoredDeployment
from optimization.core.deployment import Box, Deployment, Node, explain
from optimization.core.editing import Frame, Merge, apply_edits, parse_edits
from optimization.core.errors import InputError
from optimization.core.registry import planner_named
from pages._downloads import background_picture

ROUTES = Blueprint("designer", __name__, url_prefix="/designer")

# A batch whose receipt got lost is sent again, and must not add its nodes twice.
_RECEIPTS: OrderedDict[tuple[str, str], Mapping[str, str]] = OrderedDict()
_RECEIPTS_KEPT = 1000
_SAVING = [threading.Lock() for _ in range(16)]


class _Batch(BaseModel):
    token: str
    version: int
    edits: list[Any]


class _Proposing(BaseModel):
    kind: Literal["offer", "generate", "paste"]
    text: str = ""
    values: dict[str, Any] = {}


class _Question(BaseModel):
    planner: str
    values: dict[str, Any]
    on: list[str] = []
    nodes: list[Node] = Field([], max_length=300)

    def layers(self, deployment: Deployment) -> list[Layer]:
        planner = planner_named(self.planner)
        return layers(planner, deployment, planner.settings.parse(split_limit(planner, self.values)[0]))


@ROUTES.errorhandler(InputError)
def refuse(error: InputError) -> Response:
    """The browser drops what is `refused`, and keeps what is `blocked` to try again."""
    passing = isinstance(error, NotFound | Forbidden | StoreUnavailable)
    return _json({"blocked" if passing else "refused": str(error)})


@ROUTES.errorhandler(ValidationError)
def refuse_malformed(error: ValidationError) -> Response:
    return refuse(explain(error, "The request"))


@ROUTES.get("/<id>")
def latest(id: str) -> Response:
    """The whole deployment, unless the browser has this version."""
    if lab().deployment_info(id).version == request.args.get("version", type=int):
        return _json({})
    return _json(_whole(lab().deployment(id)))


@ROUTES.post("/<id>/edits")
def save(id: str) -> Response:
    batch = _Batch.model_validate_json(request.get_data())
    edits, receipt = parse_edits(batch.edits), (id, batch.token[:64])
    tries: list[tuple[Deployment, Merge]] = []

    def change(before: Deployment) -> Deployment:
        tries.append((before, apply_edits(before, edits)))
        return tries[-1][1].deployment

    with _SAVING[hash(id) % len(_SAVING)]:
        if receipt in _RECEIPTS:
            return _json(_whole(lab().deployment(id)) | {"renamed": list(_RECEIPTS[receipt].items())})
        stored = lab().edit_deployment(id, change)
        before, (after, renamed, missed) = tries[-1]
        _RECEIPTS[receipt] = renamed
        if len(_RECEIPTS) > _RECEIPTS_KEPT:
            _RECEIPTS.popitem(last=False)
    alone = stored.info.version == batch.version + (after != before)
    if alone and not renamed and (after.sees, after.arcs) == (before.sees, before.arcs):
        return _json({"version": stored.info.version})
    return _json(_whole(stored) | {"renamed": list(renamed.items()), "missed": missed[:5]})


@ROUTES.post("/<id>/picture")
def save_picture(id: str) -> Response:
    """With a box and a body, a new background; with a box alone, its new place; with neither, none."""
    edges = request.args.getlist("box", type=float)
    if len(edges) != len(Box._fields):
        lab().clear_background(id)
    elif data := request.get_data():
        lab().set_background(id, data, request.mimetype, Box(*edges))
    else:
        lab().place_background(id, Box(*edges))
    return _json(_whole(lab().deployment(id)))


@ROUTES.post("/<id>/proposal")
def propose(id: str) -> Response:
    asked, deployment = _Proposing.model_validate_json(request.get_data()), lab().deployment(id).deployment
    if asked.kind == "generate":
        proposal = generated(deployment, asked.text, asked.values)
    else:
        proposal = (offered if asked.kind == "offer" else pasted)(deployment, asked.text)
    return _json(proposal._asdict() | {"edit": vars(proposal.edit)})


@ROUTES.post("/<id>/links")
def links(id: str) -> Response:
    (info, deployment), asked = lab().deployment(id), _Question.model_validate_json(request.get_data())
    return _json({"version": info.version, "layers": described(asked.layers(deployment), asked.on)})


@ROUTES.post("/<id>/links-around")
def links_of_some(id: str) -> Response:
    (info, deployment), asked = lab().deployment(id), _Question.model_validate_json(request.get_data())
    return _json({"version": info.version, "links": links_around(asked.layers(deployment), asked.nodes)})


def _whole(stored: StoredDeployment) -> dict[str, Any]:
    info, deployment = stored
    picture = background_picture("deployments", info.id, info.background)
    return {
        "version": info.version,
        "nodes": deployment.nodes,
        "frame": {name: getattr(deployment, name) for name in Frame.__annotations__},
        "picture": picture and {"source": picture.source, "box": picture.box},
    }


def _json(data: Any) -> Response:
    text = json.dumps(data, separators=(",", ":"), default=dict)
    return Response(text, mimetype="application/json", headers={"Cache-Control": "no-store"})
