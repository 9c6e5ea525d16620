"""The look-ahead policy: price energy for the whole life, choose each period's design, then split the flows."""

import math

import numpy as np

from optimization.core.control import Control
from optimization.planners.clusters.bounds.lagrangian import life_bound
from optimization.planners.clusters.instance import Instance
from optimization.planners.clusters.methods.dual_prices import DesignPool, DualPrices, find_prices
from optimization.planners.clusters.methods.flow_lp import FlowLp
from optimization.planners.clusters.methods.head_rotation import INTENSE, LIGHT, Rotation
from optimization.planners.clusters.methods.period_by_period import Life, horizon

_ATTEMPTS, _PATIENCE = 10, 3
# A rotation that comes within this many periods of the estimated life leaves nothing to find.
_CLOSE_ENOUGH = 0.2


def price_and_bound(pool: DesignPool, control: Control) -> tuple[DualPrices | None, int | None]:
    """The prices of energy, and the bound on the life that they prove."""
    instance = pool.instance
    control.report(activity="Pricing each sensor's energy")
    steps = min(60 * instance.size + 300, max(800, 150_000 // instance.size))
    duals = find_prices(pool, steps, control.within(0.8 * control.remaining))
    if duals is None:
        return None, None
    bounds = life_bound(instance, duals.prices, duals.price, control), instance.settings.periods
    return duals, min((bound for bound in bounds if bound is not None), default=None)


def plan_ahead(instance: Instance, control: Control, rng: np.random.Generator) -> Life:
    pool = DesignPool(instance, rng)
    duals, bound = price_and_bound(pool, control.within(0.3 * control.remaining))
    best = Life(instance, bound=bound)
    if duals is None or not bound:
        return best
    rotation, intensity, idle = Rotation(pool, duals), LIGHT, 0
    top = length = max(1, min(bound, horizon(instance), math.floor(1.002 * duals.life)))
    for _ in range(_ATTEMPTS):
        rotation.sweep(length, intensity, control.within(0.6 * control.remaining))
        if not rotation.designs:
            break
        flow_lp = FlowLp(
            instance,
            [chosen.design for chosen in rotation.designs],
            [chosen.prices for chosen in rotation.designs],
        )
        if not best.periods and (draft := best.instead(flow_lp.periods())).periods:
            best = draft
            best.publish(control)
        # A rotation shorter than the life aims below its batteries, and whole uplinks need slack for rounding.
        enough = min(1.0, 1.01 * top / duals.life) * len(rotation.designs) / top
        enough *= 0.99 if instance.settings.single_head else 1.0
        flow_lp.solve(duals.prices, enough, control.within(0.7 * control.remaining))
        periods = flow_lp.periods()
        found, idle = best.instead(periods), idle + 1
        if len(found.periods) > len(best.periods) or len(found.periods) == top:
            best, idle = found, 0
            best.publish(control)
        spent = sum((period.spend for period in periods), np.zeros(instance.size))
        reach = len(periods) * float((instance.battery[spent > 0] / spent[spent > 0]).min())
        lived, at_limit = len(best.periods), duals.life - reach < _CLOSE_ENOUGH and length == top
        if lived >= top - at_limit or idle >= _PATIENCE or control.stop_reason:
            break
        intensity, length = INTENSE, min(top, max(lived + 1, math.floor(reach)))
    return best
