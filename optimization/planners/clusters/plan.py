"""The plan, as it stands in a result file."""

from typing_extensions import TypedDict


class PlannedPeriod(TypedDict):
    heads: list[str]
    sinks: list[str]
    uplinks: list[tuple[str, str, float]]
    """Sensor, head, and the share of the sensor's data. Heads list an uplink too."""
    flows: list[tuple[str, str, float]]
    """Head, next head or sink, and bits per time unit."""


class ClusterPlan(TypedDict):
    periods: list[PlannedPeriod]
