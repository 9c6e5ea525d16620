"""Prices for many lossy links, from an LP over the flows on generated links.

The LP over paths needs many slow rounds there; a few links combine into many paths. This LP
adds the links' losses up, so it proves nothing itself: the bound comes from its prices, and its
flows are where the search starts.
"""

from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.core.geometry import row_starts
from optimization.planners.events.bounds.price_bound import link_costs, prove_by_prices
from optimization.planners.events.instance import Instance, sums
from optimization.planners.events.methods.link_selection import least_of_each
from optimization.planners.events.methods.relay_capacity import Prices, RelayBudgets
from optimization.planners.events.methods.routing import Incumbent, links_of, lost_on, no_paths
from optimization.solvers import Ending, new_model

_MOST_ROUNDS = 25
# For each sensor: links to start with, links added in a round, and spare links for the search.
_FIRST, _ADDED, _SPARE = 4, 3, 8
# Each attempt costs this much overflow, which keeps the flows short.
_ATTEMPT_COST = 1e-4


class _Arcs(NamedTuple):
    """Links between states, sorted by the state that they leave. A sink is state -1."""

    links: Ints
    tails: Ints
    heads: Ints
    first: Ints
    """The state in which each report starts."""
    states: int


def _arcs(instance: Instance, counting_hops: bool) -> _Arcs:
    """A state is a sensor or, when counting hops, a sensor with the hops that are left."""
    graph, reports, sensors = instance.graph, instance.reports, instance.sensors
    if not counting_hops:
        heads = np.where(graph.heads < sensors, graph.heads, -1)
        return _Arcs(np.arange(instance.links), graph.tails, heads, reports.source, sensors)
    left, links = np.nonzero(graph.hops[graph.heads] < np.arange(instance.depth + 1)[:, None])
    states, tails = np.unique(left * sensors + graph.tails[links], return_inverse=True)
    heads = np.searchsorted(states, (left - 1) * sensors + graph.heads[links])
    first = np.searchsorted(states, reports.max_hops * sensors + reports.source)
    return _Arcs(links, tails, np.where(graph.heads[links] < sensors, heads, -1), first, len(states))


