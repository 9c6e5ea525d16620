"""The look-ahead policy: price energy for the whole life, choose each period's design, then split the flows."""

import math

import numpy as np

from optimization.core.control import Control
from optimization.planners.clusters.bounds.lagrangian import life_bound
from optimization.planners.clusters.instance import Network
from optimization.planners.clusters.methods.dual_prices import Equilibrium, Market, equilibrium
from optimization.planners.clusters.methods.flow_lp import Splitter
from optimization.planners.clusters.methods.head_rotation import CAREFUL, GENTLE, Rota
from optimization.planners.clusters.methods.period_by_period import Life, horizon

_ATTEMPTS, _PATIENCE = 10, 3
# A rota that comes within this many periods of the estimated life leaves nothing to find.
_HOPE = 0.2


def appraise(market: Market, control: Control) -> tuple[Equilibrium | None, int | None]:
    """The prices of energy, and the bound on the life that they prove."""
    network = market.network
    control.report(activity="Pricing each sensor's energy")
    steps = min(60 * network.size + 300, max(800, 150_000 // network.size))
    settled = equilibrium(market, steps, control.within(0.8 * control.remaining))
    if settled is None:
        return None, None
    bound = life_bound(network, settled.prices, settled.price, control)
    return settled, min(bound, network.settings.periods or bound)


def plan_ahead(network: Network, control: Control, rng: np.random.Generator) -> Life:
    market = Market(network, rng)
    settled, bound = appraise(market, control.within(0.3 * control.remaining))
    best = Life(network, bound=bound)
    if settled is None or not bound:
        return best
    rota, care, idle = Rota(market, settled), GENTLE, 0
    top = length = max(1, min(bound, horizon(network), math.floor(1.002 * settled.life)))
    for _ in range(_ATTEMPTS):
        rota.sweep(length, care, control.within(0.6 * control.remaining))
        if not rota.turns:
            break
        splitter = Splitter(
            network, [turn.design for turn in rota.turns], [turn.prices for turn in rota.turns]
        )
        if not best.periods and (draft := best.instead(splitter.periods())).periods:
            best = draft
            best.publish(control)
        # A rota shorter than the life aims below its batteries, and whole uplinks need slack for rounding.
        enough = min(1.0, 1.01 * top / settled.life) * len(rota.turns) / top
        enough *= 0.99 if network.settings.single_head else 1.0
        splitter.solve(settled.prices, enough, control.within(0.7 * control.remaining))
        periods = splitter.periods()
        found, idle = best.instead(periods), idle + 1
        if len(found.periods) > len(best.periods) or len(found.periods) == top:
            best, idle = found, 0
            best.publish(control)
        spent = sum((period.spend for period in periods), np.zeros(network.size))
        reach = len(periods) * float((network.battery[spent > 0] / spent[spent > 0]).min())
        lived, hopeless = len(best.periods), settled.life - reach < _HOPE and length == top
        if lived >= top - hopeless or idle >= _PATIENCE or control.stop_reason:
            break
        care, length = CAREFUL, min(top, max(lived + 1, math.floor(reach)))
    return best
