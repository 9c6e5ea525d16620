"""The deployment as scaled arrays, and the energy account of one period.

Raw coefficients near 1e-7 J fall below a solver's tolerances. So data is counted in the mean
sensor's output of one period, and energy in a typical cost of sending that much.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.geometry import distances
from optimization.links.disc import TOLERANCE
from optimization.links.first_order import sending_cost
from optimization.planners.clusters.plan import PlannedPeriod
from optimization.planners.clusters.settings import BATTERY, RATE, ClusterSettings

# A tenth of what the checker forgives, as a share of the battery.
OVERDRAFT = 1e-7


class Links(NamedTuple):
    """Energy for each unit of data, infinite out of range. In `hop`, the sinks follow the sensors."""

    up: Floats
    hop: Floats
    data: Floats
    gather: float
    receive: float
    keep: float
    """The share of data that is left after aggregation."""
    dearest: float
    """No single link costs both its ends more than this."""


class Design(NamedTuple):
    """The heads and the open sinks of one period, by index within their kind."""

    heads: Ints
    sinks: Ints

    @property
    def key(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return tuple(sorted(self.heads.tolist())), tuple(sorted(self.sinks.tolist()))

    def copy(self) -> "Design":
        return Design(self.heads.copy(), self.sinks.copy())


class Traffic(NamedTuple):
    tails: Ints
    ends: Ints
    amounts: Floats

    def above(self, least: float) -> "Traffic":
        used = self.amounts > least
        return Traffic(self.tails[used], self.ends[used], self.amounts[used])


class Period(NamedTuple):
    """Uplinks carry shares of a sensor's data, and flows carry data."""

    design: Design
    uplinks: Traffic
    flows: Traffic
    spend: Floats


@dataclass(frozen=True)
class Network:
    deployment: Deployment
    settings: ClusterSettings
    links: Links
    battery: Floats
    heads: int
    sinks: int
    joules: float
    """In one unit of energy."""
    rate: float
    """Bits per time unit in one unit of data."""

    @property
    def size(self) -> int:
        return len(self.battery)

    @property
    def candidates(self) -> int:
        return len(self.deployment.sinks)

    @property
    def least_spend(self) -> Floats:
        """What each sensor pays in any period: sending its own data over no distance."""
        return self.links.data * self.links.receive

    def random_design(self, rng: np.random.Generator, among: Ints) -> Design:
        return Design(rng.permutation(among)[: self.heads], rng.permutation(self.candidates)[: self.sinks])

    def period(self, design: Design, uplinks: Traffic, flows: Traffic) -> Period:
        """Charge every sender and receiver."""
        links, size = self.links, self.size
        sent = uplinks.amounts * links.data[uplinks.tails]
        spend = (
            np.bincount(uplinks.tails, sent * links.up[uplinks.tails, uplinks.ends], size)
            + np.bincount(uplinks.ends, sent * links.gather, size)
            + np.bincount(flows.tails, flows.amounts * links.hop[flows.tails, flows.ends], size)
            + np.bincount(flows.ends, flows.amounts * links.receive, size)[:size]
        )
        return Period(design, uplinks, flows, spend.astype(np.float64))

    def along_tree(self, design: Design, uplinks: Traffic, parents: Ints) -> Period:
        """Each head passes all it holds to its parent: a place among the heads and then the sinks."""
        heads = design.heads
        gathered = np.bincount(uplinks.ends, uplinks.amounts * self.links.data[uplinks.tails], self.size)
        moving, carried = self.links.keep * gathered[heads], np.zeros(len(heads))
        relayed = (parents >= 0) & (parents < len(heads))
        while moving.any():
            carried += moving
            moving = np.bincount(parents[relayed], moving[relayed], len(heads)).astype(np.float64)
        ends = np.concatenate([heads, self.size + design.sinks])[parents]
        return self.period(design, uplinks, Traffic(heads, ends, carried).above(0))

    def written(self, period: Period) -> PlannedPeriod:
        ids = self.deployment.sensors.ids + self.deployment.sinks.ids

        def rows(traffic: Traffic, unit: float) -> list[tuple[str, str, float]]:
            columns = traffic.tails.tolist(), traffic.ends.tolist(), (traffic.amounts * unit).tolist()
            return [(ids[tail], ids[end], amount) for tail, end, amount in zip(*columns, strict=True)]

        heads, sinks = period.design.key
        return {
            "heads": [ids[head] for head in heads],
            "sinks": [ids[self.size + sink] for sink in sinks],
            "uplinks": rows(period.uplinks, 1.0),
            "flows": rows(period.flows, self.rate),
        }


def network_of(deployment: Deployment, settings: ClusterSettings) -> Network:
    sensors, size = deployment.sensors, len(deployment.sensors)
    spans = distances(sensors.points, np.vstack([sensors.points, deployment.sinks.points]))
    cost, rates = sending_cost(spans, settings), sensors.column("rate", RATE)
    usual = max(settings.electronics, float(np.median(cost[:, size:].min(axis=1))) / 10)
    cost /= usual
    hop = np.where(spans <= (settings.radio_range or np.inf) * TOLERANCE, cost, np.inf)
    up = np.where(spans[:, :size] <= (settings.uplink_range or np.inf) * TOLERANCE, cost[:, :size], np.inf)
    gather = (settings.electronics + settings.processing * settings.aggregation) / usual
    rate = float(rates.mean())
    joules = usual * rate * settings.period
    links = Links(
        up=np.ascontiguousarray(up),
        hop=np.ascontiguousarray(hop),
        data=rates / rate,
        gather=gather,
        receive=settings.electronics / usual,
        keep=1.0 - settings.aggregation,
        dearest=float(hop[np.isfinite(hop)].max()) + gather,
    )
    heads, sinks = settings.head_count(size), settings.sink_count(len(deployment.sinks))
    battery = sensors.column("energy", BATTERY) / joules
    return Network(deployment, settings, links, battery, heads, sinks, joules, rate)
