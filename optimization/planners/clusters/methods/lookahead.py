"""The look-ahead policy: price energy for the whole life, choose each period's design, then split the flows."""

import math
from dataclasses import replace

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.clusters.bounds.lagrangian import life_bound
from optimization.planners.clusters.instance import Instance
from optimization.planners.clusters.methods.dual_prices import DesignPool, DualPrices, find_prices, flattened
from optimization.planners.clusters.methods.flow_lp import FlowLp
from optimization.planners.clusters.methods.head_rotation import INTENSE, LIGHT, Rotation
from optimization.planners.clusters.methods.period_by_period import Life, horizon
from optimization.planners.clusters.methods.route_balancing import RouteBalancer

_ATTEMPTS, _PATIENCE = 10, 3
# A rotation that comes within this many periods of the estimated life leaves nothing to find.
_CLOSE_ENOUGH = 0.2
# On a link table, a few periods are balanced first and stand for all. No attempt starts after so many visits.
_SAMPLE, _SWEEPS_OF_SAMPLE, _VISITS_AN_ATTEMPT, _MOST_VISITS = 20, 18, 200, 900
# Balancing goes on improving, so it is asked for this much more than it has reached.
_STRIDE = 1.06


def price_and_bound(pool: DesignPool, control: Control) -> tuple[DualPrices | None, int | None]:
    """The prices of energy, and the bound on the life that they prove."""
    instance, size = pool.instance, pool.instance.size
    control.report(activity="Pricing each sensor's energy")
    steps = min(60 * size + 300, max(800, 150_000 // size) if instance.on_discs else max(400, 60_000 // size))
    duals = find_prices(pool, steps, control.within(0.8 * control.remaining))
    if duals is None:
        return None, None
    bounds = [life_bound(instance, duals.prices, duals.price, control), instance.settings.periods]
    if not instance.on_discs:
        # Where a head cannot be replaced by one swap, its price overshoots. More even prices may then prove more.
        bounds += [_bound_at(pool, flattened(instance, duals.prices, power), control) for power in (0.3, 0.0)]
    if instance.loss_limited and min(filter(None, bounds), default=math.inf) > 1.5 * duals.life + 1:
        # A high price on loss can leave the prices of energy too uneven to prove much.
        bounds.append(price_and_bound(DesignPool(replace(instance, may_lose=1.0), pool.rng), control)[1])
    return duals, min((bound for bound in bounds if bound is not None), default=None)


def _bound_at(pool: DesignPool, prices: Floats, control: Control) -> int | None:
    if control.stop_reason:
        return None
    known = min(pool.cheapest(prices, 0.0, control)[1] for _ in range(4))
    return life_bound(pool.instance, prices, known, control)


class _Attempts:
    """Each gives the designs of so many periods, as the LP that splits their flows."""

    def __init__(self, pool: DesignPool, duals: DualPrices) -> None:
        self.pool, self.duals, self._rotation = pool, duals, Rotation(pool, duals)
        self._balancer: RouteBalancer | None = None

    def on_discs(self, length: int, control: Control) -> FlowLp | None:
        self._rotation.sweep(length, INTENSE if self._rotation.designs else LIGHT, control)
        if not (chosen := self._rotation.designs):
            return None
        return FlowLp(self.pool.instance, [c.design for c in chosen], [c.prices for c in chosen])

    def on_table(self, length: int, control: Control) -> FlowLp | None:
        instance, balancer = self.pool.instance, self._balancer
        if balancer is None:
            self._rotation.sweep(min(length, _SAMPLE), LIGHT, control)
            balancer = self._balancer = RouteBalancer(
                instance, self._rotation.designs, self.duals, self.pool.rng
            )
            if not balancer.designs:
                return None
            balancer.balance(
                min(length, _SAMPLE), length, _SWEEPS_OF_SAMPLE, control.within(0.6 * control.remaining)
            )
            length = (
                max(1, math.floor(min(length, _STRIDE * balancer.life)))
                if instance.on_large_table
                else length
            )
        elif instance.on_large_table and balancer.visits > _MOST_VISITS and length > balancer.life:
            return None
        balancer.balance(length, length, int(np.clip(_VISITS_AN_ATTEMPT // length, 3, 12)), control)
        return FlowLp(instance, list(balancer.designs), [balancer.prices] * length, balancer.routes())


def plan_ahead(instance: Instance, control: Control, rng: np.random.Generator) -> Life:
    pool = DesignPool(instance, rng)
    duals, bound = price_and_bound(pool, control.within(0.3 * control.remaining))
    best = Life(instance, bound=bound)
    if duals is None or bound == 0:
        return best
    attempts, fruitless = _Attempts(pool, duals), 0
    attempt = attempts.on_discs if instance.on_discs else attempts.on_table
    top = length = max(1, min(bound or horizon(instance), horizon(instance), math.floor(1.002 * duals.life)))
    if not instance.on_discs:
        # Prices settle less well on a table, so their estimate may be short of what balancing reaches.
        top = min(bound or top, horizon(instance))
        length = (length + top) // 2 if instance.on_large_table else length
    for _ in range(_ATTEMPTS):
        if not (flow_lp := attempt(length, control.within(0.6 * control.remaining))):
            break
        if not best.periods and (draft := best.instead(flow_lp.periods())).periods:
            best = draft
            best.publish(control)
        # A rotation shorter than the life aims below its batteries, and whole uplinks need slack for rounding.
        enough = min(1.0, 1.01 * top / duals.life) * len(flow_lp.designs) / top
        enough *= 0.99 if instance.settings.single_head else 1.0
        if not instance.on_large_table:
            flow_lp.solve(duals.prices, enough, control.within(0.7 * control.remaining))
        periods = flow_lp.periods()
        found, fruitless = best.instead(periods), fruitless + 1
        if len(found.periods) > len(best.periods) or len(found.periods) == top:
            best, fruitless = found, 0
            best.publish(control)
        spent = sum((period.spend for period in periods), np.zeros(instance.size))
        reach = len(periods) * float((instance.battery[spent > 0] / spent[spent > 0]).min(initial=top))
        lived, at_limit = len(best.periods), duals.life - reach < _CLOSE_ENOUGH and length == top
        if lived >= top - at_limit or fruitless >= _PATIENCE or control.stop_reason:
            break
        stride = _STRIDE if instance.on_large_table and lived == len(periods) else 1.0
        length = min(top, max(lived + 1, math.floor(stride * reach)))
    return best
