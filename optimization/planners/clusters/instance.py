"""The deployment as scaled arrays, and the energy account of one period.

Raw coefficients near 1e-7 J fall below a solver's tolerances. So data is counted in the mean
sensor's output of one period, and energy in a typical cost of sending that much.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.geometry import nearest
from optimization.links.choose import link_source
from optimization.links.delivery import required_delivery
from optimization.planners.clusters.consumption import Consumption, usable_links
from optimization.planners.clusters.period_length import period_of
from optimization.planners.clusters.plan import PlannedPeriod
from optimization.planners.clusters.reliability import ReliableDesign, reliable_design
from optimization.planners.clusters.settings import ClusterSettings

# A tenth of what the checker forgives, as a share of the battery or of the data.
OVERDRAFT = 1e-7


class Costs(NamedTuple):
    """Energy for each unit of data, infinite without a link.

    The matrices have a row for each receiver, which is how the kernels read them; the sinks follow
    the sensors. A receiver pays `gather` or `receive` and, where `per_link`, the link's `attempts_to`.
    """

    up_to: Floats
    hop_to: Floats
    data: Floats
    gather: Floats
    receive: Floats
    keep: float
    """The share of data that is left after aggregation."""
    largest: float
    """No single link costs both its ends more than this, with its loss and a head's listening."""
    idle: Floats
    """What each sensor spends in any period."""
    listen: Floats
    """What it spends more for being a head."""
    per_link: bool
    attempts_to: Floats
    loss_to: Floats
    """−ln of the share that arrives."""

    @property
    def up(self) -> Floats:
        """Sensor by head."""
        return self.up_to.T

    @property
    def hop(self) -> Floats:
        """Head by next head or sink."""
        return self.hop_to.T

    def gathering(self, tails: Ints, ends: Ints) -> Floats:
        return self.gather[ends] + (self.attempts_to[ends, tails] if self.per_link else 0.0)

    def receiving(self, tails: Ints, ends: Ints) -> Floats:
        return self.receive[ends] + (self.attempts_to[ends, tails] if self.per_link else 0.0)

    def arrives(self, tails: Ints, ends: Ints) -> Floats:
        return np.exp(-self.loss_to[ends, tails]) if self.per_link else np.ones(len(tails))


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
    lost: float
    """The share of all data that reaches no sink. It is worked out only where it is limited."""


@dataclass(frozen=True)
class Instance:
    deployment: Deployment
    settings: ClusterSettings
    costs: Costs
    battery: Floats
    """A sensor on the mains spends nothing, and stands here with the largest battery of the others."""
    on_battery: Flags
    heads: int
    sinks: int
    joules: float
    """In one unit of energy."""
    rate: float
    """Bits per time unit in one unit of data."""
    on_discs: bool = True
    may_lose: float = 1.0
    """The share of all data."""
    reliable: Period | None = None
    """A period that delivers much, whatever it spends. Random heads seldom connect a sparse table."""

    @property
    def size(self) -> int:
        return len(self.battery)

    @property
    def candidates(self) -> int:
        return len(self.deployment.sinks)

    @property
    def on_large_table(self) -> bool:
        """There an LP over the life, or the balanced policy, takes seconds for each period that it adds."""
        return not self.on_discs and self.size > 80

    @property
    def loss_limited(self) -> bool:
        return self.may_lose < 1

    @property
    def loss_budget(self) -> float:
        """The data that a mean period may lose, kept above zero so that it can be divided by."""
        return max(self.may_lose, OVERDRAFT / 2) * float(self.costs.data.sum())

    @property
    def routing_budget(self) -> float:
        """A little less, since flows that mix at a head lose a little more or less than their routes apart."""
        return (0.998 - 0.03 * self.may_lose) * self.loss_budget

    @cached_property
    def least_spend(self) -> Floats:
        """What each sensor pays in any period: idling, and sending its own data over no distance."""
        return self.costs.idle + self.costs.data * self.costs.up.diagonal()

    def random_design(self, rng: np.random.Generator, among: Ints) -> Design:
        return Design(rng.permutation(among)[: self.heads], rng.permutation(self.candidates)[: self.sinks])

    def fixed_spend(self, design: Design) -> Floats:
        spend = self.costs.idle.copy()
        spend[design.heads] += self.costs.listen[design.heads]
        return spend

    def period(self, design: Design, uplinks: Flows, flows: Flows) -> Period:
        """Charge every sender and receiver."""
        costs, size = self.costs, self.size
        sent = uplinks.amounts * costs.data[uplinks.tails]
        spend = (
            np.bincount(uplinks.tails, sent * costs.up[uplinks.tails, uplinks.ends], size)
            + np.bincount(uplinks.ends, sent * costs.gathering(uplinks.tails, uplinks.ends), size)
            + np.bincount(flows.tails, flows.amounts * costs.hop[flows.tails, flows.ends], size)
            + np.bincount(flows.ends, flows.amounts * costs.receiving(flows.tails, flows.ends), size)[:size]
        )
        lost = 0.0
        if self.loss_limited:
            arriving = costs.arrives(uplinks.tails, uplinks.ends) * self._onward(flows)[uplinks.ends]
            lost = float(sent @ (1 - arriving) / costs.data.sum())
        return Period(design, uplinks, flows, spend + self.fixed_spend(design), lost)

    def _onward(self, flows: Flows) -> Floats:
        """What arrives of the data that each head holds, when flows are followed in proportion."""
        passed = flows.amounts / np.bincount(flows.tails, flows.amounts)[flows.tails]
        passed *= self.costs.arrives(flows.tails, flows.ends)
        shares = np.append(np.zeros(self.size), np.ones(self.candidates))
        for _ in range(self.heads + 1000):
            before = shares[: self.size].copy()
            shares[: self.size] = np.bincount(flows.tails, passed * shares[flows.ends], self.size)
            if (shares[: self.size] - before).max() < 1e-14:
                break
        return shares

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
    use, sensors, period = (
        Consumption(deployment, settings),
        deployment.sensors,
        period_of(deployment, settings),
    )
    heads, sinks = settings.head_count(len(sensors)), settings.sink_count(len(deployment.sinks))
    rate, to_sink = float(use.rates.mean()), nearest(sensors.points, deployment.sinks.points)[0]
    usual = max(
        float(use.one_attempt(np.zeros(1))[0]),
        float(np.median(use.one_attempt(to_sink))) / 10,
        float(use.listening.max()) * heads / len(sensors) / rate,
        float(use.receiving.max()),
        1e-6 * float(use.idle.max()) / rate,
    )
    joules, costs = usual * rate * period, _costs(deployment, settings, use, usual)
    battery = np.where(use.on_battery, use.battery, use.battery[use.on_battery].max()) / joules
    instance = Instance(deployment, settings, costs, battery, use.on_battery, heads, sinks, joules, rate)
    if link_source(deployment, settings).is_disc:
        return instance
    return _on_lossy_links(replace(instance, on_discs=False), reliable_design(deployment, settings))


