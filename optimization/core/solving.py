"""The one road from a deployment to a checked result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from optimization.core.completion import complete
from optimization.core.control import Control
from optimization.core.deployment import Deployment, Kind
from optimization.core.errors import InputError, PlannerError
from optimization.core.phrases import amount, listing, round_up
from optimization.core.registry import AnyPlanner, planner_named, planners
from optimization.core.result import Answer, Result, Status, Stop, relative_gap
from optimization.core.settings import Settings
from optimization.solvers import choose_solver

# "Optimal" never means more than this, however loose the user's `gap`.
OPTIMAL_GAP = 1e-4
# How far a method's own arithmetic may stray from the checker's.
_AGREEMENT = 1e-5
# Beyond this gap, the bound itself says more than a percentage.
_TELLING_GAP = 0.5
_HOW_TO_ADD = {
    Kind.SINK: "Add a node of kind sink, or set default_sink=centre.",
    Kind.TARGET: "Add nodes of kind target, or set default_targets=sensors or default_targets=grid.",
}


@dataclass(frozen=True)
class Task:
    """A question that is ready to be solved."""

    planner: AnyPlanner
    deployment: Deployment
    settings: Settings

    def run(self, control: Control) -> Result[Any, Any]:
        """Call `warm_up` before making the control, or its clock will count the loading of kernels."""
        if obstacles := self.planner.obstacles(self.deployment, self.settings):
            return self.conclude(Answer(proved_infeasible=True, obstacles=obstacles), control)
        method = self.planner.methods[self.settings.method]
        answer = method(self.deployment, self.settings, control)
        control.report(answer.objective, answer.bound)
        return self.conclude(answer, control)

    def best_so_far(self, control: Control) -> Result[Any, Any] | None:
        """The checked result of the method's last offer. Any thread may ask."""
        build = control.live.best
        return None if build is None else self.conclude(build(), control)

    def conclude(self, answer: Answer[Any], control: Control) -> Result[Any, Any]:
        """Check an answer, and decide what may be said of it."""
        objective, bound = None, _plain(answer.bound)
        status = Status.INFEASIBLE if answer.proved_infeasible else Status.UNKNOWN
        if answer.plan is not None:
            objective = self._checked_value(answer)
            bound = self._checked_bound(objective, bound)
            gap = relative_gap(objective, bound)
            status = Status.OPTIMAL if gap is not None and gap <= OPTIMAL_GAP else Status.FEASIBLE
        result = Result(
            planner=self.planner.name,
            settings=self.settings,
            deployment=self.deployment,
            status=status,
            stopped=answer.stopped,
            objective=objective,
            bound=None if status == Status.INFEASIBLE else bound,
            solver=control.live.solver or choose_solver(self.settings.solver),
            metrics={name: _plain(value) for name, value in answer.metrics.items()},
            plan=answer.plan,
            obstacles=answer.obstacles,
            notices=answer.notices,
            history=tuple(control.live.history),
            details=answer.details,
        )
        return replace(result, message=describe(result), seconds=control.elapsed)

    def _checked_value(self, answer: Answer[Any]) -> float:
        verdict = self.planner.check(self.deployment, self.settings, answer.plan)
        if verdict.violations or verdict.objective is None:
            raise PlannerError(f"The plan failed its check: {' '.join(verdict.violations[:3])}")
        if answer.objective is not None and not _agree(answer.objective, verdict.objective):
            raise PlannerError(f"The plan is worth {verdict.objective}, not {answer.objective} as claimed.")
        return _plain(verdict.objective) or 0

    def _checked_bound(self, objective: float, bound: float | None) -> float | None:
        if bound is None or not beats(self.planner, self.settings, objective, bound):
            return bound
        if not _agree(objective, bound):
            raise PlannerError(f"The bound {bound} is wrong: a checked plan is worth {objective}.")
        return objective


