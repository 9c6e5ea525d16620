"""The paper's experiments, and settings for a layout of any scale."""

from typing import Any

import numpy as np

from optimization.core.deployment import Deployment
from optimization.core.geometry import nearest
from optimization.core.phrases import round_up
from optimization.core.planner import Preset
from optimization.links.settings import link_kind
from optimization.planners.relays.diagnose import diagnose
from optimization.planners.relays.settings import LONGEST_RANGE, SHORTEST_RANGE, RelaySettings

_FIELD = {"width": 200, "height": 280, "sensors": 200, "sinks": 1, "sink_place": "corner"}

PRESETS = (
    Preset(
        "relays", "Relay placement", "200 sensors on 200 m × 280 m, with the sink in a corner", _FIELD, {}
    ),
    Preset(
        "relays-small",
        "Relays for a sparse field",
        "40 sensors, with every circle intersection a candidate, as in the paper's Table I",
        _FIELD | {"sensors": 40},
        {"candidates": "intersection"},
    ),
    Preset(
        "relays-tolerant",
        "Relays that survive a failure",
        "Two relays for each sensor, and two forwarders for each relay",
        _FIELD,
        {"sensor_links": 2, "relay_links": 2},
    ),
    Preset(
        "relays-budget",
        "Relays on an energy budget",
        "No relay may spend more than 200 µJ a round, as in the paper's Figure 4.5",
        _FIELD,
        {"max_energy": 200e-6},
    ),
)


def suggest(deployment: Deployment) -> dict[str, Any]:
    """Ranges in the paper's proportion where the defaults are out of scale, and the user's sites if they suffice."""
    if not deployment.sensors or not deployment.has_positions:
        return {}
    shared = deployment.settings_for("relays")
    if link_kind(deployment, shared.get("links", "auto"), shared.get("radio", "off")) != "disc":
        return {}
    defaults, values = RelaySettings(), dict[str, Any]()
    points = np.unique(deployment.sensors.points, axis=0)
    extent = float(np.linalg.norm(np.ptp(points, axis=0)))
    spacing = float(np.median(nearest(points, points, 2)[0]))
    if extent and not (
        extent / 40 <= defaults.sensor_range <= extent / 3 and spacing <= 2 * defaults.sensor_range
    ):
        reach = round_up(float(np.clip(extent / 9, SHORTEST_RANGE, LONGEST_RANGE / 10)), 1)
        values = {"sensor_range": reach, "relay_range": round_up(5 * reach, 2)}
        if reach > defaults.sensor_range:
            # A radio made for long range does not spend the paper's amplifier energy on it.
            values["amplifier"] = round_up(defaults.amplifier * (defaults.sensor_range / reach) ** 2, 1)
    if deployment.sites and deployment.sinks:
        for ranges in ({}, values):
            if not diagnose(deployment, defaults.changed(**ranges, candidates="given")):
                return ranges | {"candidates": "given"}
    return values
