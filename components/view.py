"""What a planner shows on the run page: one record, exported as `VIEW` by `components/views/<name>`.

A view reads a result that has a plan, and returns data. It holds no callback and no Dash component.
The run page adds what all planners share: the sentence, the metrics, the tables, convergence and exports.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

from plotly.graph_objects import Figure

from components.scene import Scene
from optimization.core.deployment import Deployment, Node
from optimization.core.planner import Table
from optimization.core.result import Result

AnyResult = Result[Any, Any]


@dataclass(frozen=True)
class Display:
    """One scene, or several side by side with linked pan and zoom; and words on what was picked."""

    scenes: Sequence[Scene]
    caption: str = ""
    table: Table | None = None


@dataclass(frozen=True)
class Chart:
    """`name` is the same in every run, so that the comparison page can overlay charts.

    In `View.beside`, `follows` may name a shading: the first trace then holds one y for each of
    that shading's nodes, and changes as the user steps through the frames.
    """

    name: str
    title: str
    figure: Figure
    caption: str = ""
    follows: str | None = None
    wide: bool = False


@dataclass(frozen=True)
class Picking:
    """Lets the user pick nodes, on the canvas or from a list; `View.display` then receives their ids."""

    label: str
    hint: str
    choices: Callable[[AnyResult], Mapping[str, str]]
    """The ids that can be picked, with their labels."""
    several: bool = False
    stands_for: Callable[[AnyResult, str], str | None] = field(default=lambda _result, node: node)
    """The choice that a click on a node means, such as the head of its cluster."""


class Variant(NamedTuple):
    """The same question again, with other settings or more nodes."""

    label: str
    settings: Mapping[str, Any]
    added: Sequence[Node] = ()


class SolvedVariant(NamedTuple):
    label: str
    run_id: str
    result: AnyResult


@dataclass(frozen=True)
class FollowUp:
    """One click solves some variants in the background, and lists them beside this run.

    Each row opens its run; a variant that adds nodes and does better can be added to the
    deployment. `chart` gets this run's result and the solved variants; a point whose `customdata`
    starts with a run id opens that run. The variants of a `shared` one show the same list on their own pages.
    """

    name: str
    title: str
    help: str
    button: str
    variants: Callable[[AnyResult], Sequence[Variant]]
    chart: Callable[[AnyResult, Sequence[SolvedVariant]], Figure] | None = None
    applies: Callable[[AnyResult], bool] = field(default=lambda _result: True)
    shared: bool = False
    metrics: Sequence[str] = ()
    """Those of the planner's metrics that get a column in the list."""
    review: Callable[[AnyResult, Sequence[SolvedVariant]], Sequence[SolvedVariant]] = field(
        default=lambda _result, solved: solved
    )
    """May put, under a variant's label, another run that meets its demand better. The id "" is this run."""


class DerivedDeployment(NamedTuple):
    """A button that saves a new deployment made from the plan."""

    button: str
    make: Callable[[AnyResult], Deployment]


@dataclass(frozen=True, kw_only=True)
class View:
    display: Callable[[AnyResult, Sequence[str]], Display]
    charts: Callable[[AnyResult], Sequence[Chart]]
    advice: Callable[[AnyResult], Sequence[str]] = field(default=lambda _result: ())
    beside: Callable[[AnyResult], Chart] | None = None
    """A small chart for the side panel, where it can follow the stepper."""
    picking: Picking | None = None
    follow_ups: Sequence[FollowUp] = ()
    derived: DerivedDeployment | None = None


def view_of(planner: str) -> View:
    return import_module(f"components.views.{planner}").VIEW
