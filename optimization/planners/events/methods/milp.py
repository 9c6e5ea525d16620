"""Both models as one MILP: whole reports flow through a copy of the network for each hop left."""

from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.diagnose_capacity import packing_obstacle
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods.routing import Incumbent, no_paths
from optimization.solvers import Ending, Model, new_model

# Larger coefficients are cut down to this. That relaxes the model, so its bound stays true.
_STEEPEST = 1e6


class Commodity(NamedTuple):
    """Reports that can stand in for each other, and their arcs: a link, with the hops left before it."""

    reports: Ints
    links: Ints
    left: Ints


def commodities_of(instance: Instance, most_arcs: int) -> list[Commodity] | None:
    """By event if each needs a protected report, else by rate and hop limit. None if there are too many arcs."""
    reports, graph = instance.reports, instance.graph
    by_event = instance.settings.lifetime == "last_report"
    keys = np.column_stack([reports.event if by_event else reports.rate, reports.max_hops])
    kinds = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    found = []
    for kind in range(kinds.max() + 1):
        members = np.flatnonzero(kinds == kind)
        here, links, left = reports.source[members], [], []
        for hops in range(reports.max_hops[members[0]], 0, -1):
            links.append(np.flatnonzero(np.isin(graph.tails, here) & (graph.hops[graph.heads] < hops)))
            left.append(np.full(len(links[-1]), hops))
            here = graph.heads[links[-1]]
            if (most_arcs := most_arcs - len(here) * (1 + by_event)) < 0:
                return None
        found.append(Commodity(members, np.concatenate(links), np.concatenate(left)))
    return found


def solve_exactly(
    incumbent: Incumbent, commodities: list[Commodity], control: Control, node_limit: int | None = None
) -> None:
    """Look for a routing that beats the best by more than the gap. The bound must be finite."""
    settings, scale = incumbent.instance.settings, incumbent.bound
    wanted = incumbent.value * (1 + max(settings.gap / 2, 1e-6))
    program = _Program(incumbent.instance, commodities, scale, wanted)

    def improved(_objective: float, least: float, values: Floats) -> None:
        incumbent.consider(program.paths(values))
        incumbent.prove(max(scale / max(least, 1), wanted, incumbent.value))

    solution = program.model.solve(
        control, gap=0.9 * settings.gap, on_solution=improved, node_limit=node_limit, seed=settings.seed
    )
    if solution.found:
        incumbent.consider(program.paths(solution.values))
    if solution.ending == Ending.INFEASIBLE and incumbent.best is None:
        incumbent.obstacles.append(packing_obstacle(incumbent.instance))
    incumbent.prove(max(scale / max(solution.bound, 1), wanted, incumbent.value))


