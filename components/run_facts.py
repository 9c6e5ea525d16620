"""A run's numbers in words, for the side panel, the comparison and the report."""

from collections.abc import Mapping
from typing import Any

from components.run_links import PlanOnLinks
from components.view import AnyResult
from optimization.core.deployment import Deployment
from optimization.core.phrases import amount, count, life, listing, number, percent, quoted, round_up
from optimization.core.planner import SITE_METRICS, Measure
from optimization.core.registry import AnyPlanner, planner_named
from optimization.core.result import relative_gap
from optimization.core.solving import OPTIMAL_GAP
from optimization.links.choose import link_source
from optimization.links.hardware import DAY
from optimization.links.inspection import worth_measuring
from optimization.links.table import PLACED

Facts = list[tuple[str, str]]

_LEADING = ("lifetime_days", "delivery_percent")


def figure_text(measure: Measure, value: float) -> str:
    """Long times read in days or years, and a loss never reads as 100% delivered."""
    if measure.unit == "days" or (measure.unit == "s" and value >= 2 * DAY):
        return life(value if measure.unit == "days" else value / DAY)
    if measure.unit == "%" and measure in SITE_METRICS.values():
        return percent(value / 100 + 1e-7 * (value < 99.9))
    return measure.show(value)


def outcome_facts(
    planner: AnyPlanner, settings: Any, objective: float | None, bound: float | None, verified: bool = True
) -> Facts:
    goal, caveat = planner.goal(settings), "" if verified else ", unverified"
    found = [] if objective is None else [(goal.measure.label, figure_text(goal.measure, objective))]
    if bound is not None:
        label = f"No plan can be {'above' if goal.sense == 'max' else 'below'}"
        found.append((label, figure_text(goal.measure, bound) + caveat))
    if (gap := relative_gap(objective, bound)) is not None:
        found.append(
            ("Gap", ("closed" if gap <= OPTIMAL_GAP else amount(round_up(100 * gap, 2), "%")) + caveat)
        )
    return found


def result_facts(result: AnyResult) -> Facts:
    """The life in days where it is known, the planner's own goal with its bound, and the delivery."""
    planner = planner_named(result.planner)
    own = outcome_facts(planner, result.settings, result.objective, result.bound, result.bound_verified)
    days, delivery = (_metrics(planner, {name: result.metrics.get(name)}) for name in _LEADING)
    goal = planner.goal(result.settings).measure
    if goal.label in dict(days) and result.objective is not None:
        own = own[1:] if goal.unit in ("s", "days") else [(f"In {goal.unit}", own[0][1]), *own[1:]]
    return [*days, *own, *delivery]


def metric_facts(result: AnyResult) -> Facts:
    """Those that `result_facts` leaves."""
    said = dict(result_facts(result))
    return [fact for fact in _metrics(planner_named(result.planner), result.metrics) if fact[0] not in said]


def _metrics(planner: AnyPlanner, metrics: Mapping[str, float | None]) -> Facts:
    values = ((measure, metrics.get(name)) for name, measure in planner.all_metrics.items())
    return [(measure.label, figure_text(measure, value)) for measure, value in values if value is not None]


def setting_facts(
    planner: AnyPlanner, deployment: Deployment, settings: Any, everything: bool = True
) -> Facts:
    """Without `everything`, expert settings appear only where they were changed."""
    options = planner.options_for(deployment, settings.model_dump())
    values = ((option, getattr(settings, name)) for name, option in options.items())
    return [
        (o.label, o.show(value)) for o, value in values if everything or not o.expert or value != o.default
    ]


def replay_facts(plan: PlanOnLinks) -> tuple[str, Facts]:
    """What a plan loses on links that it was not made for."""
    found = plan.assessment
    assert found is not None
    lost = "nothing" if found.delivery >= 1 else amount(round_up(100 * (1 - found.delivery)), "%")
    sentence = f"This plan would deliver {percent(found.delivery)} of its data, and lose {lost}."
    unusable = sum(min(link.pdr, link.back) < plan.settings.min_link for link in found.links.values())
    losses = {pair: link.data * (1 - link.arrives) for pair, link in found.links.items()}
    worst = [pair for pair in sorted(losses, key=lambda pair: -losses[pair])[:3] if losses[pair] > 0]
    figures = [
        ("Worst served", percent(min(found.delivered.values(), default=1))),
        ("Unusable links", f"{unusable:,} of {len(found.links):,}"),
        *((f"{a} → {b}", f"{percent(found.links[a, b].pdr)} of frames") for a, b in worst),
    ]
    placed = link_source(plan.deployment, plan.settings).radios_of(plan.placed)
    if unsurveyed := int((placed.numbers == PLACED).sum()):
        sentence += f" Nothing was measured at the place of {count(unsurveyed, 'relay')}, so those links count as dead."
    return sentence, figures


def survey_sentences(plan: PlanOnLinks) -> list[str]:
    """How well a fitted model knows the links, and which to measure next."""
    if plan.settings.links != "fitted":
        return []
    source: Any = link_source(plan.deployment, plan.settings)
    fit = source.report
    links = [f"{quoted(tail)} to {quoted(head)}" for tail, head, _ in worth_measuring(source)]
    return [
        f"Fitted to {count(fit.heard, 'heard pair')} and {count(fit.silent, 'silent pair')}, "
        f"with a path loss exponent of {number(fit.exponent, 2)}. "
        f"On pairs that it had not seen, it was {number(fit.held_out_error, 2)} dB off.",
        *([f"Most worth measuring next: {listing(links)}."] if links else []),
    ]