def settings_for(planner: AnyPlanner, deployment: Deployment, values: Mapping[str, Any]) -> Any:
    """Explicit values, over those that the deployment brings, over the defaults."""
    return planner.settings.parse({**deployment.settings.get(planner.name, {}), **values})


def understands(planner: AnyPlanner, deployment: Deployment) -> bool:
    """Whether the planner can read this form of input at all."""
    return deployment.has_positions or (
        bool(planner.takes) and getattr(deployment, planner.takes or "") is not None
    )


def missing_kinds(planner: AnyPlanner, deployment: Deployment) -> list[Kind]:
    return [kind for kind in planner.needs(deployment) if not deployment.of_kind(kind)]


def prepare(name: str, deployment: Deployment, values: Mapping[str, Any]) -> Task:
    """Refuse a question that cannot be asked, before any time is spent on it."""
    planner = planner_named(name)
    settings = settings_for(planner, deployment, values)
    choose_solver(settings.solver)
    if not understands(planner, deployment):
        form = "coverage list" if deployment.arcs is None else "flow network"
        other = listing([other.name for other in planners() if understands(other, deployment)], last="or")
        raise InputError(
            f"A {form} has no positions, which the {name} planner needs. Use the {other} planner."
        )
    deployment = complete(deployment, settings)
    if lacking := missing_kinds(planner, deployment):
        raise InputError(
            " ".join(
                f"The deployment has no {kind}. {_HOW_TO_ADD.get(kind, f'Add nodes of kind {kind}.')}"
                for kind in lacking
            )
        )
    return Task(planner, deployment, settings)


def checked_time_limit(planner: AnyPlanner, seconds: float | None) -> float:
    if seconds is not None and not seconds > 0:
        raise InputError(f"The time limit cannot be {seconds}. Give a number of seconds above zero.")
    return planner.time_limit if seconds is None else seconds


@cache
def warm_up(name: str) -> None:
    planner_named(name).warm_up()


def solve(
    planner: str, deployment: Deployment, /, *, time_limit: float | None = None, **settings: Any
) -> Result[Any, Any]:
    """Put one planner's question to a deployment. Bad input raises InputError."""
    task = prepare(planner, deployment, settings)
    seconds = checked_time_limit(task.planner, time_limit)
    warm_up(planner)
    return task.run(Control(seconds))


def beats(planner: AnyPlanner, settings: Settings, a: float, b: float) -> bool:
    return a > b if planner.goal(settings).sense == "max" else a < b


def describe(result: Result[Any, Any]) -> str:
    """The sentence that a run opens on."""
    if result.plan is not None:
        return planner_named(result.planner).summarise(result, quality(result))
    if result.obstacles:
        return " ".join(obstacle.message for obstacle in result.obstacles)
    return _no_plan(result)


def quality(result: Result[Any, Any]) -> str:
    if result.status == Status.OPTIMAL:
        return "proved optimal"
    if result.bound is None:
        return "with no bound on the best possible"
    if result.gap is None or result.gap > _TELLING_GAP:
        return f"with a bound of {planner_named(result.planner).goal(result.settings).measure.show(result.bound)}"
    return f"within {amount(round_up(100 * result.gap, 2), '%')} of the best possible"


def _no_plan(result: Result[Any, Any]) -> str:
    if result.status == Status.INFEASIBLE:
        return "No plan meets all the limits at once. Loosen the tightest one, or add nodes."
    if result.stopped == Stop.CANCELLED:
        return "Stopped before any plan was found."
    if result.stopped == Stop.TIME_LIMIT:
        return "No plan was found within the time limit, though one may exist. Allow more time."
    return "This method found no plan, though one may exist. Try the automatic method."


def _agree(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_AGREEMENT, abs_tol=1e-12)


def _plain(value: Any) -> float | None:
    """A number that JSON can hold."""
    if value is None or not math.isfinite(value):
        return None
    return value.item() if hasattr(value, "item") else value
