"""A bound on any sequence of stages, from the totals of a whole life.

Each group of reports is sent for some time, on paths that may change. An event lasts no longer than
the times of its groups add up to, and no sensor spends more than its battery. Every group is sent
at least until the earliest moment at which a sensor can die.
"""

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.bounds.path_pool import PathPool, jitter
from optimization.planners.events.instance import Instance, sums
from optimization.planners.events.methods.shortest_paths import cheapest_paths
from optimization.solvers import Ending, new_model

_MOST_ROUNDS = 60


def staged_bound(instance: Instance, control: Control) -> float:
    reports, groups = instance.reports, instance.groups
    power, rng = _source_power(instance), np.random.default_rng(instance.settings.seed)
    with np.errstate(divide="ignore"):
        times = instance.battery[groups.source] / power
    bound = scale = float(sums(reports.event, times[groups.of_report], len(instance.events)).min())
    # Time is in units of `scale`, and energy in batteries. Any prices give a true bound, so clipping is safe.
    per_watt = scale / np.where(instance.alive, instance.battery, 1.0)
    model, pool = new_model(instance.settings.solver, maximise=True), PathPool(instance)
    lifetime, sending = model.add_columns(1, cost=1), model.add_columns(len(power))
    events = np.arange(len(instance.events))
    event_rows = model.at_most(
        len(events), [(events, lifetime, 1), (reports.event, sending[groups.of_report], -1)], 0
    )
    group_rows = model.at_most(len(power), [(np.arange(len(power)), sending, 1)], 0)
    own = np.minimum(power * per_watt[groups.source], 1e9)
    battery_rows = model.at_most(instance.sensors, [(groups.source, sending, own)], 1)

    def add(members: Ints, paths: Ints) -> int:
        members, paths = pool.unseen(members, paths)
        rows, relays = pool.relays(paths)
        spend = np.minimum(instance.relay_energy * groups.rate[members[rows]] * per_watt[relays], 1e9)
        entries = [(group_rows[members], np.arange(len(members)), -1), (battery_rows[relays], rows, spend)]
        return len(model.add_columns(len(members), entries=entries))

    prices, everyone = np.zeros(instance.sensors), np.arange(len(power))
    for _ in range(_MOST_ROUNDS):
        noisy = instance.entering(prices / (prices.max() or 1.0) + jitter(rng, instance.sensors))
        add(everyone, cheapest_paths(instance, noisy, groups.source, groups.max_hops).paths)
        solution = model.solve(control, algorithm="primal")
        if solution.ending != Ending.OPTIMAL:
            break
        prices = np.maximum(solution.duals[battery_rows], 0) * per_watt * instance.alive
        bound = min(bound, _priced_bound(instance, power, prices, np.maximum(solution.duals[event_rows], 0)))
        if bound <= solution.objective * scale * 1.001:
            break
    return bound


def _source_power(instance: Instance) -> Floats:
    """What a group costs its source. Idling is charged to the group that is sent longest: the most lenient."""
    groups = instance.groups
    most_lenient = np.append(np.diff(groups.source) > 0, True)
    return instance.consumption.send * groups.rate + instance.consumption.idle[groups.source] * most_lenient


def _priced_bound(instance: Instance, power: Floats, prices: Floats, worth: Floats) -> float:
    """All batteries' worth, over the least that a second of reporting every event can cost.

    Until a sensor can have died, the more expensive groups are sent too, and their extra cost is lost.
    """
    groups = instance.groups
    relays = cheapest_paths(instance, instance.entering(prices), groups.source, groups.max_hops).costs
    cost = prices[groups.source] * power + instance.relay_energy * groups.rate * relays
    earns = sums(groups.of_report, worth[instance.reports.event], len(cost))
    ratio = (cost[earns > 0] / earns[earns > 0]).min(initial=np.inf)
    if not 0 < ratio < np.inf:
        return np.inf
    wasted = instance.earliest_death * (cost - ratio * earns).sum()
    return max(instance.earliest_death, float((prices @ instance.battery - wasted) / (ratio * worth.sum())))
