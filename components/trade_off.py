"""The trade-off between a planner's goal and the share of the data that arrives."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from components.charts import figure
from components.palette import COLOURS
from components.run_links import PlanOnLinks, plan_on_links
from components.view import AnyResult, FollowUp, SolvedVariant, Variant, view_of
from optimization.core.deployment import Kind
from optimization.core.phrases import percent
from optimization.core.planner import SITE_METRICS, Goal
from optimization.core.registry import planner_named
from optimization.links.choose import link_source
from optimization.links.delivery import most_reliable

_LEVELS = 5


def follow_ups_of(result: AnyResult | None) -> list[FollowUp]:
    """Those of the planner's view, after the one that all planners share."""
    if result is None or result.plan is None:
        return []
    own = [follow_up for follow_up in view_of(result.planner).follow_ups if follow_up.applies(result)]
    if plan_on_links(result).on_discs or "delivery_percent" not in result.metrics:
        return own
    title = f"{_goal(result)[0].measure.label} against delivery"
    help = "Solves again for several required deliveries. Click a point to open its plan."
    shared = FollowUp(
        "delivery", title, help, f"Chart {title[0].lower()}{title[1:]}", _variants, _chart, shared=True
    )
    return [shared, *own]


def _goal(result: AnyResult) -> tuple[Goal, float]:
    """A life is given in days where they are known."""
    goal, days = planner_named(result.planner).goal(result.settings), result.metrics.get("lifetime_days")
    if goal.sense == "max" and days is not None:
        return Goal(SITE_METRICS["lifetime_days"], "max"), days
    return goal, result.objective or 0


def _least_loss(plan: PlanOnLinks) -> float:
    """An estimate: what the same senders would lose on their most reliable routes."""
    assert plan.traffic is not None
    nodes = [node for node in plan.radios.values() if node.kind != Kind.SITE or node in plan.placed]
    source, place = link_source(plan.deployment, plan.settings), {node.id: n for n, node in enumerate(nodes)}
    radios, ends = source.radios_of(nodes), np.flatnonzero([n.kind in (Kind.SINK, Kind.HEAD) for n in nodes])
    arrives = most_reliable(source.between(radios, radios, None), ends).arrives
    sent = [
        (place[r.path[0]], r.data) for step in plan.traffic.steps for r in step.routes if r.path[0] in place
    ]
    return 1 - sum(arrives[node] * data for node, data in sent) / (sum(data for _, data in sent) or 1)


def _variants(result: AnyResult) -> list[Variant]:
    own_loss = 1 - (result.metrics["delivery_percent"] or 0) / 100
    least = min(_least_loss(plan_on_links(result)), own_loss)
    low = max(1.05 * least, 0.001)
    losses = np.geomspace(low, max(low, min(max(0.05, 2.5 * least), (1 + least) / 2)), _LEVELS)
    shares = {round(1 - float(f"{loss:.2g}"), 6) for loss in losses if loss < 1} | {0}
    return [
        Variant(f"At least {percent(share)}" if share else "No required delivery", {"min_delivery": share})
        for share in sorted(shares - {result.settings.min_delivery}, reverse=True)
    ]


def _chart(result: AnyResult, variants: Sequence[SolvedVariant]) -> go.Figure:
    def point(run: AnyResult) -> tuple[float, float]:
        return run.metrics.get("delivery_percent") or 0, _goal(run)[1]

    goal, solved = _goal(result)[0], [variant for variant in variants if variant.result.plan is not None]
    points, sign = [point(variant.result) for variant in solved], 1 if goal.sense == "max" else -1
    frontier: list[tuple[float, float]] = []
    for delivery, value in sorted([point(result), *points], key=lambda p: (-p[0], -sign * p[1])):
        if not frontier or sign * value > sign * frontier[-1][1]:
            frontier.append((delivery, value))

    def trace(name: str, spots: Sequence[tuple[float, float]], **look: object) -> go.Scatter:
        hover = "%{y:,.4~r} with %{x:.4~r}% delivered<extra></extra>"
        x, y = ([spot[axis] for spot in spots] for axis in (0, 1))
        return go.Scatter(name=name, x=x, y=y, **{"mode": "markers", "hovertemplate": hover, **look})

    return figure(
        SITE_METRICS["delivery_percent"].heading,
        goal.measure.heading,
        trace(
            "Best found",
            frontier,
            mode="lines",
            line_color=COLOURS["grey"],
            hoverinfo="skip",
            hovertemplate=None,
        ),
        trace(
            "Other plans (click to open)",
            points,
            marker={"color": COLOURS["blue"], "size": 11},
            customdata=[[variant.run_id] for variant in solved],
        ),
        trace(
            "This plan", [point(result)], marker={"color": COLOURS["orange"], "size": 14, "symbol": "diamond"}
        ),
        yaxis_rangemode="tozero",
    )
