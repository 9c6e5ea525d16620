"""A run's numbers in words, for the side panel and the report."""

from collections.abc import Mapping
from typing import Any

from optimization.core.deployment import Deployment
from optimization.core.phrases import amount, round_up
from optimization.core.registry import AnyPlanner
from optimization.core.result import relative_gap
from optimization.core.solving import OPTIMAL_GAP

Facts = list[tuple[str, str]]


def outcome_facts(planner: AnyPlanner, settings: Any, objective: float | None, bound: float | None) -> Facts:
    goal = planner.goal(settings)
    found = [] if objective is None else [(goal.measure.label, goal.measure.show(objective))]
    if bound is not None:
        found.append(
            (f"No plan can be {'above' if goal.sense == 'max' else 'below'}", goal.measure.show(bound))
        )
    if (gap := relative_gap(objective, bound)) is not None:
        found.append(("Gap", "closed" if gap <= OPTIMAL_GAP else amount(round_up(100 * gap, 2), "%")))
    return found


def metric_facts(planner: AnyPlanner, metrics: Mapping[str, float | None]) -> Facts:
    values = ((measure, metrics.get(name)) for name, measure in planner.metrics.items())
    return [(measure.label, measure.show(value)) for measure, value in values if value is not None]


def setting_facts(
    planner: AnyPlanner, deployment: Deployment, settings: Any, everything: bool = True
) -> Facts:
    """Without `everything`, expert settings appear only where they were changed."""
    values = ((option, getattr(settings, name)) for name, option in planner.options_for(deployment).items())
    return [
        (o.label, o.show(value)) for o, value in values if everything or not o.expert or value != o.default
    ]
