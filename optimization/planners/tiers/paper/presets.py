"""The paper's fields, and ranges that suit any other."""

from typing import Any

import numpy as np

from optimization.core.deployment import Deployment
from optimization.core.geometry import nearest
from optimization.core.phrases import round_up
from optimization.core.planner import Preset
from optimization.planners.tiers.clustering import form_clusters, leaders
from optimization.planners.tiers.diagnose import diagnose
from optimization.planners.tiers.settings import TierSettings

_FIELD = {"width": 1000, "height": 600, "sensors": 10_000, "heads": 100, "sinks": 0}
_NEIGHBOURS_WANTED, _NEIGHBOURS_TOO_MANY = 8, 60

PRESETS = (
    Preset(
        "tiers",
        "Tiered clusters",
        "The base case: 100 heads and 10,000 sensors dropped at random on 1,000 m × 600 m.",
        _FIELD,
        {},
    ),
    Preset(
        "tiers-capacity",
        "Tiered clusters with narrow links",
        "Six heads and 600 sensors whose links carry 6 data units each, so that routes split.",
        _FIELD | {"width": 225, "height": 150, "sensors": 600, "heads": 6, "head_place": "grid"},
        {"link_capacity": 6, "head_range": 28, "radio_range": 12},
        accept=lambda deployment, settings: not diagnose(deployment, settings),
    ),
    Preset(
        "tiers-large",
        "Tiered clusters, ten times the field",
        "1,000 heads and 100,000 sensors, as dense as the base case.",
        _FIELD | {"width": 3162, "height": 1897, "sensors": 100_000, "heads": 1000},
        {},
    ),
)


def suggest(deployment: Deployment) -> dict[str, Any]:
    """Ranges that give a sensor a few neighbours and put two in three in the first tier."""
    if not deployment.has_positions or not deployment.sensors:
        return {}
    points, defaults = deployment.sensors.points, TierSettings(links="disc")
    sample = points[:: 1 + len(points) // 2000]
    crowded = (
        len(points) > 4 * _NEIGHBOURS_TOO_MANY
        and np.median(nearest(sample, points, _NEIGHBOURS_TOO_MANY)[0]) < defaults.radio_range
    )
    spacing = float(np.quantile(nearest(sample, points, _NEIGHBOURS_WANTED + 1)[0], 0.6))
    if heads := leaders(deployment):
        joined = form_clusters(deployment, defaults).sizes.sum()
        if 2 * joined >= len(points) and not crowded and spacing <= 2 * defaults.radio_range:
            return {}
    centres = heads.points if heads else (points.min(axis=0) + points.max(axis=0))[None] / 2
    radio_range = round_up(spacing, 2) or defaults.radio_range
    head_range = round_up(float(np.quantile(nearest(sample, centres)[0], 0.67)), 2)
    return {"head_range": max(head_range, radio_range), "radio_range": radio_range}