def _costs(deployment: Deployment, settings: ClusterSettings, use: Consumption, usual: float) -> Costs:
    (table, uplinks), size, rate = usable_links(deployment, settings), len(use.rates), use.rates.mean()

    def matrix(values: Floats, missing: float, to_itself: Floats | float) -> Floats:
        dense = np.full(table.shape[::-1], missing)
        dense[table.heads, table.tails] = values
        np.fill_diagonal(dense, to_itself)
        return dense

    own = use.to_itself * use.one_attempt(np.zeros(size)) * use.on_battery / usual
    hop_to = matrix(use.sending(table) / usual, np.inf, own)
    up_to, too_long = hop_to[:size].copy(), ~uplinks & (table.heads < size)
    up_to[table.heads[too_long], table.tails[too_long]] = np.inf
    # Every link takes at least as many attempts as a head's own data does.
    receive, listen = use.to_itself * use.receiving, use.listening / rate / usual
    gather = (receive[:size] + use.aggregating) / usual
    per_link, attempts_to, loss_to = bool(table.quality or use.radio), np.zeros((0, 0)), np.zeros((0, 0))
    if per_link:
        attempts_to = matrix((table.attempts - use.to_itself) * use.receiving[table.heads] / usual, 0.0, 0.0)
        loss_to = matrix(table.loss, 0.0, 0.0)
    parts = gather, listen, attempts_to, loss_to
    return Costs(
        up_to=up_to,
        hop_to=hop_to,
        data=use.rates / rate,
        gather=gather,
        receive=receive / usual,
        keep=1.0 - settings.aggregation,
        largest=float(hop_to[np.isfinite(hop_to)].max() + sum(part.max(initial=0) for part in parts)),
        idle=use.idle / rate / usual,
        listen=listen,
        per_link=per_link,
        attempts_to=attempts_to,
        loss_to=loss_to,
    )


def _on_lossy_links(instance: Instance, found: ReliableDesign) -> Instance:
    if instance.costs.loss_to.any():
        instance = replace(instance, may_lose=1 - required_delivery(instance.settings, found.delivery))
    if not found.connected:
        return instance
    uplinks = Flows(np.arange(instance.size), found.heads[found.places], np.ones(instance.size))
    period = instance.along_tree(Design(found.heads, found.sinks), uplinks, found.parents)
    return replace(instance, reliable=period)
