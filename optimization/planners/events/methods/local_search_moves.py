"""The compiled moves of the local search, which drives the overflow of a routing to zero.

A *place* is anything with a limit: node v is place v, and the links follow the nodes. On lossy links
each node's energy follows those, and the traffic lost by all reports is the last place. A sensor is
held to its budget if it must last, and otherwise to its capacity. Every sensor on the path of an
event's *protected* report must last.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.planners.events.instance import Graph, Reports

_PARTNERS = 40
_MOST_RIPPED = 4


class Terms(NamedTuple):
    """`budget`, `capacity` and `price` (for each unit of load) are by place, and `protected_price` by node.

    `sending` is the sender's share of an attempt's energy, and `least_lost` is by report.
    """

    budget: Floats
    capacity: Floats
    price: Floats
    protected_price: Floats
    event_starts: Ints
    least_lost: Floats
    sending: float
    loss_scale: float
    hop_cost: float
    tolerance: float


class State(NamedTuple):
    """`load`, `must_last` and `weight` are by place. A place that stays over its limit gains weight."""

    paths: Ints
    protected: Ints
    lost: Floats
    load: Floats
    must_last: Ints
    weight: Floats


@njit(cache=True, nogil=True, inline="always")
def _excess(terms: Terms, state: State, place: int) -> float:
    return state.load[place] - (terms.budget[place] if state.must_last[place] else terms.capacity[place])


@njit(cache=True, nogil=True)
def _link_place(graph: Graph, tail: int, head: int) -> int:
    """The place of a link, or -1 if there is none."""
    low, high = graph.starts[tail], graph.starts[tail + 1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if graph.heads[middle] < head else (low, middle)
    return len(graph.hops) + low if low < graph.starts[tail + 1] and graph.heads[low] == head else -1


@njit(cache=True, nogil=True)
def _add(terms: Terms, state: State, place: int, load: float, lasting: int) -> float:
    """Load a place; returns the change in cost."""
    before = max(0.0, _excess(terms, state, place))
    state.load[place] += load
    state.must_last[place] += lasting
    return state.weight[place] * (max(0.0, _excess(terms, state, place)) - before) + terms.price[place] * load


@njit(cache=True, nogil=True)
def _book(graph: Graph, reports: Reports, terms: Terms, state: State, report: int, sign: int) -> float:
    """Add a report's traffic to its path, or take it away; returns the change in cost."""
    path, rate, lasting = state.paths[report], sign * reports.rate[report], sign * state.protected[report]
    change, arrived, energy = 0.0, 1.0, len(graph.hops) + len(graph.heads)
    for step in range(len(path)):
        node = path[step]
        if node < 0:
            break
        relayed = rate if step else 0.0
        before = max(0.0, _excess(terms, state, node))
        state.load[node] += relayed
        state.must_last[node] += lasting
        change += state.weight[node] * (max(0.0, _excess(terms, state, node)) - before)
        change += terms.price[node] * relayed + terms.protected_price[node] * lasting
        if step:
            link = _link_place(graph, path[step - 1], node)
            before = max(0.0, _excess(terms, state, link))
            state.load[link] += rate
            change += state.weight[link] * (max(0.0, _excess(terms, state, link)) - before)
            if len(graph.attempts):
                attempts = rate * graph.attempts[link - len(graph.hops)]
                arrived *= graph.arrives[link - len(graph.hops)]
                change += terms.price[link] * rate
                change += _add(terms, state, energy + path[step - 1], terms.sending * attempts, lasting)
                change += _add(terms, state, energy + node, (1 - terms.sending) * attempts, np.int64(0))
    if len(graph.attempts):
        state.lost[report] = 1 - arrived
        change += _add(
            terms, state, len(state.load) - 1, terms.loss_scale * rate * (1 - arrived), np.int64(0)
        )
    return change


@njit(cache=True, nogil=True, inline="always")
def _step(terms: Terms, state: State, place: int, load: float, slack: float) -> float:
    """The cost of more load on a place."""
    return terms.price[place] * load + state.weight[place] * max(0.0, load - max(0.0, slack))


