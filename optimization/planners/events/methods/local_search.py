"""Local search: fix a lifetime, repair the routing until it fits, and aim higher."""

from collections.abc import Callable

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.instance import Network
from optimization.planners.events.methods import local_search_moves
from optimization.planners.events.methods.relay_capacity import Rooms
from optimization.planners.events.methods.routing import Best, loads_of, no_paths

# Links and reports that one kernel call may look at, so that a stop is noticed soon.
_WORK_A_CALL = 10_000_000
# A sensor's price counts for less than overflow does, so that it steers and never forbids.
_PRICE_WEIGHT = 0.3


class Search:
    """A routing under repair. Without keepers every sensor must last; with them, those on their paths."""

    def __init__(self, rooms: Rooms, rng: np.random.Generator) -> None:
        self.rooms, self.rng = rooms, rng
        self.network = network = rooms.network
        self._batch = max(1, _WORK_A_CALL // (network.links + len(network.reports.rate) * 4))
        nodes = len(network.ids)
        capacity = np.concatenate(
            [rooms.capacity, np.full(nodes - network.sensors, np.inf), np.full(network.links, rooms.link)]
        )
        self.terms = local_search_moves.Terms(
            room=capacity.copy(),
            capacity=capacity,
            price=np.zeros(nodes),
            keeper_toll=np.zeros(nodes),
            event_starts=network.event_starts,
            hop_cost=1e-6 * network.typical_rate,
            tolerance=1e-10 * min(network.typical_rate, network.link_capacity or 1.0),
        )
        self.steer((network.sink_links > 0).astype(float))
        self.restart(no_paths(network))

    @property
    def paths(self) -> Ints:
        return self.state.paths

    def steer(self, prices: Floats) -> None:
        """Discourage routes through more of the scarce sensors than they need."""
        self.terms.price[: self.network.sensors] = _PRICE_WEIGHT * prices / (prices.max() or 1.0)

    def keep_off(self, sensors: Flags) -> None:
        """Charge keepers for these sensors, which are meant to die early."""
        self.terms.keeper_toll[: self.network.sensors] = sensors * self.network.traffic

    def aim(self, lifetime: float) -> None:
        self.terms.room[: self.network.sensors] = self.rooms.at(lifetime)
        self.state.weight[:] = 1

    def restart(self, paths: Ints, keepers: Ints | None = None) -> None:
        network = self.network
        loads, sinks = loads_of(network, paths), np.zeros(len(network.ids) - network.sensors)
        load = np.concatenate([loads.relayed, sinks, loads.carried])
        keeper, guards = np.zeros(len(paths), np.int64), np.ones(len(load), np.int64)
        if keepers is not None:
            keeper[keepers] = 1
            guarded = paths[keepers]
            guards = np.bincount(guarded[guarded >= 0], minlength=len(load))
        self.state = local_search_moves.State(paths.copy(), keeper, load, guards, np.ones(len(load)))

    def lay(self, control: Control, everything: bool = False) -> bool:
        """Route the reports that have no path, or all: keepers first, then by falling rate."""
        order = np.lexsort((-self.network.reports.rate, -self.state.keeper))
        order = order if everything else order[self.paths[order, 0] < 0]
        for first in range(0, len(order), self._batch):
            if control.stop_reason:
                return False
            local_search_moves.lay(*self._arguments(), order[first : first + self._batch])
        return True

    def repair(self, control: Control, patience: int) -> bool:
        """Move reports until all fit, or `patience` moves have not cut the overflow by a tenth."""
        least, waited, batch = np.inf, 0, min(self._batch, max(1, patience // 3))
        while waited < patience and not control.stop_reason:
            overflow = local_search_moves.repair(*self._arguments(), batch, int(self.rng.integers(2**31)))
            if overflow == 0:
                return True
            least, waited = (overflow, 0) if overflow < 0.9 * least else (least, waited + batch)
        return False

    def reach(self, best: Best, lifetime: float, control: Control, patience: int) -> bool:
        """Try for a lifetime from the current routing. A near miss may still be the best so far."""
        self.aim(lifetime)
        reached = self.lay(control) and self.repair(control, patience)
        best.consider(self.paths)
        return reached

    def tidy(self, best: Best, control: Control, keepers: Ints | None = None) -> None:
        """Take the needless hops out of the best routing, which repair leaves behind."""
        if best.paths is not None:
            self.restart(best.paths, keepers)
            self.aim(best.value)
            self.terms.price[:] = self.terms.keeper_toll[:] = 0
            # However slight an overflow, it must outweigh the hops saved.
            self.state.weight[:] = 1e6
            if self.lay(control, everything=True):
                best.consider(self.paths, ties=True)

    def _arguments(self) -> tuple[object, ...]:
        return self.network.graph, self.network.reports, self.terms, self.state


def climb(best: Best, attempt: Callable[[float], bool], control: Control, precision: float) -> None:
    """Close in on the longest lifetime that `attempt` reaches, between the best so far and the bound.

    It ends when what is left to try is below `precision`, or a tenth of the gap.
    """
    ceiling = best.bound
    for share in (0.97, 0.8, 0.0):
        if best.paths is None and not control.stop_reason and not attempt(share * best.bound):
            ceiling = share * best.bound or ceiling
    while best.paths is not None and not best.settled and not control.stop_reason:
        if ceiling - best.value <= max(precision * best.value, 0.1 * (best.bound - best.value)):
            return
        before = best.value
        wanted = before * (ceiling / before) ** 0.65
        if not attempt(wanted) or best.value <= before:
            ceiling = wanted


def patience_for(network: Network, effort: float) -> int:
    """Moves to wait for progress: more where there are more reports to move."""
    return int(effort * (60 + min(len(network.reports.rate), 2000)))
