"""The look-ahead policy: price energy for the whole life, choose each period's design, then split the flows."""

import math
from dataclasses import replace

import numpy as np

from optimization.clusters.bounds import life_bound
from optimization.clusters.life import Life, horizon
from optimization.clusters.market import Equilibrium, Market, equilibrium
from optimization.clusters.network import Network
from optimization.clusters.rota import Rota
from optimization.clusters.splitting import Splitter
from optimization.control import Control

_PRICING_STEPS = 1000
_ATTEMPTS = 8
# A length is tried again only while a rota falls short of it by less than this many periods.
_NEAR_MISS, _RETRIES = 0.35, 3


def appraise(market: Market, control: Control) -> tuple[Equilibrium | None, int | None]:
    """The prices of energy, and the bound on the life that they prove."""
    network = market.network
    control.report(activity="Pricing each sensor's energy")
    settled = equilibrium(market, _PRICING_STEPS, control.within(0.8 * control.remaining))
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
    rota, failures = Rota(market, settled), list[int]()
    top = length = max(1, min(bound, horizon(network), math.floor(1.002 * settled.life)))
    for _ in range(_ATTEMPTS):
        rota.sweep(length, control.within(0.7 * control.remaining))
        if not rota.designs:
            break
        splitter = Splitter(network, rota.designs, rota.prices)
        planned = len(rota.designs)
        # A short horizon should drain the batteries evenly too, and whole uplinks need slack for rounding.
        enough = min(1.0, 1.01 * planned / settled.life) * (0.99 if network.settings.single_head else 1.0)
        splitter.solve(settled.prices, enough, control.within(0.8 * control.remaining))
        periods = splitter.periods()
        if len((found := best.instead(periods)).periods) > len(best.periods):
            best = found
            best.publish(control)
        lived = len(best.periods)
        if lived >= top or control.stop_reason:
            break
        if lived >= length:
            length += 1
        elif planned == length:
            failures.append(length)
            spent = sum(period.spend for period in periods)
            reach = length * float((network.battery[spent > 0] / spent[spent > 0]).min())
            if reach < length - _NEAR_MISS or failures.count(length) >= _RETRIES:
                top = length - 1
            length = min(top, max(lived + 1, math.floor(reach)))
            if lived >= top:
                break
    cut_short = len(best.periods) < top and control.stop_reason
    return replace(best, stopped=control.stop_reason) if cut_short else best
