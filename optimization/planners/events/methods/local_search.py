"""Local search: fix a lifetime, repair the routing until it fits, and aim higher."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods import local_search_moves
from optimization.planners.events.methods.relay_capacity import Prices, RelayBudgets
from optimization.planners.events.methods.routing import Incumbent, links_of, loads_of, lost_on, no_paths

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
        capacity = self._places(budgets.capacity, budgets.link, np.inf, self._loss_limit, np.inf)
        self.terms = local_search_moves.Terms(
            budget=capacity.copy(),
            capacity=capacity,
            price=np.zeros(len(capacity)),
            protected_price=np.zeros(len(instance.ids)),
            event_starts=instance.event_starts,
            least_lost=1 - instance.best_arrivals,
            sending=instance.consumption.send / instance.relay_energy,
            loss_scale=instance.loss_scale,
            hop_cost=1e-6 * instance.typical_rate,
            tolerance=1e-10 * min(instance.typical_rate, instance.link_capacity or 1.0),
        )
        gateways = (instance.sink_links > 0).astype(float)
        scarce = (0 * gateways, 0.1 + gateways) if instance.lossy else (gateways, 0 * gateways)
        self.steer(Prices(scarce[0], np.zeros(instance.links), scarce[1], 0.3 * (instance.required > 0)))
        self.restart(no_paths(instance))

    @property
    def paths(self) -> Ints:
        return self.state.paths

    def steer(self, prices: Prices) -> None:
        """Discourage routes that use more of what is scarce than they need."""
        places = self._places(
            prices.relaying, prices.links * self.instance.lossy, prices.energy, prices.loss, 0.0
        )
        self.terms.price[:] = _PRICE_WEIGHT * places / (places.max() or 1.0)

    def keep_off(self, sensors: Flags) -> None:
        """Charge protected reports for these sensors, which are meant to die early."""
        self.terms.protected_price[: self.instance.sensors] = sensors * self.instance.traffic

    def aim(self, lifetime: float) -> None:
        budgets = self.budgets
        self.terms.budget[:] = self._places(
            budgets.at(lifetime), budgets.link, budgets.energy(lifetime), self._loss_limit, np.inf
        )
        self.state.weight[:] = 1

    def restart(self, paths: Ints, protected: Ints | None = None) -> None:
        instance = self.instance
        loads, lost = loads_of(instance, paths), lost_on(instance, links_of(instance, paths))
        energy = (instance.power(loads) - instance.consumption.idle) / instance.relay_energy
        load = self._places(*loads, energy, instance.loss_scale * float(lost @ instance.reports.rate), 0.0)
        is_protected, must_last = np.zeros(len(paths), np.int64), np.ones(len(load), np.int64)
        if protected is not None:
            is_protected[protected] = 1
            passed = paths[protected]
            needed = np.bincount(passed[passed >= 0], minlength=len(instance.ids))[: instance.sensors]
            must_last = self._places(needed, 0, needed, 0, 0).astype(np.int64)
        self.state = local_search_moves.State(
            paths.copy(), is_protected, lost, load, must_last, np.ones(len(load))
        )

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
        """Take the needless hops and losses out of the best routing, which repair leaves behind."""
        if incumbent.best is not None:
            self.restart(incumbent.best, protected)
            self.aim(incumbent.value)
            self.terms.price[:] = self._places(0, 0, 0, 0.01 / self.instance.loss_scale, 0)
            self.terms.protected_price[:] = 0
            # However slight an overflow, it must outweigh the hops saved.
            self.state.weight[:] = 1e6
            if self.lay(control, everything=True):
                incumbent.consider(self.paths, ties=True)

    @property
    def _loss_limit(self) -> float:
        """A little short of the limit, since the moves add losses up and take them away again."""
        instance = self.instance
        allowed = instance.allowed_loss - 5e-10 * instance.traffic
        return instance.loss_scale * allowed if instance.required else np.inf

    def _places(
        self, relaying: ArrayLike, links: ArrayLike, energy: ArrayLike, loss: float, sinks: float
    ) -> Floats:
        """One value for each place, in the order of the moves."""
        instance = self.instance
        sensors, others = instance.sensors, len(instance.ids) - instance.sensors
        parts = [(relaying, sensors), (sinks, others), (links, instance.links)]
        parts += [(energy, sensors), (sinks, others), (loss, 1)] * instance.lossy
        return np.concatenate([np.broadcast_to(values, size) for values, size in parts], dtype=np.float64)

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