class _Program:
    """Minimises `scale` over the lifetime."""

    def __init__(self, instance: Instance, commodities: list[Commodity], scale: float, wanted: float) -> None:
        self.instance, self.commodities = instance, commodities
        self.model: Model = new_model(instance.settings.solver)
        self.inverse_life = self.model.add_columns(
            1, cost=1, lower=1, upper=max(1, scale / wanted) if wanted else np.inf
        )
        self.protecting = instance.settings.lifetime == "last_report"
        self.protected = self.model.add_binaries(len(instance.reports.rate) if self.protecting else 0)
        self.flows = [(c, False, self._conserve(c, False)) for c in commodities]
        self.flows += [(c, True, self._conserve(c, True)) for c in commodities if self.protecting]
        self.relayed = self._limit_traffic()
        self._limit_batteries(scale, wanted)

    def _conserve(self, commodity: Commodity, protected: bool) -> Ints:
        """Out of a sensor with h hops left = into it with h + 1 left + the reports that start there."""
        instance, (members, links, left) = self.instance, commodity
        columns = self.model.add_columns(len(links), upper=1 if protected else len(members), integer=True)
        tails, heads, sensors = instance.graph.tails[links], instance.graph.heads[links], instance.sensors
        inner = heads < sensors
        states, leaving = np.unique(left * sensors + tails, return_inverse=True)
        arriving = np.searchsorted(states, (left[inner] - 1) * sensors + heads[inner])
        starting = np.searchsorted(states, left[0] * sensors + instance.reports.source[members])
        entries = [(leaving, columns, 1), (arriving, columns[inner], -1)]
        if self.protecting:
            entries.append((starting, self.protected[members], -1 if protected else 1))
        self.model.equal(
            len(states), entries, 0 if protected else np.bincount(starting, minlength=len(states))
        )
        return columns

    def _limit_traffic(self) -> Ints:
        """Traffic on a link <= its capacity, and relayed traffic <= what the sensor's capacity leaves."""
        instance, unit = self.instance, self.instance.typical_rate
        links = np.concatenate([c.links for c, _, _ in self.flows])
        columns = np.concatenate([columns for _, _, columns in self.flows])
        rates = np.concatenate(
            [np.full(len(c.links), instance.reports.rate[c.reports[0]]) for c, _, _ in self.flows]
        )
        if instance.link_capacity < instance.traffic:
            self.model.at_most(
                instance.links, [(links, columns, rates / unit)], instance.link_capacity / unit
            )
        relayed = self.model.add_columns(
            instance.sensors, upper=np.maximum(instance.relay_capacity, 0) / unit
        )
        heads = instance.graph.heads[links]
        inner = heads < instance.sensors
        entries = [
            (heads[inner], columns[inner], rates[inner] / unit),
            (np.arange(instance.sensors), relayed, -1),
        ]
        self.model.equal(instance.sensors, entries, 0)
        return relayed

    def _limit_batteries(self, scale: float, wanted: float) -> None:
        """Power × scale / battery <= the objective, for each sensor, or each one on a protected path."""
        instance = self.instance
        live = np.flatnonzero(instance.alive)
        rows, share = np.arange(len(live)), scale / instance.battery[live]
        own = np.minimum(instance.own_power[live] * share, _STEEPEST)
        each = np.minimum(instance.relay_energy * instance.typical_rate * share, _STEEPEST)
        entries: list[tuple[Ints, Ints, Floats | int]] = [
            (rows, self.relayed[live], each),
            (rows, self.inverse_life, -1),
        ]
        if not self.protecting:
            self.model.at_most(len(live), entries, -own)
            return
        able = instance.longest_lives >= wanted
        surviving = self._protect_paths(able)
        waiver = np.maximum(own + each * instance.relay_capacity[live] / instance.typical_rate - 1, 0)
        self.model.at_most(len(live), [*entries, (rows, surviving[live], waiver)], waiver - own)

    def _protect_paths(self, able: np.ndarray) -> Ints:
        """Each event has one protected report, and the sensors on its path survive."""
        instance = self.instance
        surviving = self.model.add_columns(instance.sensors, upper=able, integer=True)
        self.model.equal(len(instance.events), [(instance.reports.event, self.protected, 1)], 1)
        for commodity, protected, columns in self.flows:
            if protected:
                tails, rows = np.unique(instance.graph.tails[commodity.links], return_inverse=True)
                self.model.at_most(
                    len(tails), [(rows, columns, 1), (np.arange(len(tails)), surviving[tails], -1)], 0
                )
        return surviving

    def paths(self, values: Floats) -> Ints:
        """Walk each report along the flows, leaving out any loop."""
        instance, whole = self.instance, np.rint(values).astype(np.int64)
        paths = no_paths(instance)
        for commodity, protected, columns in self.flows:
            onward: dict[tuple[int, int], list[int]] = {}
            for arc in np.repeat(np.arange(len(columns)), whole[columns]):
                link = commodity.links[arc]
                onward.setdefault((commodity.left[arc], instance.graph.tails[link]), []).append(
                    instance.graph.heads[link]
                )
            members = commodity.reports
            for report in (
                members[whole[self.protected[members]] == protected] if self.protecting else members
            ):
                path, left = [instance.reports.source[report]], instance.reports.max_hops[report]
                while path[-1] < instance.sensors:
                    node, left = onward[left, path[-1]].pop(), left - 1
                    path = path[: path.index(node) + 1] if node in path else [*path, node]
                paths[report, : len(path)] = path
        return paths
