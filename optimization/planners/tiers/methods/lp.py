"""The transshipment problem as a plain linear program: a second opinion on the network simplex."""

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.tiers.min_cost_flow import Flow, Network
from optimization.solvers import Ending, new_model


def solve_linear(network: Network, solver: str, control: Control) -> Flow | None:
    """The optimal flow, or None if there is none or the control stopped the solver."""
    unit, price = _small_size(network.supply), _small_size(network.cost)
    model = new_model(solver)
    arcs = model.add_columns(len(network.cost), cost=network.cost / price, upper=network.capacity / unit)
    free = np.zeros(len(network.supply))
    free[network.roots] = np.inf
    supply = network.supply / unit
    balance = [(network.tails, arcs, 1.0), (network.heads, arcs, -1.0)]
    model.add_rows(len(supply), balance, lower=supply - free, upper=supply + free)
    solution = model.solve(control)
    if solution.ending != Ending.OPTIMAL:
        return None
    amounts = np.where(solution.values > 1e-10, np.minimum(solution.values * unit, network.capacity), 0.0)
    return Flow(amounts, np.where(free, 0.0, solution.duals * price))


def _small_size(values: Floats) -> float:
    """A power of two to divide by, which lifts small values above the solver's tolerances."""
    sizes = np.abs(values[values != 0])
    return float(2 ** np.floor(np.log2(max(sizes.min(), 1e-7 * sizes.max())))) if len(sizes) else 1.0
