"""The dashboard's pictures as Plotly figures. This is the one module of the service that uses `components`."""

from typing import TYPE_CHECKING, Any

from components.experiment_charts import means_chart
from components.network_figure import network_figure
from components.overview import overview
from components.run_charts import charts_of
from components.scene import Scene
from components.view import view_of
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.registry import planner_named
from optimization.core.result import Result

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from optimization.experiments.writers import Findings


def plot(thing: Deployment | Result[Any, Any], step: int = 1) -> "Figure":
    """Draw the network, in true coordinates.

    Args:
        thing: A deployment, or a result with its plan.
        step: Which of the run page's steps to show, such as a cover or a period, counted from 1.

    Example:
        >>> plot(result, step=2).write_html("cover.html")  # doctest: +SKIP
    """
    if isinstance(thing, Deployment):
        scene = Scene(thing.nodes, area=thing.area)
    elif thing.plan is None:
        scene = overview(thing.deployment, planner_named(thing.planner), thing.settings, thing.obstacles)
    else:
        scene = view_of(thing.planner).display(thing, ()).scenes[0]
    if not 1 <= step <= (steps := max(1, len(scene.frames))):
        raise InputError(f"There is no step {step}. Give a number from 1 to {steps:,}.")
    return network_figure(scene, step - 1)


def charts(result: Result[Any, Any]) -> "dict[str, Figure]":
    """The charts of a result's run page, by name.

    Args:
        result: From `solve`, `evaluate` or `read_result`.

    Example:
        >>> charts(result)["batteries"].show()  # doctest: +SKIP
    """
    return {
        chart.name: chart.figure.update_layout(title=chart.title, margin_t=80) for chart in charts_of(result)
    }


def means_figure(findings: "Findings") -> "Figure":
    from optimization.experiments.statistics import measures, summarise

    experiment, name = findings.experiment, findings.measure
    summaries, axis = summarise(experiment, findings.rows, name), next(iter(experiment.varied), None)
    return means_chart(experiment, summaries, axis, name, measures(experiment, findings.deployment)[name])
