"""Where the energy goes, and who is awake when."""

import numpy as np

from components.energy_charts import Clock, Part, battery_chart, stacked_bars, timeline_chart
from components.palette import Colour
from components.view import Chart
from optimization.core.planner import Measure
from optimization.planners.covers.bottlenecks import Limits
from optimization.planners.covers.energy import CoverResult, EnergyUse
from optimization.planners.covers.instance import ASLEEP, RELAY, SOURCE

_LOOKS: dict[int, tuple[str, Colour]] = {
    SOURCE: ("Sources", "blue"),
    RELAY: ("Relays", "orange"),
    ASLEEP: ("Asleep", "grey"),
}


def charts(result: CoverResult) -> list[Chart]:
    use, ids = EnergyUse(result), result.deployment.sensors.ids
    clock = Clock(use.times, result.settings.time_unit)
    on_battery = np.flatnonzero(np.isfinite(use.battery))
    awake = [Part(*_LOOKS[role], use.roles == role) for role in (SOURCE, RELAY)]
    return [
        _energy(use),
        battery_chart(
            clock, [ids[s] for s in on_battery], use.percent_left[:, on_battery], Limits(result).sensors
        ),
        timeline_chart("Who is awake when", clock, ids, awake),
    ]


def _energy(use: EnergyUse) -> Chart:
    settings = use.result.settings
    parts = [Part(*look, (use.running * (use.roles == role)).sum(axis=1)) for role, look in _LOOKS.items()]
    parts.append(Part("Sending and receiving", "purple", use.reporting.sum(axis=1)))
    parts.append(Part("Waking", "green", settings.wake_cost * use.wakes.sum(axis=1)))
    spent = Measure("Energy spent", settings.energy_unit)
    return Chart("energy", "Energy per cover", stacked_bars("Cover", spent, parts))
