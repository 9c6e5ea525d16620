"""Compiled search for the cheapest period when each sensor's energy has a positive price.

With heads and sinks fixed, the cheapest routing is a shortest path for each head and a cheapest
head for each sensor. A "place" is a position among a design's heads, followed by its sinks.
Where the loss of data is limited, `prices` has one more entry: the price of a lost unit.
Prices of designs leave out what sensors spend by idling, which is the same for all.
"""

import numpy as np
from numba import njit

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.clusters.instance import Costs, Design

_MOST_MISSES = 5
_MOST_SINK_SWAPS = 48
# From this many sensors on, a round of swaps takes long enough to read the clock after each.
_LARGE = 400


@njit(cache=True, nogil=True, inline="always")
def _surcharge(
    attempts_to: Floats, loss_to: Floats, prices: Floats, keep: float, tail: int, end: int
) -> float:
    """What a link from a head adds to a unit's price through its receiver's attempts and through its loss."""
    size = attempts_to.shape[1]
    price = prices[end] * attempts_to[end, tail] if end < size else 0.0
    if len(prices) > size:
        # A unit that a head sends on stands for more than one of the sensors' data.
        price += prices[size] * loss_to[end, tail] / keep
    return price


@njit(cache=True, nogil=True)
def _uplink_prices(costs: Costs, prices: Floats, head: int, onward: float, found: Floats) -> None:
    """Each sensor's price for one unit through this head."""
    up, entry = costs.up_to[head], prices[head] * costs.gather[head] + costs.keep * onward
    for sensor in range(len(found)):
        found[sensor] = prices[sensor] * up[sensor] + entry
    if costs.per_link:
        attempts, loss, price = costs.attempts_to[head], costs.loss_to[head], prices[head]
        loss_price = prices[len(found)] if len(prices) > len(found) else 0.0
        for sensor in range(len(found)):
            found[sensor] += price * attempts[sensor] + loss_price * loss[sensor]


@njit(cache=True, nogil=True)
def shortest_paths(costs: Costs, prices: Floats, heads: Ints, sinks: Ints) -> tuple[Floats, Ints]:
    """The price of moving one unit from each head to a sink, and the next place (-1 if stranded)."""
    count, size, hop_to = len(heads), len(costs.data), costs.hop_to
    per_link, attempts_to, loss_to, keep = costs.per_link, costs.attempts_to, costs.loss_to, costs.keep
    onward, parents = np.full(count, np.inf), np.full(count, -1)
    for place in range(count):
        for rank in range(len(sinks)):
            price = prices[heads[place]] * hop_to[size + sinks[rank], heads[place]]
            if per_link:
                price += _surcharge(attempts_to, loss_to, prices, keep, heads[place], size + sinks[rank])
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
        through = onward[relay] + prices[heads[relay]] * costs.receive[heads[relay]]
        for entry in range(left - 1):
            place = waiting[entry]
            price = through + prices[heads[place]] * hop_to[heads[relay], heads[place]]
            if per_link and price < onward[place]:
                price += _surcharge(attempts_to, loss_to, prices, keep, heads[place], heads[relay])
            if price < onward[place]:
                onward[place], parents[place] = price, relay
    return onward, parents


@njit(cache=True, nogil=True)
def cheapest_heads(
    costs: Costs, prices: Floats, heads: Ints, onward: Floats
) -> tuple[Ints, Floats, Ints, Floats]:
    """Each sensor's best and second place (-1 if none), each with its price for one unit."""
    size = len(costs.data)
    best, first, offered = np.full(size, -1), np.full(size, np.inf), np.empty(size)
    other, second = np.full(size, -1), np.full(size, np.inf)
    for place in range(len(heads)):
        _uplink_prices(costs, prices, heads[place], onward[place], offered)
        for sensor in range(size):
            price = offered[sensor]
            if price < first[sensor]:
                other[sensor], second[sensor] = best[sensor], first[sensor]
                best[sensor], first[sensor] = place, price
            elif price < second[sensor]:
                other[sensor], second[sensor] = place, price
    return best, first, other, second


@njit(cache=True, nogil=True)
def penalty(costs: Costs, prices: Floats, heads: int) -> float:
    """The charge for a sensor that is cut off: more than any whole period costs."""
    return prices.max() * costs.largest * len(costs.data) * (heads + 2)


@njit(cache=True, nogil=True)
def design_price(costs: Costs, prices: Floats, heads: Ints, sinks: Ints) -> float:
    onward, size = shortest_paths(costs, prices, heads, sinks)[0], len(costs.data)
    first, offered, total, lost = np.full(size, np.inf), np.empty(size), 0.0, 0
    for place in range(len(heads)):
        total += prices[heads[place]] * costs.listen[heads[place]]
        _uplink_prices(costs, prices, heads[place], onward[place], offered)
        for sensor in range(size):
            first[sensor] = offered[sensor] if offered[sensor] < first[sensor] else first[sensor]
    for sensor in range(size):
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
    """What each sensor spends on the cheapest routes, infinite if it is cut off; then the data lost, if priced."""
    onward, parents = shortest_paths(costs, prices, heads, sinks)
    best = cheapest_heads(costs, prices, heads, onward)[0]
    size, count = len(costs.data), len(heads)
    spend = np.zeros(len(prices))
    for head in heads:
        spend[head] = costs.listen[head]
    for sensor in range(size):
        place, data, loss = best[sensor], costs.data[sensor], 0.0
        if place < 0:
            spend[sensor] = np.inf
            continue
        head = heads[place]
        spend[sensor] += costs.idle[sensor] + data * costs.up_to[head, sensor]
        spend[head] += data * costs.gather[head]
        if costs.per_link:
            spend[head] += data * costs.attempts_to[head, sensor]
            loss += costs.loss_to[head, sensor]
        while place < count:
            head, place = heads[place], parents[place]
            end = heads[place] if place < count else size + sinks[place - count]
            spend[head] += costs.keep * data * costs.hop_to[end, head]
            receiving = costs.receive[end]
            if costs.per_link:
                receiving, loss = receiving + costs.attempts_to[end, head], loss + costs.loss_to[end, head]
            if place < count:
                spend[end] += costs.keep * data * receiving
        if len(prices) > size:
            spend[size] -= data * np.expm1(-loss)
    return spend


