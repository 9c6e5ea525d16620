"""The plan as it stands in a result file."""

from typing import NotRequired

from typing_extensions import TypedDict

from optimization.core.result import Result
from optimization.planners.tiers.settings import TierSettings


class TierPlan(TypedDict):
    head_of: dict[str, str]
    """The head of each sensor that joins a cluster. Empty for a flow network."""
    flows: list[tuple[str, str, float]]
    """From, to and amount, for each link in use."""
    arc_flows: NotRequired[list[float]]
    """For a flow network, the amount on every arc in file order, which tells parallel arcs apart."""


TierResult = Result[TierSettings, TierPlan]
