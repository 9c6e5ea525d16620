"""The deployment as scaled arrays, and the energy account of one period.

Raw coefficients near 1e-7 J fall below a solver's tolerances. So data is counted in the mean
sensor's output of one period, and energy in a typical cost of sending that much.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment, Kind
from optimization.core.geometry import distances
from optimization.links.choose import link_source
from optimization.links.first_order import sending_cost
from optimization.links.table import Radios
from optimization.planners.clusters.plan import PlannedPeriod
from optimization.planners.clusters.settings import BATTERY, RATE, ClusterSettings

# A tenth of what the checker forgives, as a share of the battery.
OVERDRAFT = 1e-7


class Costs(NamedTuple):
    """Energy for each unit of data, infinite out of range. In `hop`, the sinks follow the sensors."""

    up: Floats
    hop: Floats
    data: Floats
    gather: float
    receive: float
    keep: float
    """The share of data that is left after aggregation."""
    largest: float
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


class Flows(NamedTuple):
    tails: Ints
    ends: Ints
    amounts: Floats

    def above(self, least: float) -> "Flows":
        used = self.amounts > least
        return Flows(self.tails[used], self.ends[used], self.amounts[used])


class Period(NamedTuple):
    """Uplinks carry shares of a sensor's data, and flows carry data."""

    design: Design
    uplinks: Flows
    flows: Flows
    spend: Floats


@dataclass(frozen=True)
class Instance:
    deployment: Deployment
    settings: ClusterSettings
    costs: Costs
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
        return self.costs.data * self.costs.receive

    def random_design(self, rng: np.random.Generator, among: Ints) -> Design:
        return Design(rng.permutation(among)[: self.heads], rng.permutation(self.candidates)[: self.sinks])

    def period(self, design: Design, uplinks: Flows, flows: Flows) -> Period:
        """Charge every sender and receiver."""
        costs, size = self.costs, self.size
        sent = uplinks.amounts * costs.data[uplinks.tails]
        spend = (
            np.bincount(uplinks.tails, sent * costs.up[uplinks.tails, uplinks.ends], size)
            + np.bincount(uplinks.ends, sent * costs.gather, size)
            + np.bincount(flows.tails, flows.amounts * costs.hop[flows.tails, flows.ends], size)
            + np.bincount(flows.ends, flows.amounts * costs.receive, size)[:size]
        )
        return Period(design, uplinks, flows, spend.astype(np.float64))

    def along_tree(self, design: Design, uplinks: Flows, parents: Ints) -> Period:
        """Each head passes all it holds to its parent: a place among the heads and then the sinks."""
        heads = design.heads
        gathered = np.bincount(uplinks.ends, uplinks.amounts * self.costs.data[uplinks.tails], self.size)
        moving, carried = self.costs.keep * gathered[heads], np.zeros(len(heads))
        relayed = (parents >= 0) & (parents < len(heads))
        while moving.any():
            carried += moving
            moving = np.bincount(parents[relayed], moving[relayed], len(heads)).astype(np.float64)
        ends = np.concatenate([heads, self.size + design.sinks])[parents]
        return self.period(design, uplinks, Flows(heads, ends, carried).above(0))

    def written(self, period: Period) -> PlannedPeriod:
        ids = self.deployment.sensors.ids + self.deployment.sinks.ids

        def rows(sent: Flows, unit: float) -> list[tuple[str, str, float]]:
            columns = sent.tails.tolist(), sent.ends.tolist(), (sent.amounts * unit).tolist()
            return [(ids[tail], ids[end], amount) for tail, end, amount in zip(*columns, strict=True)]

        heads, sinks = period.design.key
        return {
            "heads": [ids[head] for head in heads],
            "sinks": [ids[self.size + sink] for sink in sinks],
            "uplinks": rows(period.uplinks, 1.0),
            "flows": rows(period.flows, self.rate),
        }


def build_instance(deployment: Deployment, settings: ClusterSettings) -> Instance:
    sensors, size = deployment.sensors, len(deployment.sensors)
    rates, to_sink = sensors.column("rate", RATE), distances(sensors.points, deployment.sinks.points)
    usual = max(settings.electronics, float(np.median(sending_cost(to_sink, settings).min(axis=1))) / 10)
    source = link_source(deployment, settings)

    def sending(receivers: Radios, reach: float | None) -> Floats:
        table = source.between(source.radios(Kind.SENSOR), receivers, reach)
        matrix = table.dense(sending_cost(table.length, settings), np.inf)
        np.fill_diagonal(matrix, settings.electronics)
        return matrix / usual

    hop = sending(source.radios(Kind.SENSOR, Kind.SINK), settings.radio_range)
    up = sending(source.radios(Kind.SENSOR), settings.uplink_range)
    gather = (settings.electronics + settings.processing * settings.aggregation) / usual
    rate = float(rates.mean())
    joules = usual * rate * settings.period
    costs = Costs(
        up=np.ascontiguousarray(up),
        hop=np.ascontiguousarray(hop),
        data=rates / rate,
        gather=gather,
        receive=settings.electronics / usual,
        keep=1.0 - settings.aggregation,
        largest=float(hop[np.isfinite(hop)].max()) + gather,
    )
    heads, sinks = settings.head_count(size), settings.sink_count(len(deployment.sinks))
    battery = sensors.column("energy", BATTERY) / joules
    return Instance(deployment, settings, costs, battery, heads, sinks, joules, rate)


def neighbourhoods(deployment: Deployment, settings: ClusterSettings, reach: float | None) -> Flags:
    """Sensor by sensor: whether the first could send its data to the second, which may be itself."""
    source = link_source(deployment, settings)
    sensors = source.radios(Kind.SENSOR)
    table, near = source.between(sensors, sensors, reach), np.eye(len(sensors), dtype=bool)
    near[table.tails, table.heads] = True
    return near
