"""A design as it stands in the result file."""

from typing import NotRequired

from typing_extensions import TypedDict


class Relay(TypedDict):
    id: str
    x: float
    y: float
    z: NotRequired[float]


class RelayPlan(TypedDict):
    relays: list[Relay]
    relay_of: dict[str, str]
    flows: list[tuple[str, str, float]]
    """From a relay, to a relay or the sink, in bits a round."""
