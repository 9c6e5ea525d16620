"""The one builder of a period's model: M1 to M3, their extensions and all their subproblems.

A head has one battery, so every limit and objective sees the sum of what it spends as a sensor
and as a head.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.planners.clusters.instance import Design, Period, Traffic
from optimization.planners.clusters.methods.period_problem import Stage
from optimization.solvers import Model, new_model

_NOISE = 1e-10
_NONE = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Scope:
    """The heads and sinks that a model may use, and the links to and between those heads."""

    heads: Ints
    sinks: Ints
    choose_heads: bool = False
    uplinks: Flags | None = None
    """Sensor by head; None allows all in range."""
    hops: Flags | None = None
    """Head by head and then sink."""


class PeriodModel:
    """Columns: shares x^c, flows x^cc and x^u, spend e, two levels, and the choices z^c and z^u."""

    def __init__(self, stage: Stage, scope: Scope, cutoff: float = np.inf) -> None:
        network, aim = stage.network, stage.aim
        self.stage, self.scope = stage, scope
        self.model: Model = new_model(network.settings.solver)
        self._find_links()
        add = self.model.add_columns
        self.shares = add(len(self._senders), upper=1.0, integer=stage.single and self._has_options)
        self.flows = add(len(self._tails))
        self.spend = add(network.size, cost=aim.total, upper=np.maximum(stage.usable, 0))
        self.over, self.under = add(2, cost=[aim.over, aim.under], lower=[0, -np.inf if aim.under else 0])
        fixed = aim.constant + (0 if scope.choose_heads else aim.setup[scope.heads].sum())
        self.leads = self.opens = _NONE
        self.costs: list[Any] = [(self.spend, aim.total), (self.over, aim.over), (self.under, aim.under)]
        self.costs.append((add(1, cost=fixed, lower=1.0, upper=1.0), fixed))
        self._route_data()
        self._account_energy()
        self._measure_levels()
        if scope.choose_heads:
            self._choose_heads(cutoff)
        if len(scope.sinks) > network.sinks:
            self._choose_sinks()
        if cutoff < np.inf:
            self._cut_objective(cutoff)

    def _find_links(self) -> None:
        links, scope = self.stage.network.links, self.scope
        self._ends = np.concatenate([scope.heads, len(links.data) + scope.sinks])
        uplinks = np.isfinite(links.up[:, scope.heads])
        hops = np.isfinite(links.hop[np.ix_(scope.heads, self._ends)])
        np.fill_diagonal(hops, False)
        self._senders, self._takers = np.nonzero(
            uplinks if scope.uplinks is None else uplinks & scope.uplinks
        )
        self._tails, self._nexts = np.nonzero(hops if scope.hops is None else hops & scope.hops)
        self._relayed = self._nexts < len(scope.heads)
        self._data = links.data[self._senders]
        self._has_options = len(self._senders) > len(links.data)

    def _route_data(self) -> None:
        """Each sensor sends all its data (3.4); a head sends on what it gets, after aggregation (3.3)."""
        network, relayed = self.stage.network, self._relayed
        self.sent_rows = self.model.equal(network.size, [(self._senders, self.shares, 1)], 1)
        balance: Any = [
            (self._takers, self.shares, network.links.keep * self._data),
            (self._nexts[relayed], self.flows[relayed], 1),
            (self._tails, self.flows, -1),
        ]
        self.model.equal(len(self.scope.heads), balance, 0)

    def _account_energy(self) -> None:
        """Spend = sending one's own data (3.2) + gathering, receiving and forwarding as a head (3.1)."""
        links, heads, relayed = self.stage.network.links, self.scope.heads, self._relayed
        self._sending = self._data * links.up[self._senders, heads[self._takers]]
        self._leading = [
            (self._takers, self.shares, links.gather * self._data),
            (self._nexts[relayed], self.flows[relayed], links.receive),
            (self._tails, self.flows, links.hop[heads[self._tails], self._ends[self._nexts]]),
        ]
        entries: Any = [(heads[places], columns, cost) for places, columns, cost in self._leading]
        entries += [(self._senders, self.shares, self._sending), (np.arange(len(self.spend)), self.spend, -1)]
        self.model.equal(len(self.spend), entries, 0)

    def _measure_levels(self) -> None:
        """Over ≥ spend − ceiling (3.17, 3.21), and under ≥ floor − spend (3.23)."""
        aim, each = self.stage.aim, np.arange(len(self.spend))
        if aim.over:
            self.model.at_most(len(each), [(each, self.spend, 1), (each, self.over, -1)], aim.ceiling)
        if aim.under:
            self.model.at_least(len(each), [(each, self.spend, 1), (each, self.under, 1)], aim.floor)

    def _choose_heads(self, cutoff: float) -> None:
        """H heads (3.11). Only they gather (3.5), and only they spend as heads (for 3.6 and 3.8)."""
        stage, model, heads = self.stage, self.model, self.scope.heads
        aim, wanted = stage.aim, stage.network.heads
        self.leads = model.add_binaries(len(heads), cost=aim.setup[heads])
        self.costs.append((self.leads, aim.setup[heads]))
        model.equal(1, [(0, self.leads, 1)], wanted)
        each = np.arange(len(self.shares))
        model.at_most(len(each), [(each, self.shares, 1), (each, self.leads[self._takers], -1)], 0)
        own, most = stage.network.least_spend[heads], self._most_spend(cutoff)[heads]
        entries: Any = [*self._leading, (np.arange(len(heads)), self.leads, -np.maximum(most - own, 0))]
        model.at_most(len(heads), entries, 0)
        if aim.over:
            # Summed over the H heads, spend ≤ ceiling + over stays linear, and holds the relaxation up.
            entries = [(0, columns, cost) for _, columns, cost in self._leading]
            entries += [(0, self.leads, own - np.minimum(aim.ceiling[heads], most)), (0, self.over, -wanted)]
            model.at_most(1, entries, 0)
        if aim.under:
            self._limit_waste()

    def _most_spend(self, cutoff: float) -> Floats:
        """The most that a sensor spends in any period that beats the cutoff."""
        stage, aim = self.stage, self.stage.aim
        most = np.maximum(stage.usable, 0)
        if aim.total:
            most = np.minimum(most, cutoff / aim.total)
        if aim.over:
            room = cutoff - aim.constant - aim.under * least_under(stage)
            most = np.minimum(most, aim.ceiling + room / aim.over)
        return most

    def _limit_waste(self) -> None:
        """A sensor that does not lead can drain itself no further than its longest uplink allows."""
        floors, wanted = unled_floors(self.stage), self.stage.network.heads
        order = np.argsort(-floors)
        if wanted >= len(order):
            return
        fullest, base = order[:wanted], floors[order[wanted]]
        column = np.full(len(floors), -1)
        column[self.scope.heads] = self.leads
        leads, each = column[fullest], np.arange(wanted)
        may = leads >= 0
        self.model.set_bounds(self.under, base, np.inf)
        entries: Any = [(each, self.under, 1), (each[may], leads[may], (floors[fullest] - base)[may])]
        self.model.at_least(wanted, entries, floors[fullest])
        drops = -np.diff(floors[order[: wanted + 1]])
        self.model.at_least(1, [(0, self.under, 1), (0, leads[may], drops[may])], floors[order[0]])

    def _choose_sinks(self) -> None:
        """U sinks (3.12), and only they receive (3.7)."""
        network, count, final = self.stage.network, len(self.scope.sinks), ~self._relayed
        self.opens = self.model.add_binaries(count)
        self.model.equal(1, [(0, self.opens, 1)], network.sinks)
        entries: Any = [
            (self._nexts[final] - len(self.scope.heads), self.flows[final], 1),
            (np.arange(count), self.opens, -network.links.keep * network.links.data.sum()),
        ]
        self.model.at_most(count, entries, 0)

    def _cut_objective(self, cutoff: float) -> None:
        """The aim is at most the cutoff (3.26 to 3.28), which also holds the fullest sensor up (3.29)."""
        aim = self.stage.aim
        self.model.at_most(1, [(0, columns, cost) for columns, cost in self.costs], cutoff)
        if aim.total and aim.over and aim.under:
            least = aim.floor.mean() - cutoff / (aim.total * len(aim.floor))
            self.model.at_least(1, [(0, self.under, 1)], least)

    def hold_up(self, total: float, over: float = -np.inf, under: float = -np.inf) -> Ints:
        """Bounds on the three parts of the aim, from the reduced models (5.25 to 5.27)."""
        entries: Any = [(0, self.spend, 1), (1, self.over, 1), (2, self.under, 1)]
        aim = self.stage.aim
        return self.model.at_least(
            3, entries, [total, over if aim.over else -np.inf, under if aim.under else -np.inf]
        )

    def choices(self, design: Design) -> Floats:
        """The values of `leads` and then `opens` that give this design."""
        leads = np.isin(self.scope.heads, design.heads)[: len(self.leads)]
        return np.concatenate([leads, np.isin(self.scope.sinks, design.sinks)[: len(self.opens)]]).astype(
            float
        )

    def start_at(self, period: Period) -> Floats:
        start, size = np.full(self.model.columns, np.nan), len(self.spend)
        start[np.concatenate([self.leads, self.opens])] = self.choices(period.design)
        if self.stage.single:
            used = period.uplinks.tails * size + period.uplinks.ends
            start[self.shares] = np.isin(self._senders * size + self.scope.heads[self._takers], used)
        return start

    def read(self, values: Floats) -> Period:
        heads, sinks = self.scope.heads, self.scope.sinks
        design = Design(
            heads[values[self.leads] > 0.5] if len(self.leads) else heads,
            sinks[values[self.opens] > 0.5] if len(self.opens) else sinks,
        )
        shares = values[self.shares].round() if self.stage.single else values[self.shares]
        uplinks = Traffic(self._senders, heads[self._takers], shares).above(_NOISE)
        flows = Traffic(heads[self._tails], self._ends[self._nexts], values[self.flows]).above(_NOISE)
        return self.stage.network.period(design, uplinks, flows)


def unled_floors(stage: Stage) -> Floats:
    """The least that floor − spend can be for each sensor, in a period that it does not lead."""
    links = stage.network.links
    return stage.aim.floor - links.data * links.up.max(axis=1, where=np.isfinite(links.up), initial=0)


def least_under(stage: Stage) -> float:
    """Nobody spends more than is usable, and one of the H + 1 fullest sensors does not lead."""
    unled = np.sort(unled_floors(stage))[::-1][stage.network.heads :]
    return float(unled.max(initial=(stage.aim.floor - np.maximum(stage.usable, 0)).max()))
