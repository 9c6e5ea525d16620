"""Reads a result back from its JSON form, and checks it again."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ConfigDict, ValidationError

from optimization.core.deployment import Deployment, explain
from optimization.core.errors import InputError
from optimization.core.evaluation import adapter
from optimization.core.phrases import number
from optimization.core.planner import SITE_METRICS, beats
from optimization.core.registry import planner_named
from optimization.core.result import RESULT_FORMAT, Obstacle, Progress, Result, Status, Stop
from optimization.core.solving import OPTIMAL_GAP, Task, prepare
from optimization.core.wording import describe


@dataclass(frozen=True)
class _Envelope:
    __pydantic_config__ = ConfigDict(allow_inf_nan=False)

    planner: str
    settings: dict[str, Any]
    deployment: dict[str, Any]
    status: Status
    stopped: Stop | None = None
    objective: int | float | None = None
    bound: int | float | None = None
    seconds: float = 0.0
    solver: str = ""
    message: str = ""
    metrics: dict[str, int | float | None] = field(default_factory=dict)
    plan: Any = None
    obstacles: tuple[Obstacle, ...] = ()
    notices: tuple[str, ...] = ()
    history: tuple[Progress, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    bound_verified: bool = True


def result_from_dict(data: Any) -> Result[Any, Any]:
    """The inverse of `Result.to_dict`. It checks shapes; `faults` checks the plan."""
    version = data.get("format") if isinstance(data, dict) else None
    if not isinstance(version, int):
        raise InputError(
            "This is no Motewise result: it has no format number. Use a file written by a solve."
        )
    if version > RESULT_FORMAT:
        raise InputError(
            f"This result has format {version}, from a newer release. Upgrade Motewise to open it."
        )
    subject = "The result"
    try:
        values = dict(vars(adapter(_Envelope).validate_python(data)))
        planner = planner_named(values["planner"])
        subject = "The plan"
        if values["plan"] is not None:
            shape: Any = planner.plan
            values["plan"] = adapter(shape).validate_python(values["plan"])
    except ValidationError as error:
        raise explain(error, subject) from None
    values["settings"] = planner.settings.parse(values["settings"])
    values["deployment"] = Deployment.from_dict(values["deployment"])
    return Result(**values)


def faults(result: Result[Any, Any]) -> list[str]:
    """Each rule that the plan breaks, and each claim that its own numbers contradict."""
    claims_plan = result.status in (Status.OPTIMAL, Status.FEASIBLE)
    if claims_plan != (result.plan is not None):
        return [f"The status is {result.status}, but there is {'no' if claims_plan else 'a'} plan."]
    if result.plan is None:
        return []
    task = _task(result)
    verdict = task.planner.check(task.deployment, task.settings, result.plan)
    if verdict.violations or verdict.objective is None:
        return list(verdict.violations) or ["The plan has no value."]
    value, bound, found = verdict.objective, result.bound, []
    if result.objective is None or not math.isclose(value, result.objective, rel_tol=1e-5, abs_tol=1e-12):
        found.append(f"The plan is worth {number(value, 7)}, not {result.objective} as stated.")
    if (
        bound is not None
        and beats(task.planner, task.settings, value, bound)
        and not math.isclose(value, bound, rel_tol=1e-5)
    ):
        found.append(f"The plan beats its own bound of {number(bound, 7)}.")
    if result.status == Status.OPTIMAL and (result.gap is None or result.gap > OPTIMAL_GAP):
        found.append("The status is optimal, but the bound does not prove it.")
    return found


def refreshed(result: Result[Any, Any]) -> Result[Any, Any]:
    """A result from a file whose plan has passed: metrics and sentence anew, and its bound unverified."""
    result = replace(result, bound_verified=False)
    if result.plan is None:
        return result
    stated = {name: value for name, value in result.metrics.items() if name not in SITE_METRICS}
    result = replace(result, metrics=stated | _task(result).measure(result.plan)[0])
    return replace(result, message=describe(result))


def unproved(result: Result[Any, Any]) -> Result[Any, Any]:
    """Without the status that only a proof of our own earns."""
    earned = {Status.OPTIMAL: Status.FEASIBLE, Status.INFEASIBLE: Status.UNKNOWN}
    return (
        result if result.bound_verified else replace(result, status=earned.get(result.status, result.status))
    )


def _task(result: Result[Any, Any]) -> Task:
    return prepare(result.planner, result.deployment, result.settings.model_dump() | {"solver": "highs"})
