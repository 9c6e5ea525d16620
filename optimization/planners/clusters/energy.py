"""A checked plan's energy, by period and sensor, for tables and charts."""

from dataclasses import dataclass

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.geometry import lengths
from optimization.core.result import Result
from optimization.links.first_order import sending_cost
from optimization.planners.clusters.plan import ClusterPlan
from optimization.planners.clusters.settings import BATTERY, RATE, ClusterSettings

ClusterResult = Result[ClusterSettings, ClusterPlan]


@dataclass(frozen=True)
class Ledger:
    """Each array has a row for each period and a column for each sensor. Energies are in joules."""

    sending: Floats
    receiving: Floats
    aggregating: Floats
    left: Floats
    """At the period's end."""
    leads: Flags
    head_of: Ints
    """The head that takes most of the sensor's data."""
    battery: Floats


def ledger_of(result: ClusterResult) -> Ledger:
    settings, sensors, sinks = result.settings, result.deployment.sensors, result.deployment.sinks
    periods, size = result.plan["periods"] if result.plan else [], len(sensors)
    index = sensors.index | {name: size + rank for name, rank in sinks.index.items()}
    points, shape = np.vstack([sensors.points, sinks.points]), (len(periods), size)
    sending, gathered, relayed = np.zeros(shape), np.zeros(shape), np.zeros((len(periods), len(points)))
    leads, head_of = np.zeros(shape, bool), np.zeros(shape, np.int64)

    def charged(row: int, links: list[tuple[str, str, float]], rates: Floats) -> tuple[Ints, Ints, Floats]:
        tails, ends = (np.array([index[str(link[side])] for link in links], np.int64) for side in (0, 1))
        bits = np.array([link[2] for link in links]) * rates[tails] * settings.period
        sending[row] += np.bincount(
            tails, bits * sending_cost(lengths(points[tails], points[ends]), settings), size
        )
        return tails, ends, bits

    rates = sensors.column("rate", RATE)
    for row, period in enumerate(periods):
        tails, ends, bits = charged(row, sorted(period["uplinks"], key=lambda link: link[2]), rates)
        gathered[row], head_of[row, tails] = np.bincount(ends, bits, size), ends
        _, ends, bits = charged(row, period["flows"], np.ones(size))
        relayed[row] = np.bincount(ends, bits, len(points))
        leads[row, [index[head] for head in period["heads"]]] = True
    receiving = settings.electronics * (gathered + relayed[:, :size])
    aggregating = settings.processing * settings.aggregation * gathered
    battery = sensors.column("energy", BATTERY)
    left = np.maximum(battery - np.cumsum(sending + receiving + aggregating, axis=0), 0)
    return Ledger(sending, receiving, aggregating, left, leads, head_of, battery)
