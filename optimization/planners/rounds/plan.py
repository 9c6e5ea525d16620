"""The plan as it stands in a result file."""

from typing_extensions import TypedDict


class Rounds(TypedDict):
    """One tree, kept for `repeat` rounds. Dead sensors are left out of `parent`."""

    repeat: int
    parent: dict[str, str]


class RoundPlan(TypedDict):
    rounds: list[Rounds]
