"""Plans the latest first death: each round takes the cheapest tree at prices that rise as a battery drains."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.core.incumbent import Incumbent
from optimization.planners.rounds.bounds.arborescence import cheapest_tree, lifetime_bound
from optimization.planners.rounds.instance import SINK, Instance
from optimization.planners.rounds.methods.simulation import Life, Round, play

# For each pass: how steeply prices follow the share spent, and about how many trees it plays.
_ROUGH = ((20, 60), (30, 150), (30, 300), (30, 600))
_FINE = ((30, 1200), (100, 2400), (300, 2400), (30, 2400), (150, 2400))
# On a wide field one packet can take much of a battery, and steep prices swing from one sensor to the next.
_GENTLE, _SWINGING = tuple((steepness, 2400) for steepness in (4, 4, 6, 6, 10, 3, 3, 10, 20)), 1.1
_WINDOWS = 6
# The share of the old prices that is kept, so that no battery starts a pass as good as free.
_INERTIA = 0.05
# Once trees are played one by one, another pass gains a round or two at most if the gap is this small.
_CLOSE_ENOUGH = 0.004


class _Pricing:
    """One pass, as a protocol. It starts from the mean prices of the pass before, and keeps its own means."""

    def __init__(self, instance: Instance, base: Floats, steepness: float) -> None:
        self.instance, self.base, self.steepness = instance, base, steepness
        self.sums, self.counts = np.zeros((_WINDOWS, instance.size)), np.zeros(_WINDOWS)

    def __call__(self, state: Round) -> Ints:
        instance, members = self.instance, np.flatnonzero(state.alive)
        spent = np.where(self.base > 0, 1 - state.energy / state.battery, 0)
        most = spent[members].max()
        prices = self.base * np.exp(self.steepness * np.minimum(spent - most, 0))
        if len(members) == instance.size:
            window = min(_WINDOWS - 1, int(most * _WINDOWS))
            self.sums[window] += prices / (prices @ state.battery)
            self.counts[window] += 1
        # Towards the end, a sensor that can pay for only a few more rounds must be spared above all.
        prices = prices * (
            1 + (4 * instance.receive / np.maximum(state.energy, 1e-3 * instance.receive)) ** 2
        )
        # A long link takes a large part of a battery at once, so its price rises while it is paid.
        rise = 1 / np.maximum(state.energy, 1e-3 * instance.receive)
        parents = np.full(instance.size, SINK)
        parents[members] = cheapest_tree(instance.send, instance.receive, prices, rise, members)
        return parents

    def means(self) -> list[Floats]:
        """The mean prices over the later part of the life, from each window on."""
        return [
            self.sums[n:].sum(axis=0) / self.counts[n:].sum()
            for n in range(_WINDOWS)
            if self.counts[n:].any()
        ]


def longest_life(
    instance: Instance,
    stride: int,
    control: Control,
    on_change: Callable[[Incumbent[Life]], None] | None = None,
) -> Incumbent[Life]:
    best = Incumbent[Life]("max", instance.settings.gap, on_change=on_change)
    base = 1 / instance.battery
    least = np.min(instance.battery / instance.send.min(axis=1))
    best.prove(_whole(min(least, lifetime_bound(instance, base))))

    def improve(passes: Sequence[tuple[float, int]], base: Floats) -> Floats:
        for steepness, trees in passes:
            pricing, kept = _Pricing(instance, base, steepness), max(stride, int(best.bound // trees))
            if (life := play(instance, pricing, kept, control)).trees:
                best.keep(life, life.first_death)
            bound, mean = min(
                ((lifetime_bound(instance, p), p) for p in pricing.means()), key=lambda pair: pair[0]
            )
            best.prove(_whole(bound))
            base = mean + _INERTIA * base / (base @ np.where(base > 0, instance.battery, 0))
            if is_done() or (kept == stride and best.bound <= best.value * (1 + _CLOSE_ENOUGH)):
                break
        return base

    def is_done() -> bool:
        return best.settled or best.bound == 0 or control.stop_reason is not None

    learned = improve(_ROUGH, base)
    if not is_done():
        improve(*((_GENTLE, base) if best.bound > best.value * _SWINGING else (_FINE, learned)))
    return best


def _whole(rounds: float) -> float:
    """The checker forgives a millionth of a battery, and so must the bound."""
    return math.floor(rounds * (1 + 1e-6)) if math.isfinite(rounds) else math.inf
