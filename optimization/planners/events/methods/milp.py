"""Both models as one MILP: whole reports flow through a copy of the network for each hop left."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optimization.core.arrays import Flags, Floats, Ints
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
    """By rate and hop limit, and by event if each needs a protected report. None if there are too many arcs.

    A required delivery makes each report a commodity, since a path's losses multiply.
    """
    reports, graph = instance.reports, instance.graph
    by_event = instance.settings.lifetime == "last_report"
    apart = np.arange(len(reports.rate)) if instance.required else reports.event * by_event
    keys, copies = (
        np.column_stack([apart, reports.rate, reports.max_hops]),
        1 + by_event + (instance.required > 0),
    )
    kinds = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    found = []
    for kind in range(kinds.max() + 1):
        members = np.flatnonzero(kinds == kind)
        here, links, left = reports.source[members], [], []
        for hops in range(reports.max_hops[members[0]], 0, -1):
            links.append(np.flatnonzero(np.isin(graph.tails, here) & (graph.hops[graph.heads] < hops)))
            left.append(np.full(len(links[-1]), hops))
            here = graph.heads[links[-1]]
            if (most_arcs := most_arcs - len(here) * copies) < 0:
                return None
        found.append(Commodity(members, np.concatenate(links), np.concatenate(left)))
    return found


def solve_exactly(
    incumbent: Incumbent, commodities: list[Commodity], control: Control, node_limit: int | None = None
) -> None:
    """Look for a routing that beats the best by more than the gap. The bound must be finite."""
    settings, scale = incumbent.instance.settings, incumbent.bound
    wanted = incumbent.value * (1 + max(settings.gap / 2, 1e-6))
    program = _Program(incumbent.instance, commodities, scale, wanted, control)
    if control.stop_reason:
        return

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
    """Minimises `scale` over the lifetime. It is left unfinished if the control stops."""

    def __init__(
        self, instance: Instance, commodities: list[Commodity], scale: float, wanted: float, control: Control
    ) -> None:
        self.instance, self.commodities = instance, commodities
        self.model: Model = new_model(instance.settings.solver)
        self.inverse_life = self.model.add_columns(
            1, cost=1, lower=1, upper=max(1, scale / wanted) if wanted else np.inf
        )
        self.protecting = instance.settings.lifetime == "last_report"
        self.protected = self.model.add_binaries(len(instance.reports.rate) if self.protecting else 0)
        self.flows: list[tuple[Commodity, bool, Ints]] = []
        for protected, commodity in product((False, True)[: 1 + self.protecting], commodities):
            if control.stop_reason:
                return
            self.flows.append((commodity, protected, self._conserve(commodity, protected)))
        self.links = np.concatenate([c.links for c, _, _ in self.flows])
        self.columns = np.concatenate([columns for _, _, columns in self.flows])
        self.rates = np.concatenate(
            [np.full(len(c.links), instance.reports.rate[c.reports[0]]) for c, _, _ in self.flows]
        )
        self.relayed = self._limit_traffic()
        if instance.required:
            self._limit_loss(control)
        self._limit_batteries(scale, wanted)

    def _states(self, commodity: Commodity) -> tuple[Ints, Ints, Flags, Ints]:
        """Sensors with their hops left; the one that each arc leaves; the arcs between sensors, and their ends."""
        graph, sensors, (_, links, left) = self.instance.graph, self.instance.sensors, commodity
        inner = graph.heads[links] < sensors
        states, leaving = np.unique(left * sensors + graph.tails[links], return_inverse=True)
        return (
            states,
            leaving,
            inner,
            np.searchsorted(states, (left[inner] - 1) * sensors + graph.heads[links[inner]]),
        )

    def _conserve(self, commodity: Commodity, protected: bool) -> Ints:
        """Out of a sensor with h hops left = into it with h + 1 left + the reports that start there."""
        instance, (members, links, left) = self.instance, commodity
        columns = self.model.add_columns(len(links), upper=1 if protected else len(members), integer=True)
        states, leaving, inner, arriving = self._states(commodity)
        starting = np.searchsorted(states, left[0] * instance.sensors + instance.reports.source[members])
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
        links, columns, rates = self.links, self.columns, self.rates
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

    def _limit_loss(self, control: Control) -> None:
        """The share z lost before an arc that is taken (x) becomes z · arrives + x · (1 − arrives) after it."""
        instance, model, scale = self.instance, self.model, self.instance.loss_scale
        total: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = []
        for number, commodity in enumerate(self.commodities):
            if control.stop_reason:
                return
            taken = [columns for _, _, columns in self.flows[number :: len(self.commodities)]]
            states, leaving, inner, arriving = self._states(commodity)
            arcs, arrives = np.arange(len(inner)), instance.graph.arrives[commodity.links]
            lost, rate = model.add_columns(len(arcs)), instance.reports.rate[commodity.reports[0]]
            most = scale * min(1.0, instance.allowed_loss / rate) if rate else scale
            model.at_most(len(arcs), [(arcs, lost, 1), *((arcs, x, -most) for x in taken)], 0)
            after = [(lost, arrives), *((x, scale * (1 - arrives)) for x in taken)]
            onward = [(arriving, columns[inner], -share[inner]) for columns, share in after]
            model.equal(len(states), [(leaving, lost, 1), *onward], 0)
            total += [
                (0, columns[~inner], rate / instance.typical_rate * share[~inner]) for columns, share in after
            ]
        model.at_most(1, total, scale * instance.allowed_loss / instance.typical_rate)

    def _extra_attempts(self, share: Floats, rows: Ints) -> list[tuple[Ints, Ints, Floats]]:
        """What a link costs its ends beyond their best links. `share` and `rows` are by sensor."""
        instance, graph, costs = self.instance, self.instance.graph, self.instance.consumption
        entries = []
        for ends, energy, fewest in zip(
            (graph.tails, graph.heads), (costs.send, costs.receive), instance.fewest_attempts, strict=True
        ):
            arcs = np.flatnonzero(ends[self.links] < instance.sensors)
            sensors = ends[self.links[arcs]]
            extra = energy * self.rates[arcs] * (graph.attempts[self.links[arcs]] - fewest[sensors])
            entries.append((rows[sensors], self.columns[arcs], np.minimum(extra * share[sensors], _STEEPEST)))
        return entries

    def _limit_batteries(self, scale: float, wanted: float) -> None:
        """Power × scale / battery <= the objective, for each sensor, or each one on a protected path."""
        instance = self.instance
        live = np.flatnonzero(instance.alive)
        rows, share = np.arange(len(live)), scale / instance.battery[live]
        own = np.minimum(instance.own_power[live] * share, _STEEPEST)
        each = np.minimum(instance.least_relay_energy[live] * instance.typical_rate * share, _STEEPEST)
        entries: list[tuple[Ints, Ints, Floats | int]] = [
            (rows, self.relayed[live], each),
            (rows, self.inverse_life, -1),
        ]
        if instance.lossy:
            row = np.cumsum(instance.alive) - 1
            entries += self._extra_attempts(share[row], row)
        if not self.protecting:
            self.model.at_most(len(live), entries, -own)
            return
        able = instance.longest_lives >= wanted
        surviving = self._protect_paths(able)
        most = own + each * instance.relay_capacity[live] / instance.typical_rate
        waiver = np.maximum(most * instance.most_attempts - 1, 0)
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
