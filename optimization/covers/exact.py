"""Proves how cheap a cover can be."""

from typing import NamedTuple

import numpy as np

from optimization.arrays import Floats
from optimization.control import Control
from optimization.covers.cuts import FlowGraph
from optimization.covers.model import Duties
from optimization.covers.network import Covers, Network, blank_covers
from optimization.solvers import Ending, new_model


class Pricing(NamedTuple):
    """Covers that were met on the way, and a cost that no cover is below."""

    covers: Covers
    floor: float


class ExactPricing:
    def __init__(self, network: Network, graph: FlowGraph, solver: str) -> None:
        self.graph, self.model = graph, new_model(solver)
        self.duties = duties = Duties(self.model, network)
        self.columns = np.arange(self.model.columns)
        self.model.set_bounds(self.columns, 0, 1)
        self.model.set_bounds(duties.span, 1, 1)
        self.drain = duties.drain()

    def cheapest(self, prices: Floats, enough: float, control: Control) -> Pricing:
        model, duties, floor = self.model, self.duties, 0.0
        model.set_costs(self.columns, prices @ self.drain)
        for whole in (False, True):
            model.set_integer(self.columns, whole)
            while True:
                solution = model.solve(control)
                floor = max(floor, solution.bound)
                if solution.ending != Ending.OPTIMAL or floor >= enough:
                    return Pricing(blank_covers(duties.network), floor)
                cuts = duties.violated_cuts(self.graph, solution.values, control, 1e-4)
                duties.add_cuts(cuts)
                if not cuts:
                    break
        return Pricing(
            blank_covers(duties.network) if control.stop_reason else duties.cover(solution.values), floor
        )
