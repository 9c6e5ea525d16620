"""A schedule as the result file holds it."""

from typing_extensions import TypedDict


class Cover(TypedDict):
    """Who is awake for a while. Sensors that are neither source nor relay sleep."""

    duration: float
    sources: dict[str, list[str]]
    relays: list[str]
    next_hop: dict[str, str]


class Schedule(TypedDict):
    """Covers in running order."""

    covers: list[Cover]
