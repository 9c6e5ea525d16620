"""Lower bounds on the number of relays that need no integer program."""

import math

import numpy as np
from scipy.sparse import csr_array

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.links.first_order import sending_cost
from optimization.planners.relays.instance import Instance, whole_bound
from optimization.solvers import new_model

# Beyond these, the simplex method is slower than the subgradient method by far.
_LP_ENTRIES, _LP_SENSORS = 400_000, 600
_MOST_ROUNDS = 3000


def bridge_bound(instance: Instance) -> int:
    """Relays that hear no sensor, and only span the ground between the sink and the field.

    The innermost relay of each band one range wide needs its forwarders in the next.
    """
    return instance.rules.relay_links * max(0, _hops(instance, instance.sink_distances.min()) - 1)


def chain_bound(instance: Instance) -> int:
    """The relays of the farthest sensor, and their forwarders all the way in."""
    rules = instance.rules
    return rules.sensor_links + rules.relay_links * max(0, _hops(instance, instance.sink_distances.max()) - 1)


def _hops(instance: Instance, sink_distance: float) -> int:
    return whole_bound((sink_distance - instance.rules.sensor_reach) / instance.rules.relay_reach)


def energy_bound(instance: Instance) -> int:
    """All relays together must afford to carry each bit to the sink, in hops of the thriftiest length."""
    settings, reach = instance.settings, instance.rules.relay_reach
    if settings.budget is None:
        return 0
    both = 2 * settings.electronics
    crossover = min(reach, settings.crossover or math.inf)
    # Joules a metre are convex on each slope of the radio, so the least is at a stationary point or an end.
    near = min(crossover, math.sqrt(both / max(settings.amplifier, 1e-100)))
    far = min(reach, max(crossover, (both / max(3 * settings.far_amplifier, 1e-100)) ** 0.25))
    lengths = np.array([near * (1 - 1e-12), far])
    a_metre = ((sending_cost(lengths, settings) + settings.electronics) / lengths).min()
    joules = instance.rates @ np.maximum(
        both, a_metre * (instance.sink_distances - instance.rules.sensor_reach)
    )
    return whole_bound(min(1e15, joules / settings.budget * (1 - 1e-6)))


def cover_bound(instance: Instance, table: csr_array, known: int, control: Control) -> int:
    """The linear relaxation of covering each sensor, or nearly. A cover of `known` relays exists."""
    wanted = instance.rules.sensor_links
    if table.nnz <= _LP_ENTRIES and table.shape[0] <= _LP_SENSORS:
        model = new_model(instance.settings.solver)
        model.add_columns(table.shape[1], cost=1, upper=1)
        model.at_least(table.shape[0], table, wanted)
        if fewest := whole_bound(model.solve(control).bound):
            return fewest
    return whole_bound(lagrangian_bound(table, wanted, known, control))


def lagrangian_bound(table: csr_array, wanted: int, known: int, control: Control) -> float:
    """Prices on sensors, raised by the volume algorithm. Any prices give a bound, so it may stop at any time."""
    by_position = table.T.tocsr()

    def relaxed(prices: Floats) -> tuple[float, Floats]:
        profit = by_position @ prices - 1
        taken = np.flatnonzero(profit > 0)
        served = np.bincount(by_position[taken].indices, minlength=len(prices))
        return wanted * prices.sum() - profit[taken].sum(), wanted - served.astype(float)

    prices = 1 / np.maximum.reduceat(np.diff(by_position.indptr)[table.indices], table.indptr[:-1])
    (best, direction), pace, stalled = relaxed(prices), 0.1, 0
    for _ in range(_MOST_ROUNDS):
        uphill = np.where((prices > 0) | (direction > 0), direction, 0)
        if control.stop_reason or whole_bound(best) >= known or pace < 1e-4 or not uphill.any():
            break
        tried = np.maximum(0, prices + pace * (known - best) / (uphill @ uphill) * uphill)
        value, unserved = relaxed(tried)
        change = unserved - direction
        blend = np.clip(-(direction @ change) / (change @ change + 1e-12), 0.005, 0.05)
        direction, stalled = direction + blend * change, stalled + 1
        if value > best:
            prices, best, pace, stalled = tried, value, min(2.0, pace * 1.1), 0
        elif stalled % 15 == 0:
            pace *= 0.66
    return best
