"""The paper's experiment, and ranges that suit other layouts."""

from typing import Any

import numpy as np

from optimization.core.completion import complete
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.geometry import nearest
from optimization.core.phrases import round_up
from optimization.core.planner import Preset
from optimization.planners.covers.diagnose import is_feasible, least_radio_range, least_sensing_range
from optimization.planners.covers.settings import CoverSettings
from optimization.planners.covers.topology import Topology

_FIELD = {"width": 500, "height": 500, "sensors": 100, "targets": 15, "sinks": 1, "sink_place": "centre"}
_WATCHERS_IN_TURN = 3


def _preset(variant: str, title: str, description: str, settings: dict[str, Any], **field: int) -> Preset:
    return Preset(f"covers{variant}", title, description, _FIELD | field, settings, is_feasible)


PRESETS = (
    _preset("", "Sleep schedule", "Sensors take turns to watch 15 targets in a 500 m square", {}),
    _preset(
        "-one-role",
        "Sleep schedule with one role",
        "Relaying costs as much as sensing (CMLP)",
        {"relay_cost": 1},
    ),
    _preset(
        "-target-cost",
        "Sleep schedule with a target cost",
        "A source pays for each target that it watches",
        {"target_cost": 0.5},
    ),
    _preset(
        "-short-radio",
        "Sleep schedule with short radios",
        "The radio reaches half as far as the sensor, so relays decide the lifetime",
        {"radio_range": 60},
        sensors=200,
    ),
    _preset(
        "-motes",
        "Sleep schedule in days",
        "Motes on 2,500 mAh that draw 23 mA as a source, 19 mA as a relay and 0.02 mA asleep",
        {"units": "mah", "default_battery": 2500, "source_cost": 23, "relay_cost": 19, "idle_cost": 0.02},
    ),
)


def suggest(deployment: Deployment) -> dict[str, Any]:
    """Ranges at which sensors can take turns, where the defaults reach too little or everything."""
    if not deployment.has_positions or not deployment.sensors:
        return {}
    settings = CoverSettings(default_sink="centre", default_targets="sensors", links="disc")
    whole = complete(deployment, settings)
    try:
        topology = Topology(whole, settings)
        if not topology.alive.any() or _defaults_suit(topology):
            return {}
        turns = Topology(whole, settings.changed(sensing_range=1e-9))
        spans = nearest(whole.targets.points, whole.sensors.points[topology.alive], 2 * _WATCHERS_IN_TURN)[0]
        third = nearest(whole.targets.points, whole.sensors.points[topology.alive], _WATCHERS_IN_TURN)[0]
        sensing = max(
            float(np.median(spans)),
            float(np.quantile(third, 0.9)),
            least_sensing_range(turns, topology.alive),
        )
        sensing = round_up(sensing if third.max() > 2 * sensing else max(sensing, float(third.max())), 2)
        radio = least_radio_range(Topology(whole, settings.changed(sensing_range=sensing)))
        values = {"sensing_range": sensing, "radio_range": round_up(max(1.3 * radio, 1.5 * sensing), 2)}
        return values if is_feasible(whole, settings.changed(**values)) else {}
    except InputError:
        return {}


def _defaults_suit(topology: Topology) -> bool:
    try:
        sees_all = len(topology.sights[0]) > 0.8 * len(topology.battery) * len(topology.deployment.targets)
        return topology.suffices(topology.alive) and not (sees_all and len(topology.deployment.targets) > 3)
    except InputError:
        return False
