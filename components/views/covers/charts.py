"""Where the energy goes, and who is awake when."""

from components.energy_charts import Clock, Part, battery_chart, stacked_bars, timeline_chart
from components.palette import Colour
from components.view import Chart
from optimization.core.planner import Measure
from optimization.planners.covers.bottlenecks import Limits
from optimization.planners.covers.energy import CoverResult, Ledger
from optimization.planners.covers.instance import ASLEEP, RELAY, SOURCE

_LOOKS: dict[int, tuple[str, Colour]] = {
    SOURCE: ("Sources", "blue"),
    RELAY: ("Relays", "orange"),
    ASLEEP: ("Asleep", "grey"),
}


def charts(result: CoverResult) -> list[Chart]:
    ledger, ids = Ledger(result), result.deployment.sensors.ids
    clock = Clock(ledger.times, result.settings.time_unit)
    awake = [Part(*_LOOKS[role], ledger.roles == role) for role in (SOURCE, RELAY)]
    return [
        _energy(ledger),
        battery_chart(clock, ids, ledger.percent_left, Limits(result).sensors),
        timeline_chart("Who is awake when", clock, ids, awake),
    ]


def _energy(ledger: Ledger) -> Chart:
    settings = ledger.result.settings
    parts = [
        Part(*look, (ledger.running * (ledger.roles == role)).sum(axis=1)) for role, look in _LOOKS.items()
    ]
    parts.append(Part("Waking", "green", settings.wake_cost * ledger.wakes.sum(axis=1)))
    spent = Measure("Energy spent", settings.energy_unit)
    return Chart("energy", "Energy per cover", stacked_bars("Cover", spent, parts))
