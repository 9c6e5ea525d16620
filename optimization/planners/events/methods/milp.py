"""Both models as one MILP: whole reports flow through a copy of the network for each hop left."""

from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.diagnose_capacity import packing_obstacle
from optimization.planners.events.instance import Network
from optimization.planners.events.methods.routing import Best, no_paths
from optimization.solvers import Ending, Model, new_model

# Larger coefficients are cut down to this. That relaxes the model, so its bound stays true.
_STEEPEST = 1e6


class Commodity(NamedTuple):
    """Reports that can stand in for each other, and their arcs: a link, with the hops left before it."""

    reports: Ints
    links: Ints
    left: Ints


def commodities_of(network: Network, most_arcs: int) -> list[Commodity] | None:
    """By event if each needs a keeper, else by rate and hop limit. None if there are too many arcs."""
    reports, graph = network.reports, network.graph
    by_event = network.settings.lifetime == "last_report"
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
    best: Best, commodities: list[Commodity], control: Control, node_limit: int | None = None
) -> None:
    """Look for a routing that beats the best by more than the gap. The bound must be finite."""
    settings, scale = best.network.settings, best.bound
    wanted = best.value * (1 + max(settings.gap / 2, 1e-6))
    program = _Program(best.network, commodities, scale, wanted)

    def improved(_strain: float, least: float, values: Floats) -> None:
        best.consider(program.paths(values))
        best.limit(max(scale / max(least, 1), wanted, best.value))

    solution = program.model.solve(
        control, gap=0.9 * settings.gap, on_solution=improved, node_limit=node_limit, seed=settings.seed
    )
    if solution.found:
        best.consider(program.paths(solution.values))
    if solution.ending == Ending.INFEASIBLE and best.paths is None:
        best.obstacles.append(packing_obstacle(best.network))
    best.limit(max(scale / max(solution.bound, 1), wanted, best.value))


class _Program:
    """Minimises the strain, which is `scale` over the lifetime."""

    def __init__(self, network: Network, commodities: list[Commodity], scale: float, wanted: float) -> None:
        self.network, self.commodities = network, commodities
        self.model: Model = new_model(network.settings.solver)
        self.strain = self.model.add_columns(
            1, cost=1, lower=1, upper=max(1, scale / wanted) if wanted else np.inf
        )
        self.keeping = network.settings.lifetime == "last_report"
        self.keeper = self.model.add_binaries(len(network.reports.rate) if self.keeping else 0)
        self.flows = [(c, False, self._conserve(c, False)) for c in commodities]
        self.flows += [(c, True, self._conserve(c, True)) for c in commodities if self.keeping]
        self.relayed = self._limit_traffic()
        self._limit_batteries(scale, wanted)

    def _conserve(self, commodity: Commodity, keepers: bool) -> Ints:
        """Out of a sensor with h hops left = into it with h + 1 left + the reports that start there."""
        network, (members, links, left) = self.network, commodity
        columns = self.model.add_columns(len(links), upper=1 if keepers else len(members), integer=True)
        tails, heads, sensors = network.graph.tails[links], network.graph.heads[links], network.sensors
        inner = heads < sensors
        states, leaving = np.unique(left * sensors + tails, return_inverse=True)
        arriving = np.searchsorted(states, (left[inner] - 1) * sensors + heads[inner])
        starting = np.searchsorted(states, left[0] * sensors + network.reports.source[members])
        entries = [(leaving, columns, 1), (arriving, columns[inner], -1)]
        if self.keeping:
            entries.append((starting, self.keeper[members], -1 if keepers else 1))
        self.model.equal(len(states), entries, 0 if keepers else np.bincount(starting, minlength=len(states)))
        return columns

    def _limit_traffic(self) -> Ints:
        """Traffic on a link <= its capacity, and relayed traffic <= what the sensor's capacity leaves."""
        network, unit = self.network, self.network.typical_rate
        links = np.concatenate([c.links for c, _, _ in self.flows])
        columns = np.concatenate([columns for _, _, columns in self.flows])
        rates = np.concatenate(
            [np.full(len(c.links), network.reports.rate[c.reports[0]]) for c, _, _ in self.flows]
        )
        if network.link_capacity < network.traffic:
            self.model.at_most(network.links, [(links, columns, rates / unit)], network.link_capacity / unit)
        relayed = self.model.add_columns(network.sensors, upper=np.maximum(network.relay_capacity, 0) / unit)
        heads = network.graph.heads[links]
        inner = heads < network.sensors
        entries = [
            (heads[inner], columns[inner], rates[inner] / unit),
            (np.arange(network.sensors), relayed, -1),
        ]
        self.model.equal(network.sensors, entries, 0)
        return relayed

    def _limit_batteries(self, scale: float, wanted: float) -> None:
        """Power × scale / battery <= strain, for each sensor, or each one that a keeper passes."""
        network = self.network
        live = np.flatnonzero(network.alive)
        rows, share = np.arange(len(live)), scale / network.battery[live]
        own = np.minimum(network.own_power[live] * share, _STEEPEST)
        each = np.minimum(network.relay_energy * network.typical_rate * share, _STEEPEST)
        entries: list[tuple[Ints, Ints, Floats | int]] = [
            (rows, self.relayed[live], each),
            (rows, self.strain, -1),
        ]
        if not self.keeping:
            self.model.at_most(len(live), entries, -own)
            return
        able = network.longest_lives >= wanted
        guarded = self._guard_keepers(able)
        waiver = np.maximum(own + each * network.relay_capacity[live] / network.typical_rate - 1, 0)
        self.model.at_most(len(live), [*entries, (rows, guarded[live], waiver)], waiver - own)

    def _guard_keepers(self, able: np.ndarray) -> Ints:
        """Each event has one keeper, and a sensor that it leaves is guarded."""
        network = self.network
        guarded = self.model.add_columns(network.sensors, upper=able, integer=True)
        self.model.equal(len(network.events), [(network.reports.event, self.keeper, 1)], 1)
        for commodity, keepers, columns in self.flows:
            if keepers:
                tails, rows = np.unique(network.graph.tails[commodity.links], return_inverse=True)
                self.model.at_most(
                    len(tails), [(rows, columns, 1), (np.arange(len(tails)), guarded[tails], -1)], 0
                )
        return guarded

    def paths(self, values: Floats) -> Ints:
        """Walk each report along the flows, leaving out any loop."""
        network, whole = self.network, np.rint(values).astype(np.int64)
        paths = no_paths(network)
        for commodity, keepers, columns in self.flows:
            onward: dict[tuple[int, int], list[int]] = {}
            for arc in np.repeat(np.arange(len(columns)), whole[columns]):
                link = commodity.links[arc]
                onward.setdefault((commodity.left[arc], network.graph.tails[link]), []).append(
                    network.graph.heads[link]
                )
            members = commodity.reports
            for report in members[whole[self.keeper[members]] == keepers] if self.keeping else members:
                path, left = [network.reports.source[report]], network.reports.max_hops[report]
                while path[-1] < network.sensors:
                    node, left = onward[left, path[-1]].pop(), left - 1
                    path = path[: path.index(node) + 1] if node in path else [*path, node]
                paths[report, : len(path)] = path
        return paths
