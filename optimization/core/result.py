"""What a method answers, and the checked result that everybody else sees."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from textwrap import shorten
from typing import Any, Generic, NamedTuple, TypeVar

from optimization.core.deployment import Deployment
from optimization.core.phrases import listing
from optimization.core.settings import Settings

RESULT_FORMAT = 1

S = TypeVar("S", bound=Settings)
P = TypeVar("P")


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Stop(StrEnum):
    TIME_LIMIT = "time_limit"
    CANCELLED = "cancelled"


class Progress(NamedTuple):
    seconds: float
    step: int
    value: float | None
    bound: float | None


@dataclass(frozen=True)
class Remedy:
    """A change of settings that removes an obstacle, applied with one click."""

    label: str
    settings: Mapping[str, Any]

    @classmethod
    def raising(cls, settings: Settings, **values: float) -> "Remedy":
        """Labelled "Raise the sensing range to 113 m", in the words and units of the form."""
        return cls.changing("Raise", settings, values)

    @classmethod
    def changing(cls, verb: str, settings: Settings, values: Mapping[str, Any]) -> "Remedy":
        options = settings.options()
        changes = [
            f"the {options[name].label.lower()} to {options[name].show(value)}"
            for name, value in values.items()
        ]
        return cls(f"{verb} {listing(changes)}", values)

    @property
    def advice(self) -> str:
        """The label, for the middle of a sentence."""
        return self.label[:1].lower() + self.label[1:]


@dataclass(frozen=True)
class Obstacle:
    """Why there is no plan: the culprits, the numbers and what would help."""

    message: str
    nodes: Sequence[str] = ()
    remedies: Sequence[Remedy] = ()


@dataclass(frozen=True)
class Answer(Generic[P]):
    """A method's claim, before it is checked.

    With a plan, the status follows from `objective` and `bound`. Without one it is `infeasible`
    if `proved_infeasible`, and `unknown` otherwise. `stopped` is set when the control cut the
    method short. `details` is JSON for the planner's own view, such as dual prices.
    """

    plan: P | None = None
    objective: float | None = None
    bound: float | None = None
    proved_infeasible: bool = False
    stopped: Stop | None = None
    obstacles: Sequence[Obstacle] = ()
    notices: Sequence[str] = ()
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Result(Generic[S, P]):
    """A checked plan, or the reason for none, with all that is needed to check it again."""

    planner: str
    settings: S
    deployment: Deployment
    status: Status
    stopped: Stop | None = None
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    solver: str = "highs"
    message: str = ""
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    plan: P | None = None
    obstacles: Sequence[Obstacle] = ()
    notices: Sequence[str] = ()
    history: Sequence[Progress] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    bound_verified: bool = True
    """False for a bound, or a proof that there is no plan, which came in a file and was not proved again."""

    def __repr__(self) -> str:
        return f"<Result of {self.planner}, {self.status}: {shorten(self.message, 300, placeholder=' …')}>"

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a fraction of the objective."""
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The result file's content."""
        return {
            "format": RESULT_FORMAT,
            "planner": self.planner,
            "status": self.status,
            "stopped": self.stopped,
            "objective": self.objective,
            "bound": self.bound,
            "seconds": self.seconds,
            "solver": self.solver,
            "message": self.message,
            "notices": list(self.notices),
            "obstacles": [
                {
                    "message": obstacle.message,
                    "nodes": list(obstacle.nodes),
                    "remedies": [{"label": r.label, "settings": dict(r.settings)} for r in obstacle.remedies],
                }
                for obstacle in self.obstacles
            ],
            "metrics": dict(self.metrics),
            "settings": self.settings.model_dump(),
            "deployment": self.deployment.to_dict(),
            "plan": self.plan,
            "history": [list(point) for point in self.history],
            "details": dict(self.details),
        } | ({} if self.bound_verified else {"bound_verified": False})


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None or (objective == 0 and bound != 0):
        return None
    return 0.0 if math.isclose(bound, objective) else abs(bound - objective) / abs(objective)
