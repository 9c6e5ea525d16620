"""Clusters and flows for relays that already stand, over links of any quality."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.links.table import LinkTable
from optimization.planners.relays.instance import totals
from optimization.planners.relays.link_instance import ROUNDING, LinkInstance
from optimization.solvers import Ending, Model, new_model

MOST_BALANCED_LINKS = 120_000
_NODES_FOR_ROUNDING = 50
# The share of the life that is given up, at most, for routes that lose less.
_FOR_RELIABILITY = 1e-3


@dataclass(frozen=True)
class Routing:
    """One uplink for each sensor, and the hops that carry `data`."""

    instance: LinkInstance
    uplinks: LinkTable
    hops: LinkTable
    data: Floats

    def __len__(self) -> int:
        return len(self.instance)

    def by_relay(self, relays: Ints, amounts: Floats) -> Floats:
        return totals(relays, amounts, len(self.instance.names))[: len(self)]

    @cached_property
    def sent(self) -> Floats:
        return self.by_relay(self.hops.tails, self.data)

    @cached_property
    def sending(self) -> Floats:
        """Each relay's joules in a unit of time."""
        return self.by_relay(self.hops.tails, self.data * self.instance.energy.sending(self.hops))

    @cached_property
    def receiving(self) -> Floats:
        loads = (self.uplinks, self.instance.rates), (self.hops, self.data)
        own, passed = (self.by_relay(t.heads, data * self.instance.energy.receiving(t)) for t, data in loads)
        return own + passed

    @cached_property
    def lives(self) -> Floats:
        """Those of the relays."""
        return self.instance.energy.lives(self.instance.relays.nodes, self.sending + self.receiving)

    @cached_property
    def life(self) -> float:
        """Until the first battery is empty, a sensor's or a relay's."""
        fastest = self.instance.drain(self.uplinks).max(initial=0)
        return float(self.lives.min(initial=1 / fastest if fastest else np.inf))

    @property
    def lasts(self) -> bool:
        return self.life * ROUNDING >= self.instance.energy.required

    @cached_property
    def delivery(self) -> float:
        rates, size, hops = self.instance.rates, len(self.instance.names), self.hops
        if not rates.any():
            return 1.0
        passed = self.data / self.sent[hops.tails] * hops.arrives
        shares = _spread(hops.heads, hops.tails, passed, (np.arange(size) >= len(self)).astype(float))
        return float(rates @ (self.uplinks.arrives * shares[self.uplinks.heads]) / rates.sum())

    @property
    def loss(self) -> float:
        """−ln(arrives) along the routes, weighted by data: the linear stand-in for the data that is lost."""
        return float(self.instance.rates @ self.uplinks.loss + self.data @ self.hops.loss)


def _spread(tails: Ints, heads: Ints, shares: Floats, own: Floats) -> Floats:
    """What each node holds, if it passes these shares of it along links."""
    passing = csc_array((shares, (heads, tails)), shape=(len(own),) * 2)
    return splu(eye_array(len(own), format="csc") - passing).solve(own)


def to_sinks(instance: LinkInstance, hops: LinkTable, costs: Floats) -> tuple[Floats, Ints]:
    """For each receiver, the least cost from there to a sink, or inf; and the next hop of that route."""
    size = len(instance.names)
    graph = csr_array((costs, (hops.heads, hops.tails)), shape=(size, size))
    least, onward, _ = dijkstra(
        graph, indices=range(len(instance), size), min_only=True, return_predecessors=True
    )
    return least, onward.astype(np.int64)


def most_reliable_routing(instance: LinkInstance, kept: Ints | None = None) -> Routing:
    """Among equally reliable routes, those of least energy. Every sensor must have a route.

    A sensor keeps its receiver in `kept`, unless that is -1.
    """
    energy, uplinks, hops = instance.energy, instance.uplinks, instance.hops
    first, further = (energy.sending(links) + energy.receiving(links) for links in (uplinks, hops))
    tie = 1e-12 / first.mean() if len(first) else 1.0
    least, onward = to_sinks(instance, hops, hops.loss + tie * further + 1e-300)
    costs = uplinks.loss + tie * first + least[uplinks.heads]
    other = np.zeros(len(uplinks), bool) if kept is None else uplinks.heads != kept[uplinks.tails]
    order = np.lexsort((costs, ~instance.lasting, other, np.isinf(costs), uplinks.tails))
    tree = hops.keep(hops.heads == onward[hops.tails])
    return _by_shares(instance, uplinks.keep(order[uplinks.starts[:-1]]), tree, np.ones(len(tree)))


