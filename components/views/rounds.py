"""The rounds planner on the run page: the tree round by round, and who lives how long."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from components.charts import figure, literal
from components.energy_charts import Clock, battery_chart
from components.palette import COLOURS, GROUPS
from components.scene import Frame, Link, Role, Scene, Shading, Stroke
from components.view import AnyResult, Chart, Display, FollowUp, SolvedVariant, Variant, View
from optimization.core.phrases import count
from optimization.planners.rounds.energy import History, history

# The first trees are all shown, and the rest evenly, up to this many links in all.
_MOST_LINKS, _MOST_FRAMES, _FIRST_FRAMES, _MOST_POINTS = 30_000, 300, 20, 300


def _history(result: AnyResult) -> History:
    assert result.plan is not None
    return history(result.deployment, result.settings, result.plan)


def _spread(size: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(int))


def _percent_left(past: History) -> np.ndarray:
    """A sensor on the mains stays full."""
    return 100 * np.divide(
        past.left,
        past.left[0],
        out=np.ones_like(past.left),
        where=(past.left[0] > 0) & np.isfinite(past.left[0]),
    )


def display(result: AnyResult, _picked: Sequence[str]) -> Display:
    assert result.plan is not None
    deployment, trees, past = result.deployment, result.plan["rounds"], _history(result)
    sensors, sinks = deployment.sensors.ids, deployment.sinks.index
    most = max(2, min(_MOST_FRAMES, _MOST_LINKS // len(sensors)))
    shown = np.union1d(np.arange(min(_FIRST_FRAMES, most // 2, len(trees))), _spread(len(trees), most))
    frames = []
    for number, duration in zip(shown, np.diff(past.rounds[[*shown, len(trees)]]), strict=True):
        parent = trees[number]["parent"]
        forwarding = set(parent.values())
        roles = {s: "dead" for s in sensors if s not in parent} | {
            s: "forwarder" for s in parent if s in forwarding
        }
        links = [Link(s, p, "sink" if p in sinks else "uplink") for s, p in parent.items()]
        first, last = past.rounds[number] + 1, past.rounds[number + 1]
        span = f"Round {first:,.0f}" if first == last else f"Rounds {first:,.0f} to {last:,.0f}"
        caption = f"{span}: {count(len(parent), 'sensor')} alive"
        frames.append(Frame(roles, links, caption=caption, duration=float(duration)))
    scene = Scene(
        nodes=(*deployment.sensors.nodes, *deployment.sinks.nodes),
        frames=frames,
        roles={
            "forwarder": Role("Receives and fuses", "triangle", "green", 1.3),
            "dead": Role("Dead", "ellipse", "grey", 0.8, hollow=True),
        },
        strokes={
            "uplink": Stroke("To a sensor", width=1.2),
            "sink": Stroke("To the sink", "orange", width=1.8),
        },
        shadings={
            "battery": Shading("Battery left", sensors, _percent_left(past)[shown], "%", limits=(0, 100))
        },
        step="Round",
        time_unit="rounds",
        numbered_by_time=True,
        area=deployment.area,
    )
    note = (
        f"Of the {len(trees):,} trees, {len(shown):,} are drawn, so stepping skips rounds."
        if len(shown) < len(trees)
        else ""
    )
    return Display([scene], note)


def _alive(result: AnyResult, name: str, colour: str) -> go.Scatter:
    assert result.plan is not None
    trees = result.plan["rounds"]
    rounds, alive = (
        np.cumsum([0.0, *(t["repeat"] for t in trees)]),
        np.array([*(len(t["parent"]) for t in trees), 0]),
    )
    changes = np.diff(alive, prepend=-1) != 0
    line = {"color": colour, "shape": "hv"}
    return go.Scatter(x=rounds[changes], y=alive[changes], name=literal(name), mode="lines", line=line)


def _survival(result: AnyResult, *lines: go.Scatter) -> go.Figure:
    drawn = figure("Round", "Live sensors", *lines, yaxis_rangemode="tozero", showlegend=True)
    if result.bound is not None:
        drawn.add_scatter(
            x=[result.bound] * 2,
            y=[0, len(result.deployment.sensors)],
            name="Bound on the first death" if result.bound_verified else "Unverified bound",
            mode="lines",
            line={"color": COLOURS["grey"], "dash": "dash"},
        )
    return drawn


def _protocol(result: AnyResult) -> str:
    return result.settings.options()["protocol"].show(result.settings.protocol)


def alive_chart(result: AnyResult) -> Chart:
    drawn = _survival(result, _alive(result, "Live sensors", COLOURS["blue"]))
    return Chart("alive", "Live sensors over time", drawn, "Control packets cost nothing in this model.")


def charts(result: AnyResult) -> list[Chart]:
    past = _history(result)
    points = _spread(len(past.rounds), _MOST_POINTS)
    clock, ids = Clock(past.rounds[points], "rounds"), result.deployment.sensors.ids
    return [alive_chart(result), battery_chart(clock, ids, _percent_left(past)[points])]


def _other_protocols(result: AnyResult) -> list[Variant]:
    choices = result.settings.options()["protocol"].choices
    return [
        Variant(label, {"protocol": name})
        for name, label in choices.items()
        if name != result.settings.protocol
    ]


def _overlay(result: AnyResult, solved: Sequence[SolvedVariant]) -> go.Figure:
    # Wider than the rest, since on equal batteries SEP is LEACH and would hide it.
    lines = [_alive(result, f"{_protocol(result)} (this run)", GROUPS[0]).update(line_width=5)]
    for place, (label, run_id, other) in enumerate(variant for variant in solved if variant.result.plan):
        line = _alive(other, label, GROUPS[(place + 1) % len(GROUPS)])
        lines.append(line.update(customdata=[[run_id]] * len(line.x)))
    return _survival(result, *lines)


VIEW = View(
    display=display,
    charts=charts,
    follow_ups=[
        FollowUp(
            "protocols",
            "All protocols",
            "Plays every other protocol on this field, and draws their live sensors in one chart.",
            "Compare all protocols",
            _other_protocols,
            _overlay,
            metrics=("half_death", "last_death"),
        )
    ],
)
