"""Clusters and flows for relays that already stand."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.core.geometry import lengths, nearest
from optimization.links.disc_placement import all_in_reach, nearest_in_reach, spanned
from optimization.links.first_order import sending_cost
from optimization.planners.relays.instance import NEARER, SINK_DISTANCE, Instance, totals
from optimization.solvers import Ending, Model, new_model

# Beyond this many relays, each considers only its nearest neighbours and a few far ones.
_FULLY_LINKED, _NEIGHBOURS = 90, 24
MOST_BALANCED = 1500


class Arcs(NamedTuple):
    """Links from relays, with the joules to send a bit. The sink is numbered after the last relay."""

    tails: Ints
    heads: Ints
    costs: Floats

    def only(self, kept: Flags) -> "Arcs":
        return Arcs(self.tails[kept], self.heads[kept], self.costs[kept])


@dataclass(frozen=True)
class Design:
    """Relays, nearest the sink first; each sensor's relay; the bits on each arc; and each relay's joules a round."""

    positions: Floats
    relay_of: Ints
    arcs: Arcs
    bits: Floats
    energy: Floats

    @classmethod
    def carrying(
        cls, instance: Instance, positions: Floats, relay_of: Ints, arcs: Arcs, bits: Floats
    ) -> "Design":
        joules = bits * (arcs.costs + instance.settings.electronics)
        return cls(positions, relay_of, arcs, bits, totals(arcs.tails, joules, len(positions)))

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def peak(self) -> float:
        return float(self.energy.max(initial=0.0))

    def fits(self, budget: float | None) -> bool:
        return budget is None or self.peak <= budget * (1 + 1e-8)


def priced(instance: Instance, positions: Floats, tails: Ints, heads: Ints) -> Arcs:
    spans = lengths(positions[tails, :3], instance.ends(positions, tails, heads))
    return Arcs(tails, heads, sending_cost(spans, instance.settings))


def all_arcs(instance: Instance, positions: Floats) -> Arcs:
    links = instance.relay_links(positions)
    direct = np.flatnonzero(spanned(instance.rules.relay_reach, positions[:, SINK_DISTANCE]))
    tails, heads = (
        np.append(links.tails, direct),
        np.append(links.heads, np.full(len(direct), len(positions))),
    )
    order = np.argsort(tails, kind="stable")
    return priced(instance, positions, tails[order], heads[order])


def likely_arcs(instance: Instance, positions: Floats) -> Arcs:
    """All arcs among few relays. Among many: the short ones, and a forwarder or the sink for each."""
    size, reach = len(positions), instance.rules.relay_reach
    if size <= _FULLY_LINKED:
        return all_arcs(instance, positions)
    points, own = positions[:, :3], np.arange(size)
    ranks = [*range(2, _NEIGHBOURS), *range(_NEIGHBOURS, _FULLY_LINKED, 8)]
    near, tree = nearest_in_reach(points, points, reach, ranks), KDTree(points)
    tails, heads = np.broadcast_to(own[:, None], near.shape)[near >= 0], near[near >= 0]
    direct = np.flatnonzero(spanned(reach, positions[:, SINK_DISTANCE]))
    stuck = np.setdiff1d(
        own,
        np.append(direct, tails[positions[heads, SINK_DISTANCE] < positions[tails, SINK_DISTANCE] * NEARER]),
    )
    inmost = np.array([all_in_reach(tree, points[relay], reach).min() for relay in stuck], dtype=np.int64)
    tails, heads = (
        np.concatenate([tails, direct, stuck]),
        np.concatenate([heads, np.full(len(direct), size), inmost]),
    )
    tails, heads = np.divmod(np.unique((tails * (size + 1) + heads)[tails != heads]), size + 1)
    return priced(instance, positions, tails, heads)


def cheapest_hops(instance: Instance, arcs: Arcs, size: int) -> tuple[Floats, Ints]:
    """For each relay, the joules that a bit costs from there to the sink, and its first hop; inf if cut off."""
    graph = csr_array(
        (arcs.costs + instance.settings.electronics, (arcs.heads, arcs.tails)), shape=(size + 1,) * 2
    )
    joules, hops = dijkstra(graph, indices=size, return_predecessors=True)
    return joules[:size], hops[:size].astype(np.int64)


def by_shares(instance: Instance, positions: Floats, relay_of: Ints, arcs: Arcs, weights: Floats) -> Design:
    """Each relay splits all that it holds over its arcs, in proportion to `weights`, so no bit is lost."""
    size = len(positions)
    shares = weights / totals(arcs.tails, weights, size)[arcs.tails]
    passing = csc_array((shares, (arcs.heads, arcs.tails)), shape=(size + 1,) * 2)
    own = totals(relay_of, instance.rates, size + 1)
    bits = splu(eye_array(size + 1, format="csc") - passing).solve(own)[arcs.tails] * shares
    return Design.carrying(instance, positions, relay_of, arcs.only(bits > 0), bits[bits > 0])


def along_tree(
    instance: Instance, positions: Floats, relay_of: Ints | None = None, arcs: Arcs | None = None
) -> Design:
    """Every bit takes its cheapest path. Unless told otherwise, a sensor joins its nearest relay."""
    if relay_of is None:
        relay_of = nearest(instance.sensors, positions[:, :3])[1]
    _, hops = cheapest_hops(instance, arcs or likely_arcs(instance, positions), len(positions))
    tree = priced(instance, positions, np.arange(len(positions)), hops)
    return by_shares(instance, positions, relay_of, tree, np.ones(len(positions)))


def affordable(instance: Instance, arcs: Arcs, joules: float) -> Arcs:
    """Without the arcs on which `joules` carry next to nothing: their coefficients would trouble a solver."""
    least = instance.rates.min(initial=np.inf, where=instance.rates > 0)
    return arcs.only(arcs.costs * min(least, instance.rate_unit) < 1e7 * joules)


def add_flows(model: Model, arcs: Arcs, size: int, own: Floats | float) -> tuple[Ints, Ints]:
    """A column for each arc, in `rate_unit`s, and a row for each relay: flow out − flow in = `own`."""
    flows, inner = model.add_columns(len(arcs.tails)), arcs.heads < size
    return flows, model.equal(size, [(arcs.tails, flows, 1), (arcs.heads[inner], flows[inner], -1)], own)


def spending(instance: Instance, arcs: Arcs, flows: Ints, joules: float) -> tuple[Ints, Ints, Floats]:
    """Each relay's energy, in hundredths of `joules`. A relay has received every bit that it sends."""
    return arcs.tails, flows, (arcs.costs + instance.settings.electronics) * instance.rate_unit * 100 / joules