def _by_shares(instance: LinkInstance, uplinks: LinkTable, hops: LinkTable, weights: Floats) -> Routing:
    """Each relay splits all that it holds in proportion to `weights`, so no data is lost to rounding."""
    size = len(instance.names)
    shares = weights / totals(hops.tails, weights, size)[hops.tails]
    data = (
        _spread(hops.tails, hops.heads, shares, totals(uplinks.heads, instance.rates, size))[hops.tails]
        * shares
    )
    return Routing(instance, uplinks, hops.keep(data > 0), data[data > 0])


class Flows:
    """Columns for each sensor's choice among `uplinks` and for the data on each hop, with no data lost."""

    def __init__(self, model: Model, instance: LinkInstance, uplinks: LinkTable) -> None:
        self.instance, self.uplinks, self.unit = instance, uplinks, float(instance.rates.mean()) or 1.0
        hops, size, energy = instance.hops, len(instance), instance.energy
        self.joins, self.flows = model.add_columns(len(uplinks), upper=1), model.add_columns(len(hops))
        model.equal(len(instance.sensors), [(uplinks.tails, self.joins, 1)], 1)
        # Sending, then receiving from sensors and from relays: whose work it is, in which column, at what cost.
        relays = np.concatenate([hops.tails, uplinks.heads, hops.heads])
        own, whole = instance.rates[uplinks.tails], np.full(len(hops), self.unit)
        self.relays = relays[inner := relays < size]
        self.columns = np.concatenate([self.flows, self.joins, self.flows])[inner]
        self.data = np.concatenate([whole, -own, -whole])[inner]
        costs = energy.sending(hops), energy.receiving(uplinks), energy.receiving(hops)
        self.joules = np.abs(self.data) * np.concatenate(costs)[inner]
        model.equal(size, [(self.relays, self.columns, self.data / self.unit)], 0)
        self.every, self.losses = (
            np.append(self.joins, self.flows),
            np.append(own * uplinks.loss, whole * hops.loss),
        )

    def receivers_in(self, values: Floats) -> Ints:
        """The receiver that takes most of each sensor's data."""
        order = np.lexsort((-values[self.joins], self.uplinks.tails))
        return self.uplinks.heads[order[self.uplinks.starts[:-1]]]


def longest_lived(
    tree: Routing, required: float, control: Control, keep_clusters: bool = False, solver: str | None = None
) -> Routing:
    """The same relays, routed for the longest life that still delivers `required`, as `tree` must.

    A limit on `Routing.loss` of −ln(required) is always enough, and often too strict. So wider
    limits come first, and each outcome is judged by what it really delivers.
    """
    instance = tree.instance
    links = len(instance.hops) + (len(tree.uplinks) if keep_clusters else len(instance.uplinks))
    if not len(tree.data) or not 0 < tree.life < np.inf or links > MOST_BALANCED_LINKS:
        return tree
    limits = [np.inf]
    if required > 0 and not instance.source.is_disc:
        safe = -np.log(required) * instance.rates.sum()
        wide = tree.loss * np.log(required) / np.log(tree.delivery) if tree.delivery < 1 - 1e-12 else safe
        limits = [max(tree.loss, safe + share * (wide - safe)) for share in (0.9, 0.5, 0)]
    for limit in dict.fromkeys(limits):
        found = _balanced(tree, limit, control, keep_clusters, solver or instance.settings.solver)
        if found is not None and found.delivery >= required - 1e-9:
            return found if found.life >= tree.life else tree
    return tree


