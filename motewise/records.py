"""What the lab tells the pages. Times are seconds since 1970; an owner is "" where there are no accounts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from optimization.core.deployment import Box, Deployment, Kind
from optimization.core.result import Progress, Status, Stop

Sketch = Sequence[tuple[str, float, float]]
"""Some of the nodes, as kind, x and y, for a thumbnail."""
Shareable = Literal["run", "experiment"]


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    FINISHED = "finished"
    FAILED = "failed"
    INTERRUPTED = "interrupted"


ACTIVE = (State.QUEUED, State.RUNNING)


class ExperimentState(StrEnum):
    RUNNING = "running"
    STOPPED = "stopped"
    FINISHED = "finished"


@dataclass(frozen=True)
class Actor:
    """Who is asking. Without accounts that is the one person at this machine, who may do anything."""

    name: str = ""
    accounts: bool = False
    admin: bool = False
    member: bool = True
    links: frozenset[tuple[str, str]] = frozenset()
    """The kind and id of each thing that a share link has opened to this browser."""

    @property
    def link_holder(self) -> bool:
        """Whether share links are all that this actor has."""
        return not self.member and bool(self.links)

    def may_change(self, owner: str) -> bool:
        return self.member and (self.admin or not self.accounts or owner == self.name)


class Background(NamedTuple):
    box: Box
    version: str
    """Changes with the image, not with its place."""


class Image(NamedTuple):
    data: bytes
    media_type: str


@dataclass(frozen=True, kw_only=True)
class DeploymentInfo:
    id: str
    name: str
    owner: str
    can_edit: bool
    updated: float
    version: int
    counts: Mapping[Kind, int]
    sketch: Sketch
    background: Background | None


class StoredDeployment(NamedTuple):
    info: DeploymentInfo
    deployment: Deployment


@dataclass(frozen=True, kw_only=True)
class RunInfo:
    id: str
    deployment_id: str | None
    """None for a row of an experiment, once the deployment is deleted, and for a link holder."""
    experiment_id: str | None
    parent: str | None
    name: str
    label: str
    title: str
    """What its owner has named it, if anything."""
    planner: str
    settings: Mapping[str, Any]
    time_limit: float
    added: Sequence[str]
    """The ids of the nodes that this variant has and its parent lacks."""
    owner: str
    can_edit: bool
    trial: bool
    state: State
    place: int | None
    """In the queue, from 1."""
    stopping: bool
    created: float
    elapsed: float
    status: Status | None
    stopped: Stop | None
    objective: float | None
    bound: float | None
    bound_verified: bool
    """False for a bound that came in a file."""
    message: str
    activity: str
    history: Sequence[Progress]
    """Left empty in lists."""
    counts: Mapping[Kind, int]
    sketch: Sketch
    background: Background | None
    result_version: int
    """Zero while there is no result. A finished run always has one."""

    @property
    def active(self) -> bool:
        return self.state in ACTIVE


@dataclass(frozen=True, kw_only=True)
class ExperimentInfo:
    id: str
    name: str
    owner: str
    can_edit: bool
    spec: Mapping[str, Any]
    state: ExperimentState
    created: float
    total: int
    done: int
    elapsed: float
    """Seconds during which it was being worked on."""
    holdup: str
    """Why it makes no progress although it is running, if that is known."""

    @property
    def remaining(self) -> float | None:
        """Seconds, at the pace so far."""
        return self.elapsed / self.done * (self.total - self.done) if self.done else None


class ExperimentRow(NamedTuple):
    number: int
    """Which trial this is, from 0."""
    sequence: int
    """The order in which rows ended, from 1."""
    status: str
    """A `Status`, or "failed"."""
    stopped: str | None
    objective: float | None
    bound: float | None
    seconds: float
    metrics: Mapping[str, float | None]
    message: str
    label: str
    run_id: str | None
    """None where the trial could not even be set up."""
