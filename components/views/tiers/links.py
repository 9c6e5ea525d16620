"""How flows are drawn and labelled."""

from components.scene import Stroke
from optimization.core.phrases import number
from optimization.planners.tiers.report import DATA

STROKES = {
    "flow": Stroke("Flow", "blue", arrow=True, weight_unit=DATA),
    "full": Stroke("Full link", "red", "dashed", 2.5, arrow=True, weight_unit=DATA),
    "over": Stroke("Over capacity", "purple", "dotted", 2.5, arrow=True, weight_unit=DATA),
    "idle": Stroke("Unused arc", "grey", "dotted", 1, arrow=True),
}
KEY = "Links are labelled “unit cost; capacity; flow”. Zoom in to read them."


def label(cost: float, capacity: float | None, flow: float, lower: float = 0) -> str:
    """The paper's notation, with a lower bound where there is one."""
    limit = "∞" if capacity is None else number(capacity)
    return f"{number(cost, 3)}; {f'{number(lower)} to ' if lower else ''}{limit}; {number(flow)}"
