"""The bound on the first death: reports may split, but keep their hop limits.

For a trial lifetime, an LP over generated paths minimises the overflow. Its prices, whether or not
it is solved to the end, give a bound, which is the next trial.
On lossy links each sensor also has a row for its energy, and one row holds what all paths lose.
Batteries never reach the solver, so their scale does not matter.
"""

import numpy as np
from numpy.typing import ArrayLike

from optimization.core.arrays import Ints
from optimization.core.control import Control
from optimization.planners.events.bounds.path_pool import PathPool, jitter
from optimization.planners.events.bounds.price_bound import link_costs, prove_by_prices
from optimization.planners.events.instance import sums
from optimization.planners.events.methods.relay_capacity import Prices, RelayBudgets
from optimization.planners.events.methods.routing import Incumbent, links_of, lost_on, no_paths
from optimization.planners.events.methods.shortest_paths import cheapest_with_loss
from optimization.solvers import Ending, Entries, Solution, new_model

_MOST_ROUNDS = 300


class PathLP:
    def __init__(self, budgets: RelayBudgets, rng: np.random.Generator) -> None:
        self.budgets, self.rng = budgets, rng
        self.instance = instance = budgets.instance
        self.rounds = 0
        self.prices: Prices | None = None
        self._unit = instance.typical_rate
        self._pool, self._flows = PathPool(instance), np.zeros(0)
        self._model = new_model(instance.settings.solver)
        self._group_rows = self._model.equal(len(instance.groups.rate), (), instance.groups.rate / self._unit)
        self._sensor_rows = self._soft_rows(instance.sensors, (), 0.0)
        self._energy_rows = self._soft_rows(instance.sensors * instance.lossy, (), 0.0)
        loss_limit = instance.loss_scale * instance.allowed_loss
        self._loss_rows = self._soft_rows(int(instance.required > 0), (), loss_limit / self._unit)
        self._link_rows = np.full(instance.links, -1)
        self._limit_links(np.flatnonzero(instance.graph.heads >= instance.sensors))

    def add(self, groups: Ints, paths: Ints) -> int:
        """Add the paths that are new; returns how many."""
        groups, paths = self._pool.unseen(groups, paths)
        links = links_of(self.instance, paths)
        users, steps = np.nonzero((links >= 0) & (self._link_rows[links] >= 0))
        used = links[users, steps]
        passing, relays = self._pool.relays(paths)
        entries: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (self._group_rows[groups], np.arange(len(groups)), 1),
            (self._sensor_rows[relays], passing, 1),
            (self._link_rows[used], users, 1),
            *self._lossy_entries(links),
        ]
        self._pool.record(groups, paths, self._model.add_columns(len(groups), entries=entries))
        return len(groups)

    def tighten(self, incumbent: Incumbent, control: Control) -> None:
        """Lower the bound until split reports can meet it. Every group must have a path already."""
        while self.rounds < _MOST_ROUNDS and not incumbent.settled:
            self.rounds += 1
            trial = incumbent.bound
            self._set_limits(trial)
            solution = self._model.solve(control, algorithm="primal")
            if solution.ending != Ending.OPTIMAL:
                return
            self._flows = solution.values[self._pool.columns]
            overflows = solution.objective > 1e-7 * len(self.instance.reports.rate)
            overfull = self._overfull_links(trial)
            added = overflows and self._price(solution, incumbent)
            self._limit_links(overfull)
            if not added and not len(overfull) and incumbent.bound >= trial * (1 - 1e-9):
                return

    def rounded(self) -> Ints | None:
        """Give each report, the largest first, the path of its group with the most flow still unclaimed."""
        if not len(self._flows):
            return None
        instance, left = self.instance, self._flows * self._unit
        choices: dict[int, list[int]] = {}
        for column in np.flatnonzero(left > 0).tolist():
            choices.setdefault(int(self._pool.groups[column]), []).append(column)
        paths = no_paths(instance)
        for report in np.argsort(-instance.reports.rate, kind="stable").tolist():
            if columns := choices.get(int(instance.groups.of_report[report])):
                column = max(columns, key=left.__getitem__)
                left[column] -= instance.reports.rate[report]
                paths[report] = self._pool.paths[column]
        return paths

    def _lossy_entries(self, links: Ints) -> list[tuple[ArrayLike, ArrayLike, ArrayLike]]:
        instance, graph = self.instance, self.instance.graph
        if not instance.lossy:
            return []
        users, steps = np.nonzero(links >= 0)
        used = links[users, steps]
        attempts, inner = graph.attempts[used] / instance.relay_energy, graph.heads[used] < instance.sensors
        return [
            (self._energy_rows[graph.tails[used]], users, instance.consumption.send * attempts),
            (
                self._energy_rows[graph.heads[used[inner]]],
                users[inner],
                instance.consumption.receive * attempts[inner],
            ),
            (self._loss_rows[:, None], np.arange(len(links)), instance.loss_scale * lost_on(instance, links)),
        ]

    def _set_limits(self, lifetime: float) -> None:
        budgets, limited = self.budgets, np.flatnonzero(self._link_rows >= 0)
        self._model.set_limits(self._sensor_rows, upper=np.maximum(budgets.at(lifetime), 0) / self._unit)
        if self.instance.lossy:
            self._model.set_limits(self._energy_rows, upper=budgets.energy(lifetime) / self._unit)
            self._model.set_limits(
                self._link_rows[limited], upper=budgets.links(lifetime, limited) / self._unit
            )

    def _overfull_links(self, lifetime: float) -> Ints:
        """Few links are ever full, so one gets a row only once a solution has overfilled it."""
        flowing = np.flatnonzero(self._flows > 0)
        links = links_of(self.instance, self._pool.paths[flowing])
        users, steps = np.nonzero(links >= 0)
        carried = sums(links[users, steps], self._flows[flowing[users]] * self._unit, self.instance.links)
        free = np.flatnonzero((carried > 0) & (self._link_rows < 0))
        return free[carried[free] > self.budgets.links(lifetime, free) * (1 + 1e-7) + 1e-9 * self._unit]

    def _limit_links(self, chosen: Ints) -> None:
        links = links_of(self.instance, self._pool.paths)
        users, steps = np.nonzero(np.isin(links, chosen))
        entries = [(np.searchsorted(chosen, links[users, steps]), self._pool.columns[users], 1)]
        self._link_rows[chosen] = self._soft_rows(len(chosen), entries, self.budgets.link / self._unit)

    def _soft_rows(self, count: int, load: Entries, limit: float) -> Ints:
        """Load - overflow <= limit, with each unit of overflow costing one."""
        rows = self._model.at_most(count, load, limit)
        self._model.add_columns(count, cost=1.0, entries=[(rows, np.arange(count), -1)])
        return rows

    def _price(self, solution: Solution, incumbent: Incumbent) -> int:
        """Draw a bound from the prices, and add the paths that would lower the overflow."""
        instance, groups, duals = self.instance, self.instance.groups, np.maximum(-solution.duals, 0)
        link_prices = np.where(self._link_rows >= 0, duals[self._link_rows], 0)
        energy = duals[self._energy_rows] if instance.lossy else np.zeros(instance.sensors)
        prices = Prices(duals[self._sensor_rows], link_prices, energy, float(duals[self._loss_rows].sum()))
        trial, costs = incumbent.bound, prove_by_prices(self.budgets, prices, incumbent)
        if incumbent.bound < trial:
            self.prices = prices
        wanting, added = np.flatnonzero(costs < solution.duals[self._group_rows] - 1e-6), 0
        link_cost, loss_price = link_costs(instance, prices), prices.loss * instance.loss_scale
        for _ in range(3 if len(wanting) else 0):
            noise = instance.entering(jitter(self.rng, instance.sensors)) + jitter(self.rng, instance.links)
            _, found = cheapest_with_loss(
                instance, link_cost + noise, loss_price, groups.source[wanting], groups.max_hops[wanting]
            )
            added += self.add(wanting, found.paths)
        return added
