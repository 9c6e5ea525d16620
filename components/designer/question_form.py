"""Which question the solve panel shows, and what stands in its form."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from components.forms import as_text
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.registry import AnyPlanner, planners
from optimization.core.settings import Option, Options, setting
from optimization.core.solving import missing_kinds, understands

Action = Literal["show", "refit", "fit", "defaults", "afresh"]
"""`refit` follows a change of layout and keeps what was typed; `fit`, `defaults` and `afresh` overwrite it."""


class _Limit(Options):
    time_limit: float | None = setting(
        None, "Time limit", "The solve then stops and keeps its best plan", unit="s", off="default", gt=0
    )


class Form(BaseModel):
    """One planner's form, as text. What differs between `values` and `filled` was typed."""

    values: dict[str, str]
    filled: dict[str, str]
    suggested: list[str] = []
    declined: bool = False
    stale: bool = False


class Memory(BaseModel):
    """What the browser keeps of the solve panel, for one deployment."""

    planner: str = ""
    forms: dict[str, Form] = {}
    carried: dict[str, dict[str, Any]] = {}

    @classmethod
    def read(cls, data: Any) -> "Memory":
        try:
            return cls.model_validate(data)
        except ValidationError:
            return cls()


def options_of(planner: AnyPlanner, deployment: Deployment | None = None) -> list[Option]:
    """With a deployment, only those that mean something for it."""
    own = planner.options_for(deployment) if deployment else planner.settings.options()
    limit = replace(_Limit.options()["time_limit"], default=planner.time_limit)
    return [*own.values(), limit]


def split_limit(planner: AnyPlanner, values: Mapping[str, Any]) -> tuple[dict[str, Any], float | None]:
    """The planner's own values, and the time limit. The default is left to the server, which may allow less."""
    own = dict(values)
    seconds = _Limit.parse({"time_limit": own.pop("time_limit", None)}).time_limit
    return own, None if seconds == planner.time_limit else seconds


def fitting_planner(deployment: Deployment, wanted: str = "") -> AnyPlanner:
    """The wanted one if it can be asked, else the one that the deployment was made for."""

    def fit(planner: AnyPlanner) -> tuple[bool, bool, bool, int]:
        uses = 0 if missing_kinds(planner, deployment) else len(planner.needs(deployment))
        made_for = planner.name in deployment.settings
        return understands(planner, deployment), planner.name == wanted, made_for, max(uses, 1)

    return max(planners(), key=fit)


def following(
    memory: Memory, deployment: Deployment, planner: AnyPlanner, solved: Mapping[str, Any]
) -> Memory:
    """The memory with a run's question and settings, which count as typed unless they were filled in before."""
    values = _texts(planner, solved)
    memory = recall(memory, deployment, planner.name, "show")
    if (form := memory.forms.get(planner.name)) is not None:
        form.values = values
        form.suggested = [name for name in form.suggested if values[name] == form.filled[name]]
    return memory


def recall(memory: Memory, deployment: Deployment, wanted: str, action: Action) -> Memory:
    """The memory with a form for the question that is to be shown."""
    carried = {name: dict(values) for name, values in deployment.settings.items()}
    # Another preset's settings make the earlier ones meaningless.
    forms = {
        name: form for name, form in memory.forms.items() if memory.carried.get(name) == carried.get(name)
    }
    if action == "refit":
        forms = {name: form.model_copy(update={"stale": True}) for name, form in forms.items()}
    planner = fitting_planner(deployment, wanted or memory.planner)
    before = None if action == "afresh" else forms.get(planner.name)
    forms[planner.name] = _filled(planner, deployment, before, action)
    return Memory(planner=planner.name, forms=forms, carried=carried)


def _filled(planner: AnyPlanner, deployment: Deployment, before: Form | None, action: Action) -> Form:
    if before and action == "show" and not before.stale:
        return before
    carried = deployment.settings.get(planner.name, {})
    declined = action == "defaults" or (action != "fit" and before is not None and before.declined)
    suggested = {} if declined or (carried and action != "fit") else _suggestion(planner, deployment)
    filled = _texts(planner, {**carried, **suggested})
    typed = (
        {name: text for name, text in before.values.items() if text != before.filled.get(name)}
        if before
        else {}
    )
    if action == "defaults":
        typed = {}
    elif action == "fit":
        fitted = {*suggested, *(reach.setting for reach in planner.reaches)}
        typed = {name: text for name, text in typed.items() if name not in fitted}
    values = {name: typed.get(name, text) for name, text in filled.items()}
    shown = [name for name in suggested if values[name] == filled[name]]
    return Form(values=values, filled=filled, suggested=shown, declined=declined)


def _suggestion(planner: AnyPlanner, deployment: Deployment) -> Mapping[str, Any]:
    try:
        values = planner.suggest(deployment) if deployment.sensors else {}
    except InputError:
        return {}
    # Missing nodes are offered, so that they show on the canvas and can be moved.
    return {name: value for name, value in values.items() if name not in ("default_sink", "default_targets")}


def _texts(planner: AnyPlanner, values: Mapping[str, Any]) -> dict[str, str]:
    return {option.name: as_text(values.get(option.name, option.default)) for option in options_of(planner)}
