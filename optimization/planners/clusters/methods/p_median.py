"""Compiled search for the cheapest period when each sensor's energy has a positive price.

With heads and sinks fixed, the cheapest routing is a shortest path for each head and a cheapest
head for each sensor. A "place" is a position among a design's heads, followed by its sinks.
"""

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.planners.clusters.instance import Costs

_MOST_MISSES = 5
_MOST_SINK_SWAPS = 48


@njit(cache=True, nogil=True)
def shortest_paths(costs: Costs, prices: Floats, heads: Ints, sinks: Ints) -> tuple[Floats, Ints]:
    """The price of moving one unit from each head to a sink, and the next place (-1 if stranded)."""
    count, size, hop = len(heads), len(prices), costs.hop
    onward, parents = np.full(count, np.inf), np.full(count, -1)
    for place in range(count):
        for rank in range(len(sinks)):
            price = prices[heads[place]] * hop[heads[place], size + sinks[rank]]
            if price < onward[place]:
                onward[place], parents[place] = price, count + rank
    waiting = np.arange(count)
    for left in range(count, 1, -1):
        pick = 0
        for entry in range(1, left):
            if onward[waiting[entry]] < onward[waiting[pick]]:
                pick = entry
        relay = waiting[pick]
        waiting[pick] = waiting[left - 1]
        through = onward[relay] + prices[heads[relay]] * costs.receive
        for entry in range(left - 1):
            place = waiting[entry]
            price = through + prices[heads[place]] * hop[heads[relay], heads[place]]
            if price < onward[place]:
                onward[place], parents[place] = price, relay
    return onward, parents


@njit(cache=True, nogil=True)
def cheapest_heads(
    costs: Costs, prices: Floats, heads: Ints, onward: Floats
) -> tuple[Ints, Floats, Ints, Floats]:
    """Each sensor's best and second place (-1 if none), each with its price for one unit."""
    size = len(prices)
    best, first = np.full(size, -1), np.full(size, np.inf)
    other, second = np.full(size, -1), np.full(size, np.inf)
    for place in range(len(heads)):
        up, entry = costs.up[heads[place]], prices[heads[place]] * costs.gather + costs.keep * onward[place]
        for sensor in range(size):
            price = prices[sensor] * up[sensor] + entry
            if price < first[sensor]:
                other[sensor], second[sensor] = best[sensor], first[sensor]
                best[sensor], first[sensor] = place, price
            elif price < second[sensor]:
                other[sensor], second[sensor] = place, price
    return best, first, other, second


@njit(cache=True, nogil=True)
def penalty(costs: Costs, prices: Floats, heads: int) -> float:
    """The charge for a sensor that is cut off: more than any whole period costs."""
    return prices.max() * costs.largest * len(prices) * (heads + 2)


@njit(cache=True, nogil=True)
def design_price(costs: Costs, prices: Floats, heads: Ints, sinks: Ints) -> float:
    onward, _ = shortest_paths(costs, prices, heads, sinks)
    first = np.full(len(prices), np.inf)
    for place in range(len(heads)):
        up, entry = costs.up[heads[place]], prices[heads[place]] * costs.gather + costs.keep * onward[place]
        for sensor in range(len(prices)):
            price = prices[sensor] * up[sensor] + entry
            first[sensor] = price if price < first[sensor] else first[sensor]
    total, lost = 0.0, 0
    for sensor in range(len(prices)):
        if first[sensor] < np.inf:
            total += costs.data[sensor] * first[sensor]
        else:
            lost += 1
    return total + lost * penalty(costs, prices, len(heads)) if lost else total


@njit(cache=True, nogil=True)
def design_prices(costs: Costs, prices: Floats, heads: Ints, sinks: Ints) -> Floats:
    """One design a row."""
    found = np.empty(len(heads))
    for row in range(len(heads)):
        found[row] = design_price(costs, prices, heads[row], sinks[row])
    return found


@njit(cache=True, nogil=True)
def tree_spend(costs: Costs, prices: Floats, heads: Ints, sinks: Ints) -> Floats:
    """What each sensor spends on the cheapest routes; infinite for one that is cut off."""
    onward, parents = shortest_paths(costs, prices, heads, sinks)
    best = cheapest_heads(costs, prices, heads, onward)[0]
    size, count = len(prices), len(heads)
    spend = np.zeros(size)
    for sensor in range(size):
        place, data = best[sensor], costs.data[sensor]
        if place < 0:
            spend[sensor] = np.inf
            continue
        spend[sensor] += data * costs.up[sensor, heads[place]]
        spend[heads[place]] += data * costs.gather
        while place < count:
            parent = parents[place]
            end = heads[parent] if parent < count else size + sinks[parent - count]
            spend[heads[place]] += costs.keep * data * costs.hop[heads[place], end]
            if parent < count:
                spend[end] += costs.keep * data * costs.receive
            place = parent
    return spend


