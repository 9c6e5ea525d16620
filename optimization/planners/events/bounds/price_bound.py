"""The bound on the first death that any prices give.

Every routing passes this test: the traffic's cheapest paths, within their hop limits and each with
its own delivery, cost no more than all the budgets are worth. The longest lifetime that passes is a bound.
"""

import numpy as np

from optimization.core.arrays import Floats
from optimization.planners.events.diagnose_capacity import overflow_obstacle
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods.relay_capacity import Prices, RelayBudgets
from optimization.planners.events.methods.routing import Incumbent
from optimization.planners.events.methods.shortest_paths import cheapest_with_loss


def link_costs(instance: Instance, prices: Prices) -> Floats:
    """For a unit of traffic, without its losses."""
    costs = instance.entering(prices.relaying) + prices.links
    return costs + instance.link_costs(prices.energy / instance.relay_energy) if instance.lossy else costs


def prove_by_prices(budgets: RelayBudgets, prices: Prices, incumbent: Incumbent) -> Floats:
    """Lower the bound if these prices can. Returns what a path that was found costs each group."""
    instance, groups, priced = budgets.instance, budgets.instance.groups, np.flatnonzero(prices.links)
    loss_price = prices.loss * instance.loss_scale
    least, found = cheapest_with_loss(
        instance, link_costs(instance, prices), loss_price, groups.source, groups.max_hops
    )
    needed = least @ groups.rate * (1 - 1e-9)

    def slack(lifetime: float) -> float:
        worth = prices.relaying @ np.maximum(budgets.at(lifetime), 0)
        if instance.lossy:
            worth += prices.energy @ budgets.energy(lifetime) + loss_price * instance.allowed_loss
        return float(worth - (needed - prices.links[priced] @ budgets.links(lifetime, priced)))

    bound = budgets.longest(lambda lifetime: slack(lifetime) >= 0, incumbent.bound)
    if bound == 0 < incumbent.bound:
        full = prices.relaying > 1e-9, prices.links > 1e-9
        excess = -slack(0) / (max(prices.relaying.max(), prices.links.max()) or 1.0)
        incumbent.obstacles.append(overflow_obstacle(instance, *full, excess, prices.loss > 0))
    incumbent.prove(bound)
    return found.costs
