"""Compiled search for cheap covers where routes have a price too: for attempts, and for lost data.

It is a cost-distance heuristic. A sensor wakes if the reports that might pass through it would save more than
it costs; each trial guesses their number anew. Every trial is then judged on its exact routes.
"""

from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.planners.covers.instance import ASLEEP, RELAY, SOURCE, Network, Owners, Roles
from optimization.planners.covers.methods.kernel_parts import (
    Trial,
    Watching,
    assign,
    drop_first,
    kernel,
    next_source,
    open_target,
    part,
    perturb,
    push,
    uniform,
    write_owners,
)
from optimization.planners.covers.routing import Routing

# Links scanned in one call: a few hundredths of a second, so that a stop is prompt.
_MOST_WORK = 15_000_000


class Tree(NamedTuple):
    """Routes to the sinks, which come last in each array.

    Along a sensor's route, `waking` adds up the tolls, `energy` the priced attempts at one report and
    `arrival` its chance. `sighting` is all that one target costs there. `work` counts the links scanned.
    """

    toll: Floats
    distance: Floats
    waking: Floats
    energy: Floats
    arrival: Floats
    sighting: Floats
    hop: Ints
    keys: Floats
    heap: Ints
    sources: Ints
    needed: Roles
    work: Ints


def new_tree(routing: Routing) -> Tree:
    nodes, arcs = len(routing.rate) + 1, len(routing.tails) + 2
    hop, heap, sources, work = (np.zeros(size, np.int64) for size in (nodes, arcs, nodes, 1))
    return Tree._make(
        [*np.zeros((6, nodes)), hop, np.zeros(arcs), heap, sources, np.zeros(nodes, np.int8), work]
    )


@part
def _find_routes(routing: Routing, price: Floats, target_cost: float, load: float, tree: Tree) -> None:
    """Dijkstra's search for the least tolls plus the cost of `load` reports."""
    toll, distance, waking, energy, arrival, sighting, hop, keys, heap, _, _, work = tree
    sinks, lost = len(routing.rate), price[-1] * routing.weight
    for sensor in range(sinks):
        distance[sensor] = waking[sensor] = sighting[sensor] = np.inf
    distance[sinks], waking[sinks], energy[sinks], arrival[sinks] = 0.0, 0.0, 0.0, 1.0
    keys[0], heap[0], size = 0.0, sinks, np.int64(1)
    while size:
        node, here = heap[0], keys[0]
        size = drop_first(keys, heap, size)
        if here > distance[node]:
            continue
        receiving = routing.receive * price[node] if node < sinks else 0.0
        if node < sinks:
            report = energy[node] + lost * (1 - arrival[node])
            sighting[node] = (
                target_cost * price[node] + routing.rate[node] * report + price[-1] * routing.offset[node]
            )
        work[0] += routing.starts[node + 1] - routing.starts[node]
        for arc in range(np.uint64(routing.starts[node]), np.uint64(routing.starts[node + 1])):
            sender = np.uint64(routing.tails[arc])
            if here + toll[sender] < distance[sender]:
                spent = routing.attempts[arc] * (routing.send * price[sender] + receiving)
                dropped = arrival[node] * (1 - routing.arrives[arc])
                total = here + toll[sender] + load * (spent + lost * dropped)
                if total < distance[sender]:
                    distance[sender], waking[sender], hop[sender] = total, waking[node] + toll[sender], arc
                    energy[sender], arrival[sender] = energy[node] + spent, arrival[node] - dropped
                    size = push(keys, heap, size, total, np.int64(sender))


@part
def _hand_out(net: Network, role: Roles, count: int, tree: Tree, watching: Watching) -> tuple[float, int]:
    """Give targets to the first `count` sources, the cheapest first. Their list is nearly sorted already."""
    sources, sighting = tree.sources, tree.sighting
    for last in range(1, count):
        source, place = sources[last], last
        while place and sighting[sources[place - 1]] > sighting[source]:
            sources[place], place = sources[place - 1], place - 1
        sources[place] = source
    return assign(net, sighting, role, sources[:count], watching)


@part
def _wake_route(heads: Ints, source: int, role: Roles, tree: Tree) -> bool:
    """Returns whether any sensor woke."""
    sensor, woke = source, False
    while sensor < len(role):
        if role[sensor] == ASLEEP:
            role[sensor], tree.toll[sensor], woke = RELAY, 0.0, True
        sensor = heads[tree.hop[sensor]]
    return woke