@njit(cache=True, nogil=True)
def _exits(
    costs: Costs, prices: Floats, heads: Ints, sinks: Ints, onward: Floats, node: int
) -> tuple[int, float, float]:
    """A node's best next place (-1 for a sink), its price, and the price of the second best."""
    via, first, second = -1, np.inf, np.inf
    for place in range(len(heads) + len(sinks)):
        if place >= len(heads):
            price = prices[node] * costs.hop[node, len(prices) + sinks[place - len(heads)]]
        elif heads[place] != node:
            relay = heads[place]
            price = prices[node] * costs.hop[node, relay] + prices[relay] * costs.receive + onward[place]
        else:
            continue
        if price < first:
            via, first, second = place if place < len(heads) else -1, price, first
        elif price < second:
            second = price
    return via, first, second


@njit(cache=True, nogil=True)
def _swap_savings(
    costs: Costs, prices: Floats, eligible: Ints, heads: Ints, sinks: Ints
) -> tuple[Floats, Ints]:
    """For each eligible sensor, the head it would best replace and the likely saving.

    This is the fast interchange of the p-median problem, where a relay's clients include the
    heads that forward through it. It ignores knock-on effects, so each swap must be confirmed.
    """
    size, count, data = len(prices), len(heads), costs.data
    lost = penalty(costs, prices, count)
    onward, parents = shortest_paths(costs, prices, heads, sinks)
    best, first, _, second = cheapest_heads(costs, prices, heads, onward)
    carried, detour, loss = np.zeros(count), np.zeros(count), np.zeros(count)
    for sensor in range(size):
        first[sensor] = data[sensor] * first[sensor] if first[sensor] < np.inf else lost
        second[sensor] = data[sensor] * second[sensor] if second[sensor] < np.inf else lost
        place = best[sensor]
        if place >= 0:
            loss[place] += second[sensor] - first[sensor]
        while 0 <= place < count:
            carried[place] += costs.keep * data[sensor]
            place = parents[place]
    leading = np.zeros(size, np.bool_)
    for place in range(count):
        leading[heads[place]] = True
        if 0 <= parents[place] < count:
            detour[place] = min(lost, _exits(costs, prices, heads, sinks, onward, heads[place])[2])
            loss[parents[place]] += carried[place] * (detour[place] - onward[place])
    savings, leavers, extra = np.zeros(len(eligible)), np.zeros(len(eligible), np.int64), np.empty(count)
    for rank in range(len(eligible)):
        node = eligible[rank]
        via, exit_price, fallback = _exits(costs, prices, heads, sinks, onward, node)
        if leading[node] or exit_price == np.inf:
            continue
        for place in range(count):
            extra[place] = loss[place]
        gain, won, up = 0.0, 0.0, costs.up[node]
        entry = prices[node] * costs.gather + costs.keep * exit_price
        for sensor in range(size):
            price = data[sensor] * (prices[sensor] * up[sensor] + entry)
            if price < second[sensor]:
                gain += max(0.0, first[sensor] - price)
                if best[sensor] >= 0:
                    extra[best[sensor]] -= second[sensor] - max(price, first[sensor])
                if price < first[sensor] or best[sensor] == via:
                    won += costs.keep * data[sensor]
        for place in range(count):
            price = prices[heads[place]] * costs.hop[node, heads[place]] + prices[node] * costs.receive
            price += exit_price
            if carried[place] > 0 and price < onward[place]:
                gain += carried[place] * (onward[place] - price)
            if 0 <= parents[place] < count and price < detour[place]:
                extra[parents[place]] -= carried[place] * (detour[place] - max(price, onward[place]))
        if via >= 0:
            extra[via] += won * (min(lost, fallback) - exit_price)
        leavers[rank] = np.argmin(extra)
        savings[rank] = gain - extra[leavers[rank]]
    return savings, leavers


@njit(cache=True, nogil=True)
def _swap_sinks(costs: Costs, prices: Floats, heads: Ints, sinks: Ints, price: float) -> float:
    candidates = costs.hop.shape[1] - len(prices)
    swaps = candidates * len(sinks)
    for swap in range(0, swaps, 1 + (swaps - 1) // _MOST_SINK_SWAPS):
        rank, sink = swap // candidates, swap % candidates
        if not (sinks == sink).any():
            closed, sinks[rank] = sinks[rank], sink
            trial = design_price(costs, prices, heads, sinks)
            if trial < price * (1 - 1e-12):
                price = trial
            else:
                sinks[rank] = closed
    return price


@njit(cache=True, nogil=True)
def interchange(costs: Costs, prices: Floats, eligible: Ints, heads: Ints, sinks: Ints, rounds: int) -> float:
    """Swap heads, and then sinks, in place while that lowers the design's price, which is returned."""
    price = design_price(costs, prices, heads, sinks)
    for _ in range(rounds):
        savings, leavers = _swap_savings(costs, prices, eligible, heads, sinks)
        before, misses, replaced = price, 0, np.zeros(len(heads), np.bool_)
        while misses < _MOST_MISSES:
            rank = np.argmax(savings)
            if savings[rank] <= 0:
                break
            savings[rank], place = 0.0, leavers[rank]
            if replaced[place]:
                continue
            leaver, heads[place] = heads[place], eligible[rank]
            trial = design_price(costs, prices, heads, sinks)
            if trial < price * (1 - 1e-12):
                price, replaced[place] = trial, True
            else:
                heads[place] = leaver
                misses += 1
        if price == before:
            price = _swap_sinks(costs, prices, heads, sinks, price)
            if price == before:
                break
    return price
