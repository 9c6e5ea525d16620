"""What the canvas asks about a run: one link, one node's routes, and the heat map of the signal."""

from typing import Any

from flask import Blueprint, Response, request

from components.link_details import link_details, radio_named
from components.run_links import PlanOnLinks, plan_on_links
from components.site import signal_png
from motewise.errors import NotFound
from motewise.lab import lab
from optimization.core.deployment import Kind
from pages._scenes import replay_measurements, signal_of

ROUTES = Blueprint("inspecting", __name__, url_prefix="/files/runs/<id>")


@ROUTES.get("/<any(planned, replayed):basis>/link")
def link(id: str, basis: str) -> dict[str, Any]:
    plan, ends = _plan(id, basis), (request.args.get(end, "") for end in ("from", "to"))
    return link_details(plan.deployment, plan.settings, next(ends), next(ends), plan.placed)


@ROUTES.get("/<any(planned, replayed):basis>/routes")
def routes(id: str, basis: str) -> dict[str, Any]:
    return _plan(id, basis).routes(request.args.get("node", ""), request.args.get("step", 0, int))


@ROUTES.get("/signal")
def signal(id: str) -> Response:
    plan, node = _plan(id, "planned"), request.args.get("node")
    if (layer := signal_of(plan, "")) is None:
        raise NotFound("This run has no heat map: it needs predicted or fitted links.")
    senders = [*(n for n in plan.deployment.nodes if n.kind in (Kind.SINK, Kind.HEAD)), *plan.placed]
    senders = senders if node is None else [radio_named(plan.deployment, plan.placed, node)]
    return Response(signal_png(plan.deployment, plan.settings, senders, layer), mimetype="image/png")


def _plan(id: str, basis: str) -> PlanOnLinks:
    if (result := lab().run_result(id)) is None:
        raise NotFound("This run has no result yet. Try again when it has found a plan.")
    replay = replay_measurements(lab().run(id), result) if basis == "replayed" else None
    if basis == "replayed" and replay is None:
        raise NotFound("There are no measurements to replay this run on. Attach some to its deployment.")
    return plan_on_links(result, replay)