class LinkLP:
    """For a trial lifetime, minimises the overflow. `start` is a routing that meets the required delivery."""

    def __init__(
        self, budgets: RelayBudgets, start: Ints, rng: np.random.Generator, counting_hops: bool
    ) -> None:
        self.budgets, self.instance = budgets, budgets.instance
        instance, graph, sensors = self.instance, self.instance.graph, self.instance.sensors
        self.prices: Prices | None = None
        self._arcs = arcs = _arcs(instance, counting_hops)
        self._unit, self._last = instance.typical_rate, np.flatnonzero(graph.heads >= sensors)
        self._model = model = new_model(instance.settings.solver)
        supply = sums(arcs.first, instance.reports.rate, arcs.states)
        self._balance = model.equal(arcs.states, (), supply / self._unit)
        # Relayed traffic and energy by sensor, traffic on each link into a sink, and the loss.
        self._rows = model.at_most(2 * sensors + len(self._last) + 1, (), 0)
        model.add_columns(len(self._rows), cost=1, entries=[(self._rows, np.arange(len(self._rows)), -1)])
        self._columns = np.full(len(arcs.links), -1)
        self._flows, self._reduced = np.zeros((2, len(arcs.links)))
        used = links_of(instance, start)
        self._lost = self._link_losses(used)
        nearer = np.where(graph.hops[graph.heads] < graph.hops[graph.tails], graph.attempts, np.inf)
        good = least_of_each(
            self._arcs.tails, (nearer + rng.uniform(0, 0.1, len(nearer)))[arcs.links], _FIRST
        )
        self._add(np.append(good, np.flatnonzero((arcs.heads < 0) | np.isin(arcs.links, used))))

    def tighten(self, incumbent: Incumbent, control: Control) -> None:
        instance, graph, budgets = self.instance, self.instance.graph, self.budgets
        for _ in range(_MOST_ROUNDS):
            trial, loss = incumbent.bound, np.array([instance.loss_scale * instance.allowed_loss])
            limits = [
                np.maximum(budgets.at(trial), 0),
                budgets.energy(trial),
                budgets.links(trial, self._last),
                loss,
            ]
            self._model.set_limits(self._rows, upper=np.concatenate(limits) / self._unit)
            solution = self._model.solve(control, algorithm="primal")
            if solution.ending != Ending.OPTIMAL:
                return
            self._flows = np.where(self._columns >= 0, solution.values[self._columns], 0) * self._unit
            prices = self._prices(np.maximum(-solution.duals[self._rows], 0))
            prove_by_prices(budgets, prices, incumbent)
            if incumbent.bound < trial or self.prices is None:
                self.prices = prices
            onward, arcs = np.append(solution.duals[self._balance], 0), self._arcs
            costs = link_costs(instance, prices) + prices.loss * self._lost + _ATTEMPT_COST * graph.attempts
            self._reduced = costs[arcs.links] + onward[arcs.heads] - onward[arcs.tails]
            added = self._add(
                least_of_each(
                    self._arcs.tails, np.where(self._reduced < -1e-5, self._reduced, np.inf), _ADDED
                )
            )
            if incumbent.settled or (added < arcs.states / 50 and incumbent.bound > trial * (1 - 1e-3)):
                return

    def useful_links(self) -> Ints:
        """Those with flow, and each sensor's next best."""
        arcs = self._arcs
        spare = least_of_each(arcs.tails, self._reduced, -(-_SPARE * self.instance.sensors // arcs.states))
        return np.append(arcs.links[self._flows > 0], arcs.links[spare])

    def rounded(self) -> Ints:
        """Each report, the largest first, follows the most flow still unclaimed. One that gets stuck has no path."""
        instance, reports, arcs = self.instance, self.instance.reports, self._arcs
        paths, left, starts = no_paths(instance), self._flows.copy(), row_starts(arcs.tails, arcs.states)
        left[left <= 0] = -np.inf
        for report in np.argsort(-reports.rate, kind="stable").tolist():
            state, path, taken = arcs.first[report], [reports.source[report]], []
            while state >= 0 and len(path) <= reports.max_hops[report]:
                taken.append(starts[state] + left[starts[state] : starts[state + 1]].argmax())
                state = arcs.heads[taken[-1]]
                path.append(instance.graph.heads[arcs.links[taken[-1]]])
            if state < 0 and len(set(path)) == len(path):
                left[taken] -= reports.rate[report]
                paths[report, : len(path)] = path
        return paths

    def _link_losses(self, used: Ints) -> Floats:
        """A sum overstates what a path loses, so the shares are scaled to be right for the starting paths."""
        instance, lost = self.instance, 1 - self.instance.graph.arrives
        added = np.append(lost, 0)[used].sum(axis=1) @ instance.reports.rate
        scale = lost_on(instance, used) @ instance.reports.rate / added if added > 0 else 1.0
        return lost * scale * instance.loss_scale * (instance.required > 0)

    def _prices(self, duals: Floats) -> Prices:
        sensors, links = self.instance.sensors, np.zeros(self.instance.links)
        links[self._last] = duals[2 * sensors : -1]
        return Prices(duals[:sensors], links, duals[sensors : 2 * sensors], float(duals[-1]))

    def _add(self, arcs: Ints) -> int:
        instance, graph, sensors = self.instance, self.instance.graph, self.instance.sensors
        links = self._arcs.links[arcs := np.unique(arcs[self._columns[arcs] < 0])]
        new, tails, inner = np.arange(len(links)), graph.tails[links], graph.heads[links] < sensors
        heads, attempts = graph.heads[links[inner]], graph.attempts[links] / instance.relay_energy
        self._columns[arcs] = self._model.add_columns(
            len(links),
            cost=_ATTEMPT_COST * graph.attempts[links],
            entries=[
                (self._balance[self._arcs.tails[arcs]], new, 1),
                (self._balance[self._arcs.heads[arcs[inner]]], new[inner], -1),
                (self._rows[heads], new[inner], 1),
                (self._rows[sensors + tails], new, instance.consumption.send * attempts),
                (self._rows[sensors + heads], new[inner], instance.consumption.receive * attempts[inner]),
                (self._rows[2 * sensors + np.searchsorted(self._last, links[~inner])], new[~inner], 1),
                (self._rows[-1], new, self._lost[links]),
            ],
        )
        return len(links)
