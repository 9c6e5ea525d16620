"""The bound on the first death: reports may split, but keep their hop limits.

For a trial lifetime, an LP over generated paths minimises the overflow. Its prices, whether or not
it is solved to the end, give a test that every routing passes: the traffic's cheapest paths cost no
more than all the budgets are worth. The longest lifetime that passes is a bound and the next trial.
Batteries never reach the solver, so their scale does not matter.
"""

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.bounds.path_pool import PathPool, jitter
from optimization.planners.events.diagnose_capacity import overflow_obstacle
from optimization.planners.events.instance import sums
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.planners.events.methods.routing import Incumbent, links_of, no_paths
from optimization.planners.events.methods.shortest_paths import cheapest_paths, entering
from optimization.solvers import Ending, Entries, Solution, new_model

_MOST_ROUNDS = 300


class PathLP:
    def __init__(self, budgets: RelayBudgets, rng: np.random.Generator) -> None:
        self.budgets, self.rng = budgets, rng
        self.instance = instance = budgets.instance
        self.rounds = 0
        self.prices: Floats | None = None
        self._unit = instance.typical_rate
        self._pool, self._flows = PathPool(instance), np.zeros(0)
        self._model = new_model(instance.settings.solver)
        self._group_rows = self._model.equal(len(instance.groups.rate), (), instance.groups.rate / self._unit)
        self._sensor_rows = self._soft_rows(instance.sensors, (), 0.0)
        self._link_rows = np.full(instance.links, -1)
        self._limit_links(np.flatnonzero(instance.graph.heads >= instance.sensors))

    def add(self, groups: Ints, paths: Ints) -> int:
        """Add the paths that are new; returns how many."""
        groups, paths = self._pool.unseen(groups, paths)
        links = links_of(self.instance, paths)
        users, steps = np.nonzero((links >= 0) & (self._link_rows[links] >= 0))
        used = links[users, steps]
        passing, relays = self._pool.relays(paths)
        entries = [
            (self._group_rows[groups], np.arange(len(groups)), 1),
            (self._sensor_rows[relays], passing, 1),
            (self._link_rows[used], users, 1),
        ]
        self._pool.record(groups, paths, self._model.add_columns(len(groups), entries=entries))
        return len(groups)

    def tighten(self, incumbent: Incumbent, control: Control) -> None:
        """Lower the bound until split reports can meet it. Every group must have a path already."""
        while self.rounds < _MOST_ROUNDS and not incumbent.settled:
            self.rounds += 1
            trial = incumbent.bound
            self._model.set_limits(
                self._sensor_rows, upper=np.maximum(self.budgets.at(trial), 0) / self._unit
            )
            solution = self._model.solve(control, algorithm="primal")
            if solution.ending != Ending.OPTIMAL:
                return
            self._flows = solution.values[self._pool.columns]
            overflows = solution.objective > 1e-7 * len(self.instance.reports.rate)
            overfull = self._overfull_links()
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

    def _overfull_links(self) -> Ints:
        """Few links are ever full, so one gets a row only once a solution has overfilled it."""
        flowing = np.flatnonzero(self._flows > 0)
        links = links_of(self.instance, self._pool.paths[flowing])
        users, steps = np.nonzero(links >= 0)
        carried = sums(links[users, steps], self._flows[flowing[users]] * self._unit, self.instance.links)
        return np.flatnonzero((carried > self.budgets.link * (1 + 1e-7)) & (self._link_rows < 0))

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
        instance, groups = self.instance, self.instance.groups
        prices = np.maximum(-solution.duals[self._sensor_rows], 0)
        link_prices = np.where(self._link_rows >= 0, np.maximum(-solution.duals[self._link_rows], 0), 0)
        link_cost = entering(instance, prices) + link_prices
        cheapest = cheapest_paths(instance, link_cost, groups.source, groups.max_hops).costs
        needed = cheapest @ groups.rate * (1 - 1e-9) - link_prices.sum() * self.budgets.link
        bound = self.budgets.longest(
            lambda life: prices @ np.maximum(self.budgets.at(life), 0) >= needed, incumbent.bound
        )
        if bound < incumbent.bound:
            self.prices = prices
            if bound == 0:
                excess = (needed - prices @ self.budgets.capacity) / max(prices.max(), link_prices.max())
                incumbent.obstacles.append(
                    overflow_obstacle(instance, prices > 1e-9, link_prices > 1e-9, excess)
                )
            incumbent.prove(bound)
        wanting = np.flatnonzero(cheapest < solution.duals[self._group_rows] - 1e-6)
        added = 0
        for _ in range(3 if len(wanting) else 0):
            noise = entering(instance, jitter(self.rng, instance.sensors)) + jitter(self.rng, instance.links)
            found = cheapest_paths(
                instance, link_cost + noise, groups.source[wanting], groups.max_hops[wanting]
            )
            added += self.add(wanting, found.paths)
        return added
