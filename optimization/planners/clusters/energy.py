"""A checked plan's energy, by period and sensor, for metrics, tables and charts."""

from dataclasses import dataclass

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment, Kind
from optimization.core.result import Result
from optimization.links.choose import link_source
from optimization.planners.clusters.consumption import Consumption
from optimization.planners.clusters.period_length import period_of
from optimization.planners.clusters.plan import ClusterPlan
from optimization.planners.clusters.settings import ClusterSettings

ClusterResult = Result[ClusterSettings, ClusterPlan]


@dataclass(frozen=True)
class EnergyUse:
    """Arrays have a row for each period and a column for each sensor. Energies are joules from batteries."""

    parts: dict[str, Floats]
    """What is spent on each kind of work."""
    leads: Flags
    head_of: Ints
    """The head that takes most of the sensor's data."""
    battery: Floats
    """NaN on the mains."""
    period: float

    @property
    def on_battery(self) -> Flags:
        return ~np.isnan(self.battery)

    @property
    def spent(self) -> Floats:
        return np.sum(list(self.parts.values()), axis=0)

    @property
    def left(self) -> Floats:
        """At each period's end."""
        return np.maximum(self.battery - np.cumsum(self.spent, axis=0), 0)


def use_of(result: ClusterResult) -> EnergyUse:
    return energy_use(result.deployment, result.settings, result.plan or {"periods": []})


def energy_use(deployment: Deployment, settings: ClusterSettings, plan: ClusterPlan) -> EnergyUse:
    use, sensors, periods = Consumption(deployment, settings), deployment.sensors, plan["periods"]
    size, length, source = len(sensors), period_of(deployment, settings), link_source(deployment, settings)
    index = sensors.index | {name: size + rank for name, rank in deployment.sinks.index.items()}
    listed = [
        (row, index[tail], index[end], kind == "uplinks", amount)
        for row, period in enumerate(periods)
        for kind, links in (("uplinks", period["uplinks"]), ("flows", period["flows"]))
        for tail, end, amount in links
    ]
    columns = np.array(listed, float).reshape(-1, 5).T
    (rows, tails, ends), uplink, amounts = columns[:3].astype(np.int64), columns[3] > 0, columns[4]
    radios = source.radios(Kind.SENSOR, Kind.SINK)
    keys, link = np.unique(tails * len(radios) + ends, return_inverse=True)
    table = source.along(radios, radios, *np.divmod(keys, len(radios)))
    bits = amounts * np.where(uplink, use.rates[tails], 1) * length
    tried = bits * np.where(tails == ends, use.to_itself, table.attempts[link])

    def summed(nodes: Ints, joules: Floats) -> Floats:
        totals = np.bincount(rows * len(radios) + nodes, joules, len(periods) * len(radios))
        return totals.reshape(-1, len(radios))[:, :size].astype(np.float64)

    leads, head_of = np.zeros((len(periods), size), bool), np.zeros((len(periods), size), np.int64)
    for row, period in enumerate(periods):
        leads[row, [index[head] for head in period["heads"]]] = True
    rising = np.flatnonzero(uplink)[np.argsort(amounts[uplink], kind="stable")]
    head_of[rows[rising], tails[rising]] = ends[rising]
    parts = {
        "Sending": summed(tails, tried * use.one_attempt(table.length)[link]) * use.on_battery,
        "Receiving": summed(ends, tried * use.receiving[ends]),
    }
    if use.radio:
        parts["Listening"] = leads * use.listening * length
        parts["Idling"] = np.broadcast_to(use.idle * length, leads.shape)
    else:
        parts["Aggregating"] = summed(ends, bits * uplink) * use.aggregating
    return EnergyUse(parts, leads, head_of, np.where(use.on_battery, use.battery, np.nan), length)