def _balanced(
    tree: Routing, most_loss: float, control: Control, keep_clusters: bool, solver: str
) -> Routing | None:
    """The least drain of any battery, and then the least loss and energy. The tree's own drain counts as 100."""
    instance, model, scale = tree.instance, new_model(solver), 100 * tree.life
    if control.stop_reason:
        return None
    # No routing that outlives the tree uses an uplink that drains its sensor faster.
    slower = instance.drain(instance.uplinks) * scale <= 100 * ROUNDING
    uplinks = tree.uplinks if keep_clusters else instance.uplinks.keep(instance.lasting & slower)
    flows, peak = Flows(model, instance, uplinks), model.add_columns(1, cost=1)
    nodes = instance.relays.nodes
    rate = scale / np.maximum(instance.energy.batteries(nodes), 1e-100)
    drains = (flows.relays, flows.columns, np.minimum(flows.joules * rate[flows.relays], 1e9))
    model.at_most(
        len(nodes), [drains, (np.arange(len(nodes)), peak, -1)], -instance.energy.idle(nodes) * rate
    )
    if instance.energy.radio:
        own = (uplinks.tails, flows.joins, instance.drain(uplinks) * scale)
        model.at_most(uplinks.shape[0], [own, (np.arange(uplinks.shape[0]), peak, -1)], 0)
    if most_loss < np.inf:
        size = max(most_loss, 1e-9 * flows.unit) / 100
        model.at_most(1, [(0, flows.every, flows.losses / size)], most_loss / size)
    solution = model.solve(control)
    if solution.ending != Ending.OPTIMAL:
        return None
    # Few sensors are split in a basic solution, and a small integer program settles those.
    joined = solution.values[flows.joins]
    if len(split := np.unique(uplinks.tails[(joined > 1e-7) & (joined < 1 - 1e-7)])):
        undecided = np.isin(uplinks.tails, split) & ((joined > 1e-7) | (len(uplinks) < 200))
        model.set_bounds(flows.joins, ~undecided & (joined > 0.5), undecided | (joined > 0.5))
        model.set_integer(flows.joins[undecided])
        solution = model.solve(control, gap=2e-3, node_limit=_NODES_FOR_ROUNDING)
        if not solution.found:
            return None
        joined = solution.values[flows.joins].round()
        model.set_integer(flows.joins[undecided], False)
        model.set_bounds(flows.joins, joined, joined)
        solution = model.solve(control)
        if solution.ending != Ending.OPTIMAL:
            return None
    model.set_bounds(flows.joins, joined.round(), joined.round())
    costs = totals(flows.columns, flows.joules, model.columns)[flows.every]
    costs = costs / costs.mean() + 100 * flows.losses / (flows.losses.mean() or 1)
    allowed = scale / instance.energy.required if instance.energy.required else np.inf
    spare = min(allowed, solution.objective * (1 + _FOR_RELIABILITY * flows.losses.any()))
    model.set_bounds(peak, 0, max(solution.objective * (1 + 1e-10), spare * (1 - 1e-7)))
    model.set_costs(flows.every, costs)
    model.set_costs(peak, 0)
    second = model.solve(control, algorithm="primal")
    amounts = (second if second.ending == Ending.OPTIMAL else solution).values[flows.flows]
    return _following(instance, uplinks.keep(joined > 0.5), np.where(amounts > 1e-9, amounts, 0))


def _following(instance: LinkInstance, uplinks: LinkTable, amounts: Floats) -> Routing | None:
    """A load below the solver's tolerance gets no flow from it, and takes the most reliable route instead."""
    hops = instance.hops
    least, onward = to_sinks(instance, hops, hops.loss + 1e-12)
    idle = totals(hops.tails, amounts, len(instance)) == 0
    weights = np.where(idle[hops.tails] & (hops.heads == onward[hops.tails]), 1.0, amounts)
    used = hops.keep(weights > 0)
    reached = np.isfinite(to_sinks(instance, used, np.ones(len(used)))[0])
    if (reached != np.isfinite(least)).any() or not reached[uplinks.heads].all():
        return None
    return _by_shares(instance, uplinks, used, weights[weights > 0])
