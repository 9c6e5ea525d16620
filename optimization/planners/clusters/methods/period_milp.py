"""The one builder of a period's model: M1 to M3, their extensions and all their subproblems.

A head has one battery, so every limit and objective sees the sum of what it spends as a sensor
and as a head.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.planners.clusters.instance import Design, Flows, Period
from optimization.planners.clusters.methods.period_problem import PeriodProblem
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

    def __init__(self, problem: PeriodProblem, scope: Scope, cutoff: float = np.inf) -> None:
        instance, objective = problem.instance, problem.objective
        self.problem, self.scope = problem, scope
        self.model: Model = new_model(instance.settings.solver)
        self._find_links()
        add = self.model.add_columns
        self.shares = add(len(self._senders), upper=1.0, integer=problem.single and self._has_options)
        self.flows = add(len(self._tails))
        self.spend = add(instance.size, cost=objective.total, upper=np.maximum(problem.usable, 0))
        self.over, self.under = add(
            2, cost=[objective.over, objective.under], lower=[0, -np.inf if objective.under else 0]
        )
        fixed = objective.constant + (0 if scope.choose_heads else objective.setup[scope.heads].sum())
        self.leads = self.opens = _NONE
        self.costs: list[Any] = [
            (self.spend, objective.total),
            (self.over, objective.over),
            (self.under, objective.under),
        ]
        self.costs.append((add(1, cost=fixed, lower=1.0, upper=1.0), fixed))
        if scope.choose_heads:
            self.leads = self.model.add_binaries(len(scope.heads), cost=objective.setup[scope.heads])
        self._route_data()
        self._account_energy()
        self._measure_levels()
        if scope.choose_heads:
            self._choose_heads(cutoff)
        if len(scope.sinks) > instance.sinks:
            self._choose_sinks()
        if problem.may_lose < 1:
            self._deliver()
        if cutoff < np.inf:
            self._cut_objective(cutoff)

    def _find_links(self) -> None:
        costs, scope = self.problem.instance.costs, self.scope
        self._ends = np.concatenate([scope.heads, len(costs.data) + scope.sinks])
        uplinks = np.isfinite(costs.up[:, scope.heads])
        hops = np.isfinite(costs.hop[np.ix_(scope.heads, self._ends)])
        np.fill_diagonal(hops, False)
        self._senders, self._takers = np.nonzero(
            uplinks if scope.uplinks is None else uplinks & scope.uplinks
        )
        self._tails, self._nexts = np.nonzero(hops if scope.hops is None else hops & scope.hops)
        self._relayed = self._nexts < len(scope.heads)
        self._data = costs.data[self._senders]
        self._has_options = len(self._senders) > len(costs.data)

    def _route_data(self) -> None:
        """Each sensor sends all its data (3.4); a head sends on what it gets, after aggregation (3.3)."""
        instance, relayed = self.problem.instance, self._relayed
        self.sent_rows = self.model.equal(instance.size, [(self._senders, self.shares, 1)], 1)
        balance: Any = [
            (self._takers, self.shares, instance.costs.keep * self._data),
            (self._nexts[relayed], self.flows[relayed], 1),
            (self._tails, self.flows, -1),
        ]
        self.balance_rows = self.model.equal(len(self.scope.heads), balance, 0)

    def _account_energy(self) -> None:
        """Spend = sending one's own data (3.2) + gathering, receiving and forwarding as a head (3.1)."""
        costs, heads, relayed = self.problem.instance.costs, self.scope.heads, self._relayed
        self._sending = self._data * costs.up[self._senders, heads[self._takers]]
        links = heads[self._tails], self._ends[self._nexts]
        self._leading: list[Any] = [
            (self._takers, self.shares, costs.gathering(self._senders, heads[self._takers]) * self._data),
            (self._nexts[relayed], self.flows[relayed], costs.receiving(*links)[relayed]),
            (self._tails, self.flows, costs.hop[links]),
        ]
        fixed = costs.idle
        if not self.scope.choose_heads:
            fixed = self.problem.instance.fixed_spend(Design(heads, self.scope.sinks))
        elif costs.listen.any():
            self._leading.append((np.arange(len(heads)), self.leads, costs.listen[heads]))
        entries: Any = [(heads[places], columns, cost) for places, columns, cost in self._leading]
        entries += [(self._senders, self.shares, self._sending), (np.arange(len(self.spend)), self.spend, -1)]
        self.energy_rows = self.model.equal(len(self.spend), entries, -fixed)

    def _deliver(self) -> None:
        """Of each flow, a part has not been lost yet: no more than reached the head. Enough must reach a sink.

        A head that splits its data may here put the surviving part on the better link. So these
        rows are exact where no head splits, and a relaxation otherwise.
        """
        costs, heads, relayed = self.problem.instance.costs, self.scope.heads, self._relayed
        surviving, each = self.model.add_columns(len(self.flows)), np.arange(len(self.flows))
        self.model.at_most(len(each), [(each, surviving, 1), (each, self.flows, -1)], 0)
        arrives = costs.arrives(heads[self._tails], self._ends[self._nexts])
        gathered = costs.keep * self._data * costs.arrives(self._senders, heads[self._takers])
        held: Any = [
            (self._takers, self.shares, gathered),
            (self._nexts[relayed], surviving[relayed], arrives[relayed]),
            (self._tails, surviving, -1),
        ]
        self.model.at_least(len(heads), held, 0)
        needed = (1 - self.problem.may_lose) * costs.keep * costs.data.sum()
        self.model.at_least(1, [(0, surviving[~relayed], arrives[~relayed])], needed)

    def _measure_levels(self) -> None:
        """Over ≥ spend − ceiling (3.17, 3.21), and under ≥ floor − spend (3.23)."""
        objective, each = self.problem.objective, np.arange(len(self.spend))
        if objective.over:
            self.model.at_most(len(each), [(each, self.spend, 1), (each, self.over, -1)], objective.ceiling)
        if objective.under:
            self.model.at_least(len(each), [(each, self.spend, 1), (each, self.under, 1)], objective.floor)

    def _choose_heads(self, cutoff: float) -> None:
        """H heads (3.11). Only they gather (3.5), and only they spend as heads (for 3.6 and 3.8)."""
        problem, model, heads = self.problem, self.model, self.scope.heads
        objective, wanted = problem.objective, problem.instance.heads
        self.costs.append((self.leads, objective.setup[heads]))
        model.equal(1, [(0, self.leads, 1)], wanted)
        each = np.arange(len(self.shares))
        model.at_most(len(each), [(each, self.shares, 1), (each, self.leads[self._takers], -1)], 0)
        own, most = problem.instance.least_spend[heads], self._most_spend(cutoff)[heads]
        entries: Any = [*self._leading, (np.arange(len(heads)), self.leads, -np.maximum(most - own, 0))]
        model.at_most(len(heads), entries, 0)
        if problem.instance.costs.per_link or not problem.instance.on_battery.all():
            # Energy alone does not keep others from forwarding where a link costs little, or nothing.
            entries = [
                (self._tails, self.flows, 1),
                (np.arange(len(heads)), self.leads, -self.most_flow(cutoff)),
            ]
            model.at_most(len(heads), entries, 0)
        if objective.over:
            # Summed over the H heads, spend ≤ ceiling + over stays linear, and holds the relaxation up.
            entries = [(0, columns, cost) for _, columns, cost in self._leading]
            entries += [
                (0, self.leads, own - np.minimum(objective.ceiling[heads], most)),
                (0, self.over, -wanted),
            ]
            model.at_most(1, entries, 0)
        if objective.under:
            self._limit_waste()

    def most_flow(self, cutoff: float) -> float:
        """The most that a head need ever send on: all data, and more where loops pay by draining the fullest."""
        costs = self.problem.instance.costs
        cheapest = costs.hop_to.min(where=costs.hop_to > 0, initial=np.inf)
        looping = self._most_spend(cutoff).sum() / cheapest if self.problem.objective.under else 0.0
        return float(min(costs.keep * costs.data.sum() + looping, 1e12))

    def _most_spend(self, cutoff: float) -> Floats:
        """The most that a sensor spends in any period that beats the cutoff."""
        problem, objective = self.problem, self.problem.objective
        most = np.maximum(problem.usable, 0)
        if objective.total:
            most = np.minimum(most, cutoff / objective.total)
        if objective.over:
            room = cutoff - objective.constant - objective.under * least_under(problem)
            most = np.minimum(most, objective.ceiling + room / objective.over)
        return most

    def _limit_waste(self) -> None:
        """A sensor that does not lead can drain itself no further than its longest uplink allows."""
        floors, wanted = unled_floors(self.problem), self.problem.instance.heads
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
        instance, count, final = self.problem.instance, len(self.scope.sinks), ~self._relayed
        self.opens = self.model.add_binaries(count)
        self.model.equal(1, [(0, self.opens, 1)], instance.sinks)
        entries: Any = [
            (self._nexts[final] - len(self.scope.heads), self.flows[final], 1),
            (np.arange(count), self.opens, -instance.costs.keep * instance.costs.data.sum()),
        ]
        self.model.at_most(count, entries, 0)

    def _cut_objective(self, cutoff: float) -> None:
        """The objective is at most the cutoff (3.26 to 3.28), which also holds the fullest sensor up (3.29)."""
        objective = self.problem.objective
        self.model.at_most(1, [(0, columns, cost) for columns, cost in self.costs], cutoff)
        if objective.total and objective.over and objective.under:
            least = objective.floor.mean() - cutoff / (objective.total * len(objective.floor))
            self.model.at_least(1, [(0, self.under, 1)], least)

    def hold_up(self, total: float, over: float = -np.inf, under: float = -np.inf) -> Ints:
        """Bounds on the three parts of the objective, from the reduced models (5.25 to 5.27)."""
        entries: Any = [(0, self.spend, 1), (1, self.over, 1), (2, self.under, 1)]
        objective = self.problem.objective
        return self.model.at_least(
            3, entries, [total, over if objective.over else -np.inf, under if objective.under else -np.inf]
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
        if self.problem.single:
            used = period.uplinks.tails * size + period.uplinks.ends
            start[self.shares] = np.isin(self._senders * size + self.scope.heads[self._takers], used)
        return start

    def read(self, values: Floats) -> Period:
        heads, sinks = self.scope.heads, self.scope.sinks
        design = Design(
            heads[values[self.leads] > 0.5] if len(self.leads) else heads,
            sinks[values[self.opens] > 0.5] if len(self.opens) else sinks,
        )
        shares = values[self.shares].round() if self.problem.single else values[self.shares]
        uplinks = Flows(self._senders, heads[self._takers], shares).above(_NOISE)
        flows = Flows(heads[self._tails], self._ends[self._nexts], values[self.flows]).above(_NOISE)
        return self.problem.instance.period(design, uplinks, flows)


def unled_floors(problem: PeriodProblem) -> Floats:
    """The least that floor − spend can be for each sensor, in a period that it does not lead."""
    costs = problem.instance.costs
    longest = costs.up_to.max(axis=0, where=np.isfinite(costs.up_to), initial=0)
    return problem.objective.floor - costs.idle - costs.data * longest


def least_under(problem: PeriodProblem) -> float:
    """Nobody spends more than is usable, and one of the H + 1 fullest sensors does not lead."""
    unled = np.sort(unled_floors(problem))[::-1][problem.instance.heads :]
    return float(unled.max(initial=(problem.objective.floor - np.maximum(problem.usable, 0)).max()))