def add_peak(model: Model, instance: Instance, arcs: Arcs, flows: Ints, size: int, joules: float) -> Ints:
    """A column to minimise, and a row for each relay: energy ≤ that column."""
    peak = model.add_columns(1, cost=1)
    model.at_most(size, [spending(instance, arcs, flows, joules), (np.arange(size), peak, -1)], 0)
    return peak


def balanced(instance: Instance, design: Design, control: Control, solver: str | None = None) -> Design:
    """The same relays and clusters, with flows for the least peak energy, and then the least total."""
    size = len(design)
    if not design.peak or size > MOST_BALANCED or control.stop_reason:
        return design
    arcs = affordable(instance, likely_arcs(instance, design.positions), design.peak)
    model = new_model(solver or instance.settings.solver)
    flows, _ = add_flows(
        model, arcs, size, totals(design.relay_of, instance.rates / instance.rate_unit, size)
    )
    peak = add_peak(model, instance, arcs, flows, size, design.peak)
    solution = model.solve(control)
    if solution.ending != Ending.OPTIMAL:
        return design
    model.set_bounds(peak, 0, solution.objective * (1 + 1e-10))
    model.set_costs(flows, (arcs.costs + instance.settings.electronics) / arcs.costs.mean())
    thrifty = model.solve(control, algorithm="primal")
    amounts = (thrifty if thrifty.ending == Ending.OPTIMAL else solution).values[flows]
    # A load below the solver's tolerance gets no flow from it, and takes the cheapest path instead.
    _, hops = cheapest_hops(instance, arcs, size)
    weights = np.where(amounts > 1e-9, amounts, 0)
    weights[(totals(arcs.tails, weights, size) == 0)[arcs.tails] & (arcs.heads == hops[arcs.tails])] = 1
    used = arcs.only(weights > 0)
    if np.isinf(cheapest_hops(instance, used, size)[0]).any():
        return design
    better = by_shares(instance, design.positions, design.relay_of, used, weights[weights > 0])
    return better if better.peak <= design.peak * (1 + 1e-9) else design
