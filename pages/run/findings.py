"""What the side panel says of a result: obstacles and their remedies, advice and metrics."""

from typing import Any

from dash import ALL, Input, State, callback, html
from dash.development.base_component import Component

from components.charge import charge_breakdown
from components.run_charts import chart_card
from components.run_facts import metric_facts, survey_sentences
from components.run_links import plan_on_links
from components.trade_off import follow_ups_of
from components.view import AnyResult, view_of
from components.widgets import button, facts, section
from motewise.errors import NotFound
from motewise.lab import lab
from motewise.records import RunInfo
from optimization.core.phrases import amount
from optimization.core.result import Remedy, Status, Stop
from pages._common import clicked, open_run
from pages.run.follow_ups import follow_up_button

_LONGER = 4


def findings(info: RunInfo) -> list[Component]:
    result = lab().run_result(info.id)
    if result is None:
        return []
    found = None if info.active else plan_on_links(result).assessment
    warnings, may_act = found.warnings if found else (), lab().actor.member and not info.active
    notes = [notice for notice in result.notices if notice not in warnings]
    parts = [
        *_filled("Warnings", [html.P(words, className="warning") for words in warnings]),
        *_filled("Unverified", [] if result.bound_verified else _unverified(result, may_act)),
        *_filled("Where the charge goes", charge_breakdown(found) if found else []),
        *_filled("Notes", [html.P(words) for words in notes]),
    ]
    if result.plan is None:
        parts.insert(0, _obstacles(result, may_act))
    elif not info.active:
        parts += _on_the_plan(result, may_act)
    if may_act and result.stopped == Stop.TIME_LIMIT and result.status != Status.OPTIMAL:
        again = f"Solve again for up to {amount(info.time_limit * _LONGER, 's')}"
        parts.insert(0, html.Section(_wide_button(again, {"type": "run-longer", "run": info.id})))
    if metrics := metric_facts(result):
        parts.append(section("Figures", facts(metrics)))
    return parts


def _filled(title: str, content: list[Component]) -> list[Component]:
    return [section(title, *content)] if content else []


def _unverified(result: AnyResult, may_act: bool) -> list[Component]:
    words, label = (
        "The plan has passed its check here, but no bound has been proved here.",
        "Prove a bound here",
    )
    if result.plan is None:
        words, label = "What the file says of this question has not been proved here.", "Solve it here"
    prove = _wide_button(label, {"type": "run-action", "action": "prove"}, primary=True)
    return [html.P(words), prove] if may_act else [html.P(words)]


def _obstacles(result: AnyResult, may_act: bool) -> Component:
    words = [obstacle.message for obstacle in result.obstacles] or [result.message]
    remedies = _remedies(result) if may_act else []
    buttons = [
        _wide_button(r.label, {"type": "run-remedy", "place": n}, primary=n == 0)
        for n, r in enumerate(remedies)
    ]
    return section("What stands in the way", *map(html.P, words), *buttons)


def _remedies(result: AnyResult) -> list[Remedy]:
    return list({r.label: r for obstacle in result.obstacles for r in obstacle.remedies}.values())


def _on_the_plan(result: AnyResult, may_act: bool) -> list[Component]:
    view = view_of(result.planner)
    advice = view.advice(result)
    parts = _filled("What limits it", [html.P(words) for words in advice])
    parts += _filled("The survey", [html.P(words) for words in survey_sentences(plan_on_links(result))])
    if view.beside:
        chart = view.beside(result)
        follows = {"data-follows": chart.follows} if chart.follows else {}
        parts.append(html.Section(chart_card(chart, 170), className="beside", **follows))
    steps = [follow_up_button(follow_up, "side") for follow_up in follow_ups_of(result)]
    if derived := view.derived:
        steps.append(_wide_button(derived.button, {"type": "run-action", "action": "derive"}))
    return [*parts, section("Next", *steps)] if steps and may_act else parts


def _wide_button(label: str, id: dict[str, Any], primary: bool = False) -> Component:
    return button(label, id=id, primary=primary, className="wide-button")


@callback(
    Input({"type": "run-remedy", "place": ALL}, "n_clicks"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def apply_remedy(_clicks: Any, run_id: str) -> None:
    place, result = clicked()["place"], lab().run_result(run_id)
    if result is None or place not in range(len(remedies := _remedies(result))):
        raise NotFound("That remedy is no longer offered. Reload the page.")
    open_run(lab().start_variant(run_id, remedies[place].settings))


@callback(Input({"type": "run-longer", "run": ALL}, "n_clicks"), prevent_initial_call=True)
def solve_for_longer(_clicks: Any) -> None:
    info = lab().run(clicked()["run"])
    open_run(lab().start_variant(info.id, {}, time_limit=info.time_limit * _LONGER))
