"""What can be said of a question before it is solved: what is missing, and what stands in the way."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dash import html
from dash.development.base_component import Component

from components.designer.question_form import options_of, split_limit
from components.widgets import button
from optimization.core import completion
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.core.registry import AnyPlanner
from optimization.core.result import Obstacle
from optimization.core.settings import Settings
from optimization.core.solving import missing_kinds, prepare


class Offer(NamedTuple):
    """Nodes that one click adds. Whoever may not edit gets `settings`, which add them to the run alone."""

    label: str
    kind: Kind
    nodes: Callable[[Deployment], list[Node]]
    settings: Mapping[str, str] | None


OFFERS = {
    "sink": Offer("Add a sink at the centre", Kind.SINK, completion.central_sink, {"default_sink": "centre"}),
    "targets": Offer(
        "Add a target at each sensor",
        Kind.TARGET,
        completion.targets_at_sensors,
        {"default_targets": "sensors"},
    ),
    "grid": Offer("Add a grid of targets", Kind.TARGET, completion.target_grid, {"default_targets": "grid"}),
    "heads": Offer("Add heads among the sensors", Kind.HEAD, completion.spread_heads, None),
}


@dataclass(frozen=True)
class Review:
    settings: Settings | None = None
    error: str = ""
    missing: Sequence[Kind] = ()
    obstacles: Sequence[Obstacle] = ()

    @property
    def culprits(self) -> list[str]:
        return [node for obstacle in self.obstacles for node in obstacle.nodes]

    @property
    def refusal(self) -> str:
        """Why Solve would not start. Obstacles do not stop it: the run then records them."""
        lacks = listing([_some(kind) for kind in self.missing])
        return self.error or (lacks and f"This question needs {lacks}.")


def review(
    planner: AnyPlanner, deployment: Deployment, values: Mapping[str, Any], deep: bool = True
) -> Review:
    settings = None
    try:
        own, _ = split_limit(planner, values)
        settings = planner.settings.parse(own)
        watching = Kind.TARGET in planner.needs(deployment)
        if missing := missing_kinds(planner, completion.complete(deployment, settings, watching)):
            return Review(settings, missing=missing)
        task = prepare(planner.name, deployment, own)
        return Review(settings, obstacles=task.obstacles() if deep else ())
    except InputError as error:
        return Review(settings, str(error))


def in_plain_words(planner: AnyPlanner, error: str) -> tuple[str, list[str]]:
    """An error without the names that only the command line needs, and the settings that it is about."""
    names = [option.name for option in options_of(planner) if f" ({option.name})" in error]
    for name in names:
        error = error.replace(f" ({name})", "")
    return error, names


def findings(found: Review, deployment: Deployment, can_edit: bool) -> list[Component]:
    if found.missing:
        return [html.Div(_lacking(found, deployment, can_edit), className="finding")]
    remedies = {remedy.label: remedy for obstacle in found.obstacles for remedy in obstacle.remedies}
    content = [
        *(html.P(obstacle.message) for obstacle in found.obstacles),
        *(_remedy(remedy.label, remedy.settings) for remedy in remedies.values()),
    ]
    return [html.Div(content, className="finding bad")] if content else []


def _lacking(found: Review, deployment: Deployment, can_edit: bool) -> list[Component]:
    if not deployment.sensors or not deployment.has_positions:
        how = (
            " Place them with the tools above the canvas, paste rows, or generate a field."
            if can_edit
            else ""
        )
        return [html.P(found.refusal + (how if deployment.has_positions else ""))]
    parts = [html.P(found.refusal)]
    for name, offer in OFFERS.items():
        if offer.kind in found.missing and can_edit:
            parts.append(button(offer.label, "plus", className="wide-button", **_data(offer=name)))
        elif offer.kind in found.missing and offer.settings:
            parts.append(_remedy(f"{offer.label}, for this run", offer.settings))
    return parts


def _remedy(label: str, settings: Mapping[str, Any]) -> Component:
    return button(label, className="wide-button", **_data(remedy=json.dumps(dict(settings))))


def _data(**attributes: str) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in attributes.items()}


def _some(kind: Kind) -> str:
    return "a sink" if kind == Kind.SINK else f"{kind}s"
