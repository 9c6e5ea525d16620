"""Several results together: what differs between them, and their charts laid over each other."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import plotly.graph_objects as go

from components.charts import figure
from components.palette import SERIES
from components.run_charts import charts_of
from components.run_facts import Facts, metric_facts, result_facts, setting_facts
from components.scene import Mark, Scene
from components.view import AnyResult, Chart
from optimization.core.phrases import amount, count
from optimization.core.registry import planner_named

LETTERS = "ABCD"
_DASHES = ("solid", "dash", "dot")


class Line(NamedTuple):
    """One row of the side-by-side table."""

    label: str
    values: Sequence[str]

    @property
    def differs(self) -> bool:
        return len(set(self.values)) > 1


def outcome_lines(results: Sequence[AnyResult]) -> list[Line]:
    def of(result: AnyResult) -> Facts:
        return [
            *result_facts(result),
            ("Solving time", amount(result.seconds, "s", 2)),
            *metric_facts(result),
        ]

    return _side_by_side([of(result) for result in results])


def setting_lines(results: Sequence[AnyResult]) -> list[Line]:
    def of(result: AnyResult) -> Facts:
        planner = planner_named(result.planner)
        return [("Question", planner.title), *setting_facts(planner, result.deployment, result.settings)]

    return _side_by_side([of(result) for result in results])


def site_lines(results: Sequence[AnyResult]) -> list[Line]:
    """What the deployments hold besides their nodes."""
    parts: dict[str, tuple[str, Callable[[Any], str]]] = {
        "measurements": ("Measured links", lambda links: count(len(links), "link")),
        "walls": ("Walls", lambda walls: count(len(walls), "wall")),
        "zones": ("Zones", lambda zones: count(len(zones), "zone")),
        "terrain": ("Terrain", lambda terrain: count(terrain.heights.size, "cell")),
    }
    lines = []
    for name, (label, size) in parts.items():
        values = [getattr(result.deployment, name) or None for result in results]
        words = [size(value) if value else "none" for value in values]
        firsts = [words.index(text) for text in words]
        told_apart = [
            text if value == values[first] else f"{text}, other than {LETTERS[first]}'s"
            for text, value, first in zip(words, values, firsts, strict=True)
        ]
        lines += [Line(label, told_apart)] * any(values)
    return lines


def _side_by_side(columns: Sequence[Facts]) -> list[Line]:
    tables = [dict(column) for column in columns]
    labels = dict.fromkeys(label for table in tables for label in table)
    return [Line(label, [table.get(label, "–") for table in tables]) for label in labels]


def differing_nodes(results: Sequence[AnyResult]) -> list[list[str]]:
    """For each result, its nodes that some other result lacks, or has in another place or with other values."""
    common = set.intersection(*(set(result.deployment.nodes) for result in results))
    return [[node.id for node in result.deployment.nodes if node not in common] for result in results]


def marking(scene: Scene, nodes: Sequence[str]) -> Scene:
    if not nodes:
        return scene
    base = replace(scene.base, marks={**scene.base.marks, "differs": nodes})
    return replace(scene, base=base, marks={"differs": Mark("Differs between runs", "green"), **scene.marks})


def overlaid_charts(results: Sequence[AnyResult]) -> list[Chart]:
    """Charts that at least two runs have, with the same axes. Colour tells the run, and dash the series."""
    same: dict[tuple[str, str, str], dict[int, Chart]] = defaultdict(dict)
    for place, result in enumerate(results):
        for chart in charts_of(result):
            layout = chart.figure.layout
            same[chart.name, layout.xaxis.title.text, layout.yaxis.title.text][place] = chart
    overlays = (_overlay(x, y, charts) for (_, x, y), charts in same.items() if len(charts) > 1)
    return [chart for chart in overlays if chart.figure.data]


def _overlay(x: str, y: str, charts: Mapping[int, Chart]) -> Chart:
    lines = []
    for place, chart in charts.items():
        # One line out of a bundle would misrepresent the rest.
        bundled = {trace.legendgroup for trace in chart.figure.data if trace.showlegend is False} - {None}
        series = [t for t in chart.figure.data if _is_series(t) and t.legendgroup not in bundled][
            : len(_DASHES)
        ]
        for trace, dash in zip(series, _DASHES, strict=False):
            name = (
                f"{LETTERS[place]}: {trace.name}"
                if trace.name and len(series) > 1
                else f"Run {LETTERS[place]}"
            )
            is_bar = trace.type == "bar"
            line = {"color": SERIES[place], "dash": dash, "shape": "hvh" if is_bar else trace.line.shape}
            mode = "markers" if len(trace.y) == 1 else "lines" if is_bar else trace.mode
            lines.append(
                go.Scatter(x=trace.x, y=trace.y, name=name, line=line, mode=mode, marker={"size": 5})
            )
    first = next(iter(charts.values()))
    return Chart(
        first.name, first.title, figure(x, y, *lines).update_yaxes(type=first.figure.layout.yaxis.type)
    )


def _is_series(trace: Any) -> bool:
    """Whether the trace is numbers along an axis, and not a band, a timeline or bars named by node."""
    if trace.type not in ("scatter", "scattergl", "bar") or trace.y is None or not len(trace.y):
        return False
    if (
        trace.showlegend is False
        or isinstance(trace.y[0], str)
        or (trace.x is not None and isinstance(trace.x[0], str))
    ):
        return False
    if trace.type == "bar":
        return trace.orientation != "h" and trace.base is None
    return trace.fill in (None, "none", "tozeroy") or bool(getattr(trace, "stackgroup", None))