@njit(cache=True, nogil=True)
def _route(graph: Graph, reports: Reports, terms: Terms, state: State, report: int) -> None:
    """Give a report that is not booked its cheapest path: Bellman-Ford from its source, with pruning.

    On lossy links a step's cost depends on the path so far, and each node keeps only its cheapest path.
    """
    sensors, nodes = len(graph.starts) - 1, len(graph.hops)
    starts, heads, hops = graph.starts, graph.heads, graph.hops
    load, weight, capacity = state.load, state.weight, terms.capacity
    source, rate, limit = reports.source[report], reports.rate[report], reports.max_hops[report]
    protected, entry, last_hop = state.protected[report], np.zeros(nodes), np.inf
    for node in range(sensors):
        allowed = terms.budget[node] if protected or state.must_last[node] else capacity[node]
        extra = max(0.0, load[node] + rate - allowed) - max(0.0, _excess(terms, state, node))
        # Among paths that fit, take few hops and sensors with much budget left.
        fullness = load[node] / allowed if allowed > load[node] and allowed > 0 else 1.0
        entry[node] = (
            weight[node] * extra + terms.price[node] * rate + terms.protected_price[node] * protected
        )
        entry[node] += terms.hop_cost * (1 + 0.5 * max(0.0, fullness))
        if hops[node] == 1:
            link = starts[node + 1] - 1
            while link >= starts[node] and heads[link] >= sensors:
                over = min(rate, max(0.0, load[nodes + link] + rate - capacity[nodes + link]))
                last_hop = min(last_hop, entry[node] + weight[nodes + link] * over)
                link -= 1
    cost, came_from = np.full(nodes, np.inf), np.empty((limit + 1, nodes), np.int32)
    frontier, paid, reached_in = np.empty(nodes, np.int64), np.empty(nodes), np.zeros(nodes, np.int64)
    frontier[0], paid[0], cost[source], size = source, 0.0, 0.0, 1
    least, length, sink = np.inf, 0, -1
    # By node, and then for the frontier: the energy spent on receiving, and the share that got so far.
    lossy, energy, loss = len(graph.attempts) > 0, nodes + len(heads), len(load) - 1
    size_if_lossy = nodes if lossy else 0
    received, arrived = np.zeros(size_if_lossy), np.ones(size_if_lossy)
    received_at, arrived_at, slack = np.zeros(nodes), np.ones(nodes), np.empty(size_if_lossy)
    for node in range(size_if_lossy):
        place = energy + node
        lasting = protected or state.must_last[place]
        slack[node] = max(0.0, (terms.budget[place] if lasting else capacity[place]) - load[place])
        newly_over = (
            max(0.0, load[place] - terms.budget[place]) if protected and not state.must_last[place] else 0.0
        )
        entry[node] += weight[place] * newly_over
    loss_slack, loss_unit = max(0.0, capacity[loss] - load[loss]), terms.loss_scale * rate
    for hop in range(1, limit + 1):
        for index in range(size):
            tail, so_far = frontier[index], paid[index]
            # Sinks are numbered last, so going backwards finishes a path before it branches.
            for link in range(starts[tail + 1] - 1, starts[tail] - 1, -1):
                head = heads[link]
                if head < sensors and so_far + last_hop + terms.hop_cost * max(0, hops[tail] - 2) >= least:
                    break
                offered = so_far + entry[head]
                if offered >= cost[head] or hop + hops[head] > limit:
                    continue
                over = load[nodes + link] + rate - capacity[nodes + link]
                if over > 0:
                    offered += weight[nodes + link] * min(rate, over)
                taken, left = 0.0, 1.0
                if lossy:
                    attempts, before = rate * graph.attempts[link], loss_unit * (1 - arrived_at[index])
                    sent, taken = terms.sending * attempts, (1 - terms.sending) * attempts
                    left = arrived_at[index] * graph.arrives[link]
                    offered += terms.price[nodes + link] * rate
                    offered += _step(terms, state, energy + tail, sent, slack[tail] - received_at[index])
                    offered += _step(terms, state, energy + head, taken, slack[head])
                    offered += _step(terms, state, loss, loss_unit * (1 - left) - before, loss_slack - before)
                if offered < cost[head] and offered < least:
                    if lossy:
                        received[head], arrived[head] = taken, left
                    cost[head], came_from[hop, head], reached_in[head] = offered, tail, hop
                    if head >= sensors:
                        least, length, sink = offered, hop, head
        size = 0
        for node in range(sensors):
            if reached_in[node] == hop:
                if lossy:
                    received_at[size], arrived_at[size] = received[node], arrived[node]
                frontier[size], paid[size], size = node, cost[node], size + 1
        if size == 0:
            break
    path = state.paths[report]
    for step in range(len(path) - 1, -1, -1):
        path[step] = -1 if step > length else sink if step == length else came_from[step + 1, path[step + 1]]


@njit(cache=True, nogil=True)
def lay(graph: Graph, reports: Reports, terms: Terms, state: State, chosen: Ints) -> None:
    """Route the chosen reports in turn, each on the path that is cheapest then."""
    for report in chosen:
        _book(graph, reports, terms, state, report, np.int64(-1))
        _route(graph, reports, terms, state, report)
        _book(graph, reports, terms, state, report, np.int64(1))


@njit(cache=True, nogil=True)
def _users(graph: Graph, terms: Terms, state: State, place: int, found: Ints) -> int:
    """List the reports that load a place or need it to last; returns how many there are."""
    nodes, paths, count = len(graph.hops), state.paths, 0
    energy = nodes + len(graph.heads)
    if place == energy + nodes:
        for report in range(len(paths)):
            if state.lost[report] > terms.least_lost[report] + 1e-12:
                found[count], count = report, count + 1
        return count
    is_link = nodes <= place < energy
    head = graph.heads[place - nodes] if is_link else place if place < nodes else place - energy
    for report in range(len(paths)):
        at_source = place >= energy or (state.protected[report] > 0 and place < nodes)
        for step in range(0 if at_source else 1, paths.shape[1]):
            if paths[report, step] < 0:
                break
            if paths[report, step] == head and (
                not is_link or paths[report, step - 1] == graph.tails[place - nodes]
            ):
                found[count], count = report, count + 1
    return count


