"""The cheapest round at given prices of energy, which bounds the life of every protocol.

A life of T rounds spends at least T times the cheapest round, and at most the value of all
batteries. The cheapest round is a minimum arborescence towards the sink.
"""

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.planners.rounds.instance import Instance


def lifetime_bound(instance: Instance, prices: Floats) -> float:
    """Rounds before the first death. A sensor on the mains must have a price of zero."""
    everyone = np.arange(instance.size)
    parents = cheapest_tree(instance.send, instance.receive, prices, np.zeros(instance.size), everyone)
    cheapest, paid = prices @ instance.spending(everyone, parents), prices > 0
    return float(prices[paid] @ instance.battery[paid] / cheapest) if cheapest > 0 else np.inf


@njit(cache=True, nogil=True)
def cheapest_tree(send: Floats, receive: float, prices: Floats, rise: Floats, members: Ints) -> Ints:
    """Each member's parent among the members, or -1 for the sink, by Edmonds' algorithm in quadratic time.

    A sender's price grows by the share `rise` for each joule that its link takes.
    """
    size = len(members)
    # A row for each group of sensors: its cheapest link to each sensor or, last, the sink; and who sends on it.
    cost, sender = np.empty((size, size + 1)), np.empty((size, size + 1), np.int32)
    for i in range(size):
        a = members[i]
        for j in range(size):
            joules = send[a, members[j]]
            cost[i, j] = prices[a] * joules * (1 + rise[a] * joules) + prices[members[j]] * receive
        joules = send[a, send.shape[1] - 1]
        cost[i, i], cost[i, size] = np.inf, prices[a] * joules * (1 + rise[a] * joules)
        for j in range(size + 1):
            sender[i, j] = i
    # Groups are the sensors, then the sink, then each cycle as it is contracted.
    group, row = np.arange(size + 1), np.arange(2 * size + 1)
    inside, tail, head = np.full(2 * size + 1, -1), np.full(2 * size + 1, -1), np.full(2 * size + 1, -1)
    chosen, state = np.zeros(2 * size + 1), np.zeros(2 * size + 1, np.int8)
    fresh, on_path, done = 0, 1, 2
    path, groups, state[size] = np.empty(size + 1, np.int64), size + 1, done
    for start in range(size):
        here, depth = group[start], 0
        while state[here] != done:
            if state[here] == fresh:
                links, best = cost[row[here]], size
                for j in range(size):
                    if links[j] < links[best]:
                        best = j
                tail[here], head[here], chosen[here] = sender[row[here], best], best, links[best]
                state[here], path[depth], depth, here = on_path, here, depth + 1, group[best]
                continue
            merged, kept, member = groups, row[here], -1
            for j in range(size + 1):
                cost[kept, j] -= chosen[here]
            while member != here:
                depth -= 1
                member = path[depth]
                inside[member] = merged
                for j in range(size + 1 if member != here else 0):
                    if cost[row[member], j] - chosen[member] < cost[kept, j]:
                        cost[kept, j] = cost[row[member], j] - chosen[member]
                        sender[kept, j] = sender[row[member], j]
            for j in range(size):
                if inside[group[j]] == merged:
                    group[j], cost[kept, j] = merged, np.inf
            row[merged], here, groups = kept, merged, groups + 1
        for step in range(depth):
            state[path[step]] = done
    # A group's link replaces those of the groups between its sender and itself.
    parents = np.empty(size, np.int64)
    for here in range(groups - 1, -1, -1):
        if tail[here] >= 0:
            member = tail[here]
            parents[member] = -1 if head[here] == size else members[head[here]]
            while member != here:
                tail[member], member = -1, inside[member]
    return parents
