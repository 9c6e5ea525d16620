"""A bound under an energy budget that holds wherever relays stand, on level ground.

Energy has a price that depends on the distance to the sink, which gives each distance a least cost
of taking a bit from there to the sink. Each sensor offers a price for being served. A relay is
then worth its budget at the local price, plus what the sensors in its reach offer beyond their
cost. In any design the relays are together worth all offers, so there are at least the offers
divided by the greatest worth. Gradient steps on a smooth maximum seek good prices; any are valid.
"""

import numpy as np
from numba import njit
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.sparse import csr_array

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.core.geometry import nearest
from optimization.links.disc_placement import pairs_in_reach, spanned
from optimization.links.first_order import sending_cost
from optimization.planners.relays.bounds.cells import cells_around
from optimization.planners.relays.instance import Instance, totals, whole_bound
from optimization.planners.relays.methods.link_table.paths import cheapest_paths

_MOST_CELLS, _MOST_ENTRIES, _RINGS, _KNOTS = 60_000, 900_000, 800, 12
_ROUNDS, _STEPS_A_ROUND = 80, 6


def price_bound(instance: Instance, known: int, control: Control) -> int:
    """A design of `known` relays exists."""
    budget, reach = instance.settings.budget, instance.rules.sensor_reach
    if budget is None or not instance.is_level or not instance.rates.any() or control.stop_reason:
        return 0
    share = np.pi * reach**2 / np.prod(np.ptp(instance.sensors[:, :2], axis=0) + 2 * reach)
    cells, slack = cells_around(
        instance.sensors, reach, int(min(_MOST_CELLS, 1 + _MOST_ENTRIES / share / len(instance.ids)))
    )
    if slack > reach / 2:
        return 0
    heard = csr_array(pairs_in_reach(cells, instance.sensors[:, :2], reach + slack))
    starts, sensors = heard.indptr.astype(np.int64), heard.indices.astype(np.int64)
    to_sink = nearest(cells, instance.sinks[:, :2])[0]
    width = (instance.sink_distances.max() + reach + slack) / _RINGS
    ring, window = np.minimum(to_sink // width, _RINGS - 1).astype(np.int64), 2 * int(slack / width + 1) + 1
    hops = _hop_costs(instance, width) / budget
    if np.isinf(hops[0, 2]):
        return 0
    shape = np.maximum(0, 1 - np.abs(np.linspace(0, _KNOTS - 1, _RINGS)[:, None] - np.arange(_KNOTS)))
    knots, offers, best = np.linspace(1, 0.35, _KNOTS), np.zeros(0), 0.0
    served, loads, worth = np.empty(len(instance.ids)), np.empty(len(cells)), np.empty(len(cells))
    offer_trend, price_trend = np.zeros(len(served)), np.zeros(_KNOTS)
    for done in np.linspace(0, 1, _ROUNDS):
        prices = shape @ knots
        _, costs, onward = cheapest_paths(hops * prices, np.zeros(_RINGS), 1.0)
        # A cell spans several rings, and is given the best of each.
        local, cost = maximum_filter1d(prices, window)[ring], minimum_filter1d(costs, window)[ring]
        if not len(offers):
            offers = instance.rates * costs[
                (instance.sink_distances / width).astype(int)
            ] + 0.3 * known / len(served)
        for _ in range(_STEPS_A_ROUND):
            top = _worth(
                offers, instance.rates, starts, sensors, local, cost, 60 * 25**done, worth, served, loads
            )
            relays = offers.sum() / max(top, prices.max())
            best = max(best, relays)
            offer_trend += 0.1 * (np.clip(1 - relays * served, -2, 1) - offer_trend)
            offers = np.maximum(0, offers + 0.15 * offers.mean() * 0.02**done * offer_trend)
        if whole_bound(best) >= known or control.stop_reason:
            break
        spent = _spent(totals(ring, loads, _RINGS), np.argsort(-costs), onward, hops) @ shape
        afforded = totals(ring, worth, _RINGS) @ shape
        price_trend += 0.3 * ((spent - afforded) / (spent + afforded + 0.3 / _KNOTS) - price_trend)
        knots *= np.exp(0.1 * 0.05**done * price_trend)
    return whole_bound(best * (1 - 1e-7))


def warm_up() -> None:
    one, starts = np.ones(1), np.zeros(2, np.int64)
    _worth(one, one, starts, starts, one, one, 1.0, one.copy(), one.copy(), one.copy())


def _hop_costs(instance: Instance, width: float) -> Floats:
    """The least joules for a bit that a relay passes on: a row for each ring that it goes to, and one for the sink."""
    settings, edges = instance.settings, np.arange(_RINGS) * width
    gaps = np.vstack([np.maximum(0, np.abs(edges[:, None] - edges) - width), edges])
    costs = sending_cost(gaps, settings)
    if settings.crossover is not None:
        # The cost may drop at the crossover, so a longer hop can be the cheaper one.
        costs = np.minimum(costs, sending_cost(np.maximum(gaps, settings.crossover), settings))
    return np.where(spanned(instance.rules.relay_reach, gaps), costs + settings.electronics, np.inf)


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _worth(
    offers: Floats,
    rates: Floats,
    starts: Ints,
    sensors: Ints,
    prices: Floats,
    costs: Floats,
    sharpness: float,
    shares: Floats,
    served: Floats,
    loads: Floats,
) -> float:
    """The greatest worth of a cell. One relay is spread over the best cells in `shares`, with what it serves."""
    top = total = 0.0
    for cell in range(len(costs)):
        worth = prices[cell]
        for entry in range(starts[cell], starts[cell + 1]):
            worth += max(0.0, offers[sensors[entry]] - rates[sensors[entry]] * costs[cell])
        shares[cell], top = worth, max(top, worth)
    for cell in range(len(costs)):
        below = sharpness * (1 - shares[cell] / top)
        shares[cell] = np.exp(-below) if below < 12 else 0.0
        total += shares[cell]
    served[:], loads[:] = 0.0, 0.0
    for cell in range(len(costs)):
        shares[cell] /= total
        for entry in range(starts[cell], starts[cell + 1] if shares[cell] else 0):
            if offers[sensors[entry]] > rates[sensors[entry]] * costs[cell]:
                served[sensors[entry]] += shares[cell]
                loads[cell] += shares[cell] * rates[sensors[entry]]
    return top


def _spent(loads: Floats, order: Ints, onward: Ints, hops: Floats) -> Floats:
    """The budgets that each ring spends, as its load takes the cheapest way."""
    held = [*loads.tolist(), 0.0]
    for ring, head in zip(order.tolist(), onward[order].tolist(), strict=True):
        held[head] += held[ring]
    return np.array(held[:-1]) * hops[onward, np.arange(_RINGS)]
