"""How flows are drawn and labelled."""

from collections.abc import Collection

from components.scene import Ring, Stroke
from optimization.core.deployment import Kind
from optimization.core.phrases import number
from optimization.planners.tiers.clustering import Clusters
from optimization.planners.tiers.settings import TierSettings

_STROKES = {
    "flow": Stroke("Flow", "blue", arrow=True),
    "full": Stroke("Full link", "red", "dashed", 2.5, arrow=True),
    "over": Stroke("Over capacity", "purple", "dotted", 2.5, arrow=True),
    "idle": Stroke("Unused arc", "grey", "dotted", 1, arrow=True),
}
KEY = "Links are labelled “unit cost; capacity; flow”. Zoom in to read them."


def strokes(used: Collection[str], unit: str) -> dict[str, Stroke]:
    return {
        name: stroke if name == "idle" else stroke._replace(weight_unit=unit)
        for name, stroke in _STROKES.items()
        if name in used
    }


def head_rings(clusters: Clusters, settings: TierSettings) -> dict[str, Ring]:
    """Only discs have a range."""
    ring = Ring("Head range", settings.head_range, [Kind.HEAD], "green")
    return {"head_range": ring} if clusters.source.is_disc else {}


def label(cost: float, capacity: float | None, flow: float, lower: float = 0) -> str:
    """The paper's notation, with a lower bound where there is one."""
    limit = "∞" if capacity is None else number(capacity)
    return f"{number(cost, 3)}; {f'{number(lower)} to ' if lower else ''}{limit}; {number(flow)}"
