"""The plan as it stands in a result file."""

from typing_extensions import TypedDict


class Route(TypedDict):
    """One sensor's reports of one event. `path` runs from that sensor to a sink."""

    target: str
    path: list[str]


class Stage(TypedDict):
    duration: float
    routes: list[Route]


class EventPlan(TypedDict):
    stages: list[Stage]