@njit(cache=True, nogil=True)
def _exits(
    costs: Costs, prices: Floats, heads: Ints, sinks: Ints, onward: Floats, node: int
) -> tuple[int, float, float]:
    """A node's best next place (-1 for a sink), its price, and the price of the second best."""
    via, first, second, hop_to, receive = -1, np.inf, np.inf, costs.hop_to, costs.receive
    attempts_to, loss_to = costs.attempts_to, costs.loss_to
    for place in range(len(heads) + len(sinks)):
        if place >= len(heads):
            end = len(costs.data) + sinks[place - len(heads)]
            price = prices[node] * hop_to[end, node]
        elif heads[place] != node:
            end = heads[place]
            price = prices[node] * hop_to[end, node] + prices[end] * receive[end] + onward[place]
        else:
            continue
        if costs.per_link and price < second:
            price += _surcharge(attempts_to, loss_to, prices, costs.keep, node, end)
        if price < first:
            via, first, second = place if place < len(heads) else -1, price, first
        elif price < second:
            second = price
    return via, first, second


@njit(cache=True, nogil=True)
def _swap_savings(
    costs: Costs, prices: Floats, eligible: Ints, heads: Ints, sinks: Ints, kept: int
) -> tuple[Floats, Ints]:
    """For each eligible sensor, the head it would best replace and the likely saving.

    This is the fast interchange of the p-median problem, where a relay's clients include the
    heads that forward through it. It ignores knock-on effects, so each swap must be confirmed.
    """
    size, count, data, keep = len(costs.data), len(heads), costs.data, costs.keep
    lost, attempts_to, loss_to = penalty(costs, prices, count), costs.attempts_to, costs.loss_to
    onward, parents = shortest_paths(costs, prices, heads, sinks)
    best, first, _, second = cheapest_heads(costs, prices, heads, onward)
    carried, detour, removal = np.zeros(count), np.zeros(count), np.zeros(count)
    for sensor in range(size):
        first[sensor] = data[sensor] * first[sensor] if first[sensor] < np.inf else lost
        second[sensor] = data[sensor] * second[sensor] if second[sensor] < np.inf else lost
        place = best[sensor]
        if place >= 0:
            removal[place] += second[sensor] - first[sensor]
        while 0 <= place < count:
            carried[place] += keep * data[sensor]
            place = parents[place]
    leading = np.zeros(size, np.bool_)
    for place in range(count):
        leading[heads[place]] = True
        removal[place] -= prices[heads[place]] * costs.listen[heads[place]]
        if 0 <= parents[place] < count:
            detour[place] = min(lost, _exits(costs, prices, heads, sinks, onward, heads[place])[2])
            removal[parents[place]] += carried[place] * (detour[place] - onward[place])
    savings, leavers = np.zeros(len(eligible)), np.zeros(len(eligible), np.int64)
    extra, offered = np.empty(count), np.empty(size)
    for rank in range(len(eligible)):
        node = eligible[rank]
        via, exit_price, fallback = _exits(costs, prices, heads, sinks, onward, node)
        if leading[node] or exit_price == np.inf:
            continue
        for place in range(count):
            extra[place] = removal[place] if place >= kept else np.inf
        gain, won = -prices[node] * costs.listen[node], 0.0
        _uplink_prices(costs, prices, node, exit_price, offered)
        for sensor in range(size):
            price = data[sensor] * offered[sensor]
            if price < second[sensor]:
                gain += max(0.0, first[sensor] - price)
                if best[sensor] >= 0:
                    extra[best[sensor]] -= second[sensor] - max(price, first[sensor])
                if price < first[sensor] or best[sensor] == via:
                    won += keep * data[sensor]
        hop, receiving = costs.hop_to[node], prices[node] * costs.receive[node]
        for place in range(count):
            price = prices[heads[place]] * hop[heads[place]] + receiving + exit_price
            if costs.per_link:
                price += _surcharge(attempts_to, loss_to, prices, keep, heads[place], node)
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
    candidates = len(costs.hop_to) - len(costs.data)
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
def interchange(
    costs: Costs, prices: Floats, eligible: Ints, heads: Ints, sinks: Ints, rounds: int, kept: int
) -> float:
    """Swap heads, and then sinks, in place while that lowers the design's price, which is returned.

    The first `kept` heads stay.
    """
    price = design_price(costs, prices, heads, sinks)
    for _ in range(rounds):
        savings, leavers = _swap_savings(costs, prices, eligible, heads, sinks, kept)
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


def improve(
    costs: Costs, prices: Floats, eligible: Ints, design: Design, rounds: int, control: Control
) -> float:
    """`interchange`, as far as the time allows."""
    if len(costs.data) < _LARGE:
        return interchange(costs, prices, eligible, *design, rounds, 0)
    price = interchange(costs, prices, eligible, *design, 0, 0)
    for _ in range(rounds):
        if control.stop_reason or price <= (price := interchange(costs, prices, eligible, *design, 1, 0)):
            break
    return price