@njit(cache=True, nogil=True)
def _best_swap(
    graph: Graph, reports: Reports, terms: Terms, state: State, excess: float, users: Ints
) -> tuple[int, int]:
    """A user of a full place and a smaller report elsewhere, whose difference the latter's path can take."""
    most, pair = -np.inf, (int(users[0]), -1)
    for _ in range(_PARTNERS):
        other = np.random.randint(len(state.paths))
        path, slack = state.paths[other], np.inf
        for step in range(1, len(path)):
            if path[step] < 0:
                break
            link = _link_place(graph, path[step - 1], path[step])
            slack = min(slack, -_excess(terms, state, path[step]), -_excess(terms, state, link))
        if slack < -terms.tolerance:
            continue
        for user in users:
            moved = reports.rate[user] - reports.rate[other]
            gain = min(excess, moved) - max(0.0, moved - slack) + 0.3 * excess * np.random.random()
            if moved > 0 and gain > most:
                most, pair = gain, (int(user), other)
    return pair


@njit(cache=True, nogil=True)
def _try(graph: Graph, reports: Reports, terms: Terms, state: State, ripped: Ints, hand_over: bool) -> float:
    """Rip reports up and route them again; undo it if that costs more. The first two may swap protection."""
    saved, change = np.empty((len(ripped), state.paths.shape[1]), np.int64), 0.0
    for index, report in enumerate(ripped):
        for step in range(saved.shape[1]):
            saved[index, step] = state.paths[report, step]
        change += _book(graph, reports, terms, state, report, np.int64(-1))
    if hand_over:
        state.protected[ripped[0]], state.protected[ripped[1]] = 1, 0
    for report in ripped:
        _route(graph, reports, terms, state, report)
        change += _book(graph, reports, terms, state, report, np.int64(1))
    if change <= terms.tolerance:
        return change
    for report in ripped:
        _book(graph, reports, terms, state, report, np.int64(-1))
    if hand_over:
        state.protected[ripped[0]], state.protected[ripped[1]] = 0, 1
    for index, report in enumerate(ripped):
        for step in range(saved.shape[1]):
            state.paths[report, step] = saved[index, step]
        _book(graph, reports, terms, state, report, np.int64(1))
    return 0.0


@njit(cache=True, nogil=True)
def _relieve(graph: Graph, reports: Reports, terms: Terms, state: State, place: int, found: Ints) -> float:
    """One random move off a full place: a reroute, a swap, a rip-up of several, or a change of the protected report."""
    count = _users(graph, terms, state, place, found)
    if count == 0:
        return 0.0
    ripped, size, hand_over = np.empty(_MOST_RIPPED, np.int64), 1, False
    ripped[0], draw = found[np.random.randint(count)], np.random.random()
    if state.protected[ripped[0]] and draw < 0.5:
        event = reports.event[ripped[0]]
        successor = np.random.randint(terms.event_starts[event], terms.event_starts[event + 1])
        if successor != ripped[0]:
            ripped[0], ripped[1], size, hand_over = successor, ripped[0], 2, True
    elif draw < 0.55:
        user, other = _best_swap(graph, reports, terms, state, _excess(terms, state, place), found[:count])
        if other >= 0:
            ripped[0], ripped[1], size = user, other, 2
    elif draw < 0.75:
        for _ in range(np.random.randint(1, _MOST_RIPPED)):
            near = np.random.random() < 0.3
            ripped[size] = found[np.random.randint(count)] if near else np.random.randint(len(state.paths))
            fresh = True
            for index in range(size):
                fresh = fresh and ripped[index] != ripped[size]
            size += fresh
    return _try(graph, reports, terms, state, ripped[:size], hand_over)


@njit(cache=True, nogil=True)
def repair(graph: Graph, reports: Reports, terms: Terms, state: State, moves: int, seed: int) -> float:
    """Make up to `moves` moves; returns the least total overflow met, which is zero on success."""
    np.random.seed(seed)
    found, full = np.empty(len(state.paths), np.int64), np.empty(len(state.load), np.int64)
    least = np.inf
    while True:
        count, overflow = 0, 0.0
        for place in range(len(state.load)):
            excess = _excess(terms, state, place)
            if excess > terms.tolerance:
                full[count], count, overflow = place, count + 1, overflow + excess
            elif state.weight[place] > 1:
                state.weight[place] = max(1.0, state.weight[place] * 0.995)
        least = min(least, overflow)
        if count == 0 or moves <= 0:
            return least
        for _ in range(min(moves, count + 3)):
            place, moves = full[np.random.randint(count)], moves - 1
            if _excess(terms, state, place) > terms.tolerance:
                stuck = _relieve(graph, reports, terms, state, place, found) > -terms.tolerance
                state.weight[place] += 0.05 * stuck
