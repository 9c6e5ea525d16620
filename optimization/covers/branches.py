"""A lower bound on a cover's cost from whole branches.

The flow bound lets one fraction of a relay serve sources that are never awake together. Covering
the targets with fractions of whole branches does not, and misses the true cost by far less.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from optimization.arrays import Flags, Floats
from optimization.control import Control
from optimization.covers.network import Covers, Network, drains
from optimization.covers.prizes import NONE, Parts, Tariff, no_parts, settle
from optimization.solvers import Ending, new_model

_TOLERANCE = 1e-6
# A mix with the last prizes that held, a rigour and a limit on work, for each try in a round.
_TRIES = ((0.7, 0.2, 2_000_000), (0.0, 0.2, 2_000_000), (0.0, 1.0, 60_000_000))
_MOST_ROUNDS = 150


class BranchBound:
    """Its duals are `prizes` on the targets that no branch can collect at a profit."""

    def __init__(self, network: Network, solver: str, covers: Covers) -> None:
        self.network, self.model, count = network, new_model(solver), network.targets
        self.sees = np.zeros((network.sensors, count), bool)
        self.sees[network.seers, network.seen] = True
        self.spare = count - network.needed
        self.model.at_least(count, (), 1)
        self.model.at_most(1, (), self.spare)
        self.model.add_columns(
            count, upper=1, entries=[(np.arange(count), np.arange(count), 1), (count, np.arange(count), 1)]
        )
        self.drains = csr_array((0, network.sensors))
        self.parts = no_parts(network.sensors, count)
        self.prizes = np.ones(count) / count
        self.slack = 0.0
        """The most that all branches of a cover can still gain together."""
        self._add(drains(network, covers), covers.owners[:, :, 0] >= 0, np.zeros(network.sensors))

    def tariff(self, prices: Floats, prizes: Floats) -> Tariff:
        network = self.network
        gains = np.maximum(prizes - network.target_cost * prices[:, None], 0) * self.sees
        return Tariff(network.awake_cost * prices, network.source_cost * prices, gains)

    def floor(self, prices: Floats, cost: float, control: Control) -> float | None:
        """A cost that no cover is below, where some cover costs `cost`. None if the labels were too many."""
        network, count, nothing = self.network, self.network.targets, np.zeros(len(prices))
        self.model.set_costs(count + np.arange(self.drains.shape[0]), self.drains @ prices)
        centre = self.prizes * cost / (self.prizes.sum() or 1)
        for _ in range(_MOST_ROUNDS):
            solution = self.model.solve(control, algorithm="primal")
            if solution.ending != Ending.OPTIMAL:
                return None
            duals = np.maximum(solution.duals[:count], 0)
            for mix, rigour, work in _TRIES:
                tariff = self.tariff(prices, mixed := mix * centre + (1 - mix) * duals)
                complete = settle(network, tariff, self.parts, self.parts, False, nothing, rigour, work)
                profits = np.where(network.direct[:, None], self.parts.profits() - tariff.awake[:, None], 0)
                if self._take(profits, tariff, prices, duals):
                    centre = mixed if mix else centre
                    break
            else:
                self.prizes, self.slack = duals, float(np.maximum(profits.max(axis=1), 0).sum())
                return float(np.sort(duals)[: network.needed].sum()) - self.slack if complete else None
        return None

    def _take(self, profits: Floats, tariff: Tariff, prices: Floats, duals: Floats) -> bool:
        """Add the best branches for their price, and say whether any pays at the duals."""
        sensors, places = np.nonzero(profits > _TOLERANCE)
        yields = profits[sensors, places] / (self.parts.price[sensors, places] + tariff.awake[sensors] + 1)
        best = np.argsort(-yields)[:40]
        drain, watched = np.zeros((len(best), len(prices))), np.zeros((len(best), len(duals)), bool)
        for row, (sensor, place) in enumerate(
            zip(sensors[best].tolist(), places[best].tolist(), strict=True)
        ):
            awake, sources = _members(self.parts, sensor, place)
            gains = tariff.gains[sources]
            watched[row] = gains.any(axis=0)
            drain[row, awake] = self.network.awake_cost
            loads = np.bincount(gains.argmax(axis=0)[watched[row]], minlength=len(sources))
            drain[row, sources] += self.network.source_cost + self.network.target_cost * loads
        pays = drain @ prices < watched @ duals - _TOLERANCE / 2
        if pays.any():
            self._add(csr_array(drain[pays]), watched[pays], prices)
        return bool(pays.any())

    def _add(self, drain: csr_array, watched: Flags, prices: Floats) -> None:
        self.model.add_columns(len(watched), cost=drain @ prices, entries=csc_array(watched.T))
        self.drains = vstack([self.drains, drain], "csr")


def _members(parts: Parts, sensor: int, place: int) -> tuple[list[int], list[int]]:
    """The sensors of a subtree, and those of them that are sources."""
    stack, sources = [(sensor, place)], set()
    for node, label in stack:
        left, right = parts.left.item(node, label), parts.right.item(node, label)
        if left == NONE:
            sources.add(node)
        else:
            stack.append(divmod(left, parts.left.shape[1]))
        if right != NONE:
            stack.append((node, right))
    return [node for node, _ in stack], list(sources)