@part
def _grow(
    net: Network,
    routing: Routing,
    price: Floats,
    target_cost: float,
    count: int,
    trial: Trial,
    tree: Tree,
    watching: Watching,
) -> int:
    """Complete a cover from its `count` sources. Returns their new number."""
    role, load = trial.role, (net.needed * net.watchers) ** (uniform(trial.state) ** 2)
    for sensor in range(len(role)):
        tree.toll[sensor] = net.awake_cost * trial.bias[sensor] * (role[sensor] == ASLEEP)
    _find_routes(routing, price, target_cost, load, tree)
    is_stale = False
    for place in range(count):
        is_stale |= _wake_route(routing.heads, tree.sources[place], role, tree)
    while True:
        if is_stale and tree.work[0] < _MOST_WORK:
            _find_routes(routing, price, target_cost, load, tree)
        lacking = _hand_out(net, role, count, tree, watching)[1]
        first = open_target(watching.filled, net.watchers, trial.state) if lacking else np.int64(0)
        best = next_source(net, tree.sighting, tree.waking, trial.bias, role, watching, first, lacking)
        if best < 0:
            return count
        is_stale = _wake_route(routing.heads, best, role, tree)
        role[best], tree.sources[count], count = SOURCE, best, count + 1


@part
def _route_awake(routing: Routing, price: Floats, target_cost: float, role: Roles, tree: Tree) -> None:
    for sensor in range(len(role)):
        tree.toll[sensor] = np.inf if role[sensor] == ASLEEP else 0.0
    _find_routes(routing, price, target_cost, np.float64(1), tree)


@part
def _cost(
    net: Network, heads: Ints, price: Floats, role: Roles, count: int, tree: Tree, watching: Watching
) -> float:
    """Of the roles that the present routes need, which it notes in the tree. Infinite for no cover."""
    cost, lacking = _hand_out(net, role, count, tree, watching)
    if lacking or cost == np.inf:
        return np.inf
    needed = tree.needed
    for sensor in range(len(role)):
        needed[sensor] = ASLEEP
    for target in range(len(watching.filled)):
        for slot in range(net.watchers * (watching.filled[target] == net.watchers)):
            source = sensor = int(watching.owners[target, slot])
            while sensor < len(role) and needed[sensor] == ASLEEP:
                needed[sensor], cost = RELAY, cost + net.awake_cost * price[sensor]
                sensor = heads[tree.hop[sensor]]
            needed[source], cost = SOURCE, cost + net.source_cost * price[source] * (needed[source] != SOURCE)
    return cost


@part
def _prune(
    net: Network,
    routing: Routing,
    price: Floats,
    target_cost: float,
    order: Ints,
    count: int,
    role: Roles,
    tree: Tree,
    watching: Watching,
) -> float:
    """Drop every duty that does not pay, the most expensive sensor first. Returns the cost, and leaves the routes."""
    _route_awake(routing, price, target_cost, role, tree)
    least, is_stale = _cost(net, routing.heads, price, role, count, tree, watching), False
    for place in range(len(order) - 1 if least < np.inf else -1, -1, -1):
        sensor, before = order[place], role[order[place]]
        if before == ASLEEP or tree.work[0] > 2 * _MOST_WORK:
            continue
        if before == SOURCE:
            if is_stale:
                _route_awake(routing, price, target_cost, role, tree)
            role[sensor], is_stale = RELAY, False
            cost = _cost(net, routing.heads, price, role, count, tree, watching)
            if cost == np.inf:
                role[sensor] = SOURCE
                continue
            if cost <= least:
                least, before = cost, role[sensor]
        role[sensor] = ASLEEP
        _route_awake(routing, price, target_cost, role, tree)
        cost = _cost(net, routing.heads, price, role, count, tree, watching)
        is_stale = cost > least
        role[sensor], least = before if is_stale else role[sensor], min(least, cost)
    if is_stale:
        _route_awake(routing, price, target_cost, role, tree)
    return _cost(net, routing.heads, price, role, count, tree, watching)


@kernel
def improve_routed(
    net: Network,
    routing: Routing,
    price: Floats,
    target_cost: float,
    order: Ints,
    cover: tuple[Roles, Owners, Owners],
    steps: int,
    noise: float,
    trial: Trial,
    watching: Watching,
    tree: Tree,
) -> float:
    """Like `improve`, and fills in the hops. The network's own target cost must be 1: it weighs each `sighting`."""
    (role, owners, hops), least, tree.work[0] = cover, np.inf, 0
    # Step -1 takes the roles as they are.
    for step in range(-1, steps + 1):
        if tree.work[0] > _MOST_WORK and least < np.inf:
            break
        perturb(net, price, order, noise if step > 0 else 0.0, role, trial, step > 0 and least < np.inf)
        count = np.int64(0)
        for sensor in range(len(role)):
            tree.sources[count] = sensor
            count += trial.role[sensor] == SOURCE
        if step >= 0:
            count = _grow(net, routing, price, target_cost, count, trial, tree, watching)
        cost = _prune(net, routing, price, target_cost, order, count, trial.role, tree, watching)
        if cost <= least and cost < np.inf:
            least = cost
            write_owners(watching, owners)
            for sensor in range(len(role)):
                role[sensor], hops[sensor] = tree.needed[sensor], tree.hop[sensor]
    return least
