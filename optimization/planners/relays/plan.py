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
    """Each sensor's relay, or the sink that it reports to directly."""
    flows: list[tuple[str, str, float]]
    """From a relay, to a relay or a sink, in bits a round; with a radio, in reports an hour."""
