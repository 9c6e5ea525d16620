"""Local search: fix a lifetime, repair the routing until it fits, and aim higher."""

from collections.abc import Callable

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods import local_search_moves
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.planners.events.methods.routing import Incumbent, loads_of, no_paths

# Links and reports that one kernel call may look at, so that a stop is noticed soon.
_WORK_A_CALL = 10_000_000
# A sensor's price counts for less than overflow does, so that it steers and never forbids.
_PRICE_WEIGHT = 0.3


class LocalSearch:
    """A routing under repair. The sensors on the protected paths must last, or all if there are none."""

    def __init__(self, budgets: RelayBudgets, rng: np.random.Generator) -> None:
        self.budgets, self.rng = budgets, rng
        self.instance = instance = budgets.instance
        self._batch = max(1, _WORK_A_CALL // (instance.links + len(instance.reports.rate) * 4))
        nodes = len(instance.ids)
        capacity = np.concatenate(
            [
                budgets.capacity,
                np.full(nodes - instance.sensors, np.inf),
                np.full(instance.links, budgets.link),
            ]
        )
        self.terms = local_search_moves.Terms(
            budget=capacity.copy(),
            capacity=capacity,
            price=np.zeros(nodes),
            protected_price=np.zeros(nodes),
            event_starts=instance.event_starts,
            hop_cost=1e-6 * instance.typical_rate,
            tolerance=1e-10 * min(instance.typical_rate, instance.link_capacity or 1.0),
        )
        self.steer((instance.sink_links > 0).astype(float))
        self.restart(no_paths(instance))

    @property
    def paths(self) -> Ints:
        return self.state.paths

    def steer(self, prices: Floats) -> None:
        """Discourage routes through more of the scarce sensors than they need."""
        self.terms.price[: self.instance.sensors] = _PRICE_WEIGHT * prices / (prices.max() or 1.0)

    def keep_off(self, sensors: Flags) -> None:
        """Charge protected reports for these sensors, which are meant to die early."""
        self.terms.protected_price[: self.instance.sensors] = sensors * self.instance.traffic

    def aim(self, lifetime: float) -> None:
        self.terms.budget[: self.instance.sensors] = self.budgets.at(lifetime)
        self.state.weight[:] = 1

    def restart(self, paths: Ints, protected: Ints | None = None) -> None:
        instance = self.instance
        loads, sinks = loads_of(instance, paths), np.zeros(len(instance.ids) - instance.sensors)
        load = np.concatenate([loads.relayed, sinks, loads.carried])
        is_protected, must_last = np.zeros(len(paths), np.int64), np.ones(len(load), np.int64)
        if protected is not None:
            is_protected[protected] = 1
            surviving = paths[protected]
            must_last = np.bincount(surviving[surviving >= 0], minlength=len(load))
        self.state = local_search_moves.State(paths.copy(), is_protected, load, must_last, np.ones(len(load)))

    def lay(self, control: Control, everything: bool = False) -> bool:
        """Route the reports that have no path, or all: protected ones first, then by falling rate."""
        order = np.lexsort((-self.instance.reports.rate, -self.state.protected))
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

    def reach(self, incumbent: Incumbent, lifetime: float, control: Control, patience: int) -> bool:
        """Try for a lifetime from the current routing. A near miss may still be the best so far."""
        self.aim(lifetime)
        reached = self.lay(control) and self.repair(control, patience)
        incumbent.consider(self.paths)
        return reached

    def tidy(self, incumbent: Incumbent, control: Control, protected: Ints | None = None) -> None:
        """Take the needless hops out of the best routing, which repair leaves behind."""
        if incumbent.best is not None:
            self.restart(incumbent.best, protected)
            self.aim(incumbent.value)
            self.terms.price[:] = self.terms.protected_price[:] = 0
            # However slight an overflow, it must outweigh the hops saved.
            self.state.weight[:] = 1e6
            if self.lay(control, everything=True):
                incumbent.consider(self.paths, ties=True)

    def _arguments(self) -> tuple[object, ...]:
        return self.instance.graph, self.instance.reports, self.terms, self.state


def climb(incumbent: Incumbent, attempt: Callable[[float], bool], control: Control, precision: float) -> None:
    """Close in on the longest lifetime that `attempt` reaches, between the best so far and the bound.

    It ends when what is left to try is below `precision`, or a tenth of the gap.
    """
    ceiling = incumbent.bound
    for share in (0.97, 0.8, 0.0):
        if incumbent.best is None and not control.stop_reason and not attempt(share * incumbent.bound):
            ceiling = share * incumbent.bound or ceiling
    while incumbent.best is not None and not incumbent.settled and not control.stop_reason:
        if ceiling - incumbent.value <= max(
            precision * incumbent.value, 0.1 * (incumbent.bound - incumbent.value)
        ):
            return
        before = incumbent.value
        wanted = before * (ceiling / before) ** 0.65
        if not attempt(wanted) or incumbent.value <= before:
            ceiling = wanted


def patience_for(instance: Instance, effort: float) -> int:
    """Moves to wait for progress: more where there are more reports to move."""
    return int(effort * (60 + min(len(instance.reports.rate), 2000)))
