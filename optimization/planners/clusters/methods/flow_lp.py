"""With every period's heads and sinks fixed, an LP splits the flows so that no battery runs out first.

Each sensor's data in each period starts on one route. A column moves some of it to another, and
only the columns that the batteries' dual prices favour are ever made.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.clusters.instance import Design, Flows, Instance, Period
from optimization.planners.clusters.methods.dual_prices import positive_batteries
from optimization.planners.clusters.methods.p_median import cheapest_heads, shortest_paths
from optimization.solvers import new_model

_ROUNDS = 30
_COLUMNS_A_SENSOR = 6


class _Routes(NamedTuple):
    """One row a route: its period, its sensor, and its stops from head to sink, padded with -1."""

    periods: Ints
    sensors: Ints
    stops: Ints

    def take(self, rows: Ints) -> "_Routes":
        return _Routes(self.periods[rows], self.sensors[rows], self.stops[rows])


def _joined(parts: Sequence[_Routes]) -> _Routes:
    width = max(part.stops.shape[1] for part in parts)
    stops = [np.pad(p.stops, ((0, 0), (0, width - p.stops.shape[1])), constant_values=-1) for p in parts]
    periods, sensors = (np.concatenate([part[field] for part in parts]) for field in (0, 1))
    return _Routes(periods, sensors, np.vstack(stops))


class FlowLp:
    """Minimises the largest share of a battery that is spent. `prices[t]` gives period t's first routes."""

    def __init__(self, instance: Instance, designs: Sequence[Design], prices: Sequence[Floats]) -> None:
        self.instance, self.designs = instance, designs
        self._ends = np.array([np.concatenate([heads, instance.size + sinks]) for heads, sinks in designs])
        self._first, self._second, self._margins = self._cheapest(prices)
        self._first_spend = self._spend(self._first)
        self._load = self._first_spend.sum(axis=0)
        self._moves: list[_Routes] = []
        self._values = np.zeros(0)
        self.utilisation = float((self._load / positive_batteries(instance)).max())
        """The largest share of a battery that is spent."""

    def solve(self, guide: Floats, enough: float, control: Control) -> None:
        """Stops once the utilisation is down to `enough`, or hardly falls."""
        instance, size, count = self.instance, self.instance.size, len(self.designs)
        model, each = new_model(instance.settings.solver), np.arange(size)
        # Rows count energy, and the utilisation is scaled to match, which keeps the duals near one.
        scale = float(self._load.sum())
        limits = np.minimum(positive_batteries(instance) * self.utilisation, 1e3 * scale)
        model.add_columns(1, cost=1.0)
        model.at_most(size, [(each, 0, -limits / scale)], -self._load)
        rows, unit = np.full(count * size, -1), self.utilisation / scale
        routes, wanted = self._second, np.argsort(self._margins)[: 3 * _COLUMNS_A_SENSOR * size]
        wanted = wanted[np.isfinite(self._margins[wanted])]
        history = [np.inf] * 3
        for _ in range(_ROUNDS):
            fresh = wanted[rows[wanted] < 0]
            rows[fresh] = model.at_most(len(fresh), [], 1.0)
            move = routes.take(wanted)
            change = coo_array(self._spend(move) - self._first_spend[wanted])
            entries = [(change.col, change.row, change.data), (rows[wanted], np.arange(len(wanted)), 1.0)]
            model.add_columns(len(wanted), entries=entries)
            solution = model.solve(control, algorithm="primal" if self._moves else "dual")
            if not len(solution.duals):
                return
            self._moves.append(move)
            self._values, self.utilisation = solution.values[1:], solution.objective * unit
            duals = np.maximum(-solution.duals[:size], 0)
            # Among routes that the duals find free, the guide's prices decide.
            prices = duals + 1e-4 * guide * (duals @ limits) / (guide @ limits)
            history.append(self.utilisation)
            to_go = self.utilisation - (1.0 if self.utilisation > 1 else enough)
            if to_go <= 0 or history[-4] - self.utilisation < 0.1 * to_go:
                return
            routes = self._cheapest([prices] * count)[0]
            gains = (self._first_spend - self._spend(routes)) @ duals + np.where(
                rows < 0, 0, solution.duals[rows]
            )
            wanted = np.argsort(-gains)[: _COLUMNS_A_SENSOR * size]
            wanted = wanted[gains[wanted] > 1e-7]
            if not len(wanted):
                return

    def periods(self) -> list[Period]:
        """Under `single_head`, each sensor keeps only the head that takes most of its data."""
        instance, size = self.instance, self.instance.size
        routes = _joined([self._first, *self._moves])
        owners, first = routes.periods * size + routes.sensors, len(self._first.periods)
        moved = np.maximum(self._values, 0)
        shares = np.concatenate([1 - np.bincount(owners[first:], moved, first), moved])
        shares[shares < 1e-9] = 0
        if instance.settings.single_head:
            order = np.lexsort((shares, owners))
            largest = order[np.append(np.flatnonzero(np.diff(owners[order])), -1)]
            shares[routes.stops[:, 0] != routes.stops[largest, 0][owners]] = 0
        shares /= np.bincount(owners, shares)[owners]
        used = np.flatnonzero(shares)
        used = used[np.argsort(routes.periods[used], kind="stable")]
        groups = np.split(used, np.searchsorted(routes.periods[used], np.arange(1, len(self.designs))))
        return [self._period(d, routes.take(g), shares[g]) for d, g in zip(self.designs, groups, strict=True)]

    def _period(self, design: Design, routes: _Routes, shares: Floats) -> Period:
        instance = self.instance
        width, stops = instance.size + instance.candidates, routes.stops

        def summed(tails: Ints, ends: Ints, amounts: Floats) -> Flows:
            keys, group = np.unique(tails * width + ends, return_inverse=True)
            return Flows(keys // width, keys % width, np.bincount(group, amounts).astype(np.float64)).above(0)

        route, leg = np.nonzero(stops[:, 1:] >= 0)
        data = instance.costs.keep * shares * instance.costs.data[routes.sensors]
        flows = summed(stops[route, leg], stops[route, leg + 1], data[route])
        return instance.period(design, summed(routes.sensors, stops[:, 0], shares), flows)

    def _cheapest(self, prices: Sequence[Floats]) -> tuple[_Routes, _Routes, Floats]:
        """The best route of each sensor in each period, that through its second head, and how much more expensive."""
        costs, size, heads = self.instance.costs, self.instance.size, self.instance.heads
        trees, choices = [], []
        for design, price in zip(self.designs, prices, strict=True):
            onward, parents = shortest_paths(costs, price, *design)
            trees.append(parents)
            choices.append(cheapest_heads(costs, price, design.heads, onward))
        best, first, other, second = (np.concatenate(part) for part in zip(*choices, strict=True))
        periods, sensors = np.divmod(np.arange(len(best)), size)
        tree = np.pad(trees, ((0, 0), (0, 1)), constant_values=-1)

        def routes(places: Ints) -> _Routes:
            stops: list[Ints] = []
            while (places >= 0).any() or len(stops) < 2:
                stops.append(np.where(places >= 0, self._ends[periods, places], -1))
                places = tree[periods, np.minimum(places, heads)]
            return _Routes(periods, sensors, np.column_stack(stops))

        return routes(best), routes(other), second / first

    def _spend(self, routes: _Routes) -> csr_array:
        """Route by sensor: the energy that a route takes from each."""
        costs, size, stops = self.instance.costs, self.instance.size, routes.stops
        each, data = np.arange(len(stops)), costs.data[routes.sensors]
        route, leg = np.nonzero(stops[:, 1:] >= 0)
        tails, ends, carried = stops[route, leg], stops[route, leg + 1], costs.keep * data[route]
        relayed = ends < size
        blocks = [
            (data * costs.up[routes.sensors, stops[:, 0]], each, routes.sensors),
            (data * costs.gather, each, stops[:, 0]),
            (carried * costs.hop[tails, ends], route, tails),
            (carried[relayed] * costs.receive, route[relayed], ends[relayed]),
        ]
        energy, rows, nodes = (np.concatenate(part) for part in zip(*blocks, strict=True))
        return csr_array((energy, (rows, nodes)), shape=(len(stops), size))
