"""The heads and sinks that deliver most, as far as a greedy choice and swaps find them.

They set what `min_delivery=auto` asks for. The search draws no random numbers and reads no clock,
so the checker arrives at the same routes, and works out by itself what they deliver.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment
from optimization.links.choose import link_source
from optimization.links.delivery import most_reliable
from optimization.links.source import LinkSource
from optimization.planners.clusters.consumption import Consumption, usable_links
from optimization.planners.clusters.settings import ClusterSettings

# From this delivery on, `auto` asks for 99% whatever else is found.
_ENOUGH = 0.992
# Among equally reliable routes this prefers fewer hops, and it keeps cycles out.
_PER_HOP = 1 - 1e-9
_MOST_PASSES, _MOST_WORK = 6, 60_000_000


class ReliableDesign(NamedTuple):
    """Sensors and sinks are numbered within their kinds. A place counts the heads, and then the sinks."""

    heads: Ints
    sinks: Ints
    places: Ints
    """Each sensor's head, or -1 if it has no route."""
    parents: Ints
    """Each head's next place, or -1."""
    delivery: float

    @property
    def connected(self) -> bool:
        return bool((self.places >= 0).all())


_known: WeakKeyDictionary[LinkSource, dict[tuple[object, ...], ReliableDesign]] = WeakKeyDictionary()


def comfortable_delivery(settings: ClusterSettings) -> float:
    """What leaves room above the delivery that is asked."""
    return _ENOUGH if settings.min_delivery is None else 0.8 * settings.min_delivery + 0.2


def reliable_design(deployment: Deployment, settings: ClusterSettings) -> ReliableDesign:
    """The search ends early at a comfortable delivery."""
    heads = settings.head_count(len(deployment.sensors))
    known = _known.setdefault(link_source(deployment, settings), {})
    if (key := (heads, settings.sinks, settings.min_delivery)) not in known:
        search = _Search(deployment, settings)
        found = search.best(heads, connecting=0.0)
        if not search.suffices(found):
            found = max(found, search.best(heads, connecting=1.0), key=_rank)
        known[key] = found
    return known[key]


def heads_that_suffice(deployment: Deployment, settings: ClusterSettings) -> int | None:
    """A number of heads that connects every sensor and delivers what was asked, if these sinks allow one."""
    search, asked = _Search(deployment, settings), settings.min_delivery or 0.0
    heads = settings.head_count(search.size)
    while heads < search.size:
        heads = min(search.size, heads + max(1, heads // 5))
        found = reliable_design(deployment, settings.model_copy(update={"heads": heads}))
        if found.connected and found.delivery >= asked:
            return heads
    return None


def _rank(design: ReliableDesign) -> tuple[int, float]:
    return int((design.places >= 0).sum()), design.delivery


class _Search:
    def __init__(self, deployment: Deployment, settings: ClusterSettings) -> None:
        (table, uplinks), size = usable_links(deployment, settings), len(deployment.sensors)
        self.size, rates, each = size, Consumption(deployment, settings).rates, np.arange(size)
        self._weights = rates / (rates.sum() or 1.0)
        self._goal = comfortable_delivery(settings)
        # By receiver and then sender. A head's own data arrives for certain.
        self._hop = np.ascontiguousarray(table.dense(table.arrives * _PER_HOP, 0.0).T)
        self._senders = np.append(table.tails[uplinks], each)
        self._takers = np.append(table.heads[uplinks], each)
        self._arrives = np.append(table.arrives[uplinks], np.ones(size))
        self._up = np.zeros((size, size))
        self._up[self._takers, self._senders] = self._arrives
        candidates, wanted = np.arange(len(deployment.sinks)), settings.sink_count(len(deployment.sinks))
        self._sinks = candidates
        if wanted < len(candidates):
            reached = [most_reliable(table, np.array([size + sink])).arrives[:size] for sink in candidates]
            self._sinks = self._best_sinks(np.array(reached), wanted)

    def suffices(self, design: ReliableDesign) -> bool:
        return design.connected and design.delivery >= self._goal

    def best(self, count: int, connecting: float) -> ReliableDesign:
        """`connecting` is what a sensor's first route is worth while heads are added, beside its delivery."""
        design = self._routed(np.zeros(0, np.int64))[0]
        while len(design.heads) < count and not self.suffices(design):
            design = self._grown(design.heads, connecting)
        if len(design.heads) < count:
            spare = np.setdiff1d(np.arange(self.size), design.heads)[: count - len(design.heads)]
            return self._routed(np.append(design.heads, spare))[0]
        swaps = _MOST_WORK // (len(self._arrives) + 4 * count * self.size)
        fruitless = 0
        for swap in range(min(swaps, _MOST_PASSES * count)):
            if self.suffices(design) or fruitless == count:
                break
            trial = self._grown(np.delete(design.heads, swap % count), 1.0, swap % count)
            design, fruitless = (trial, 0) if _rank(trial) > _rank(design) else (design, fruitless + 1)
        return design

    def _best_sinks(self, reached: Floats, wanted: int) -> Ints:
        """One after another, by what would arrive if any sensor could forward."""
        chosen, served = list[int](), np.zeros(self.size)
        for _ in range(wanted):
            joined = np.maximum(reached, served)
            merit = joined @ self._weights + (joined > 0).sum(axis=1)
            merit[chosen] = -1
            chosen.append(int(merit.argmax()))
            served = joined[chosen[-1]]
        return np.array(chosen)

    def _grown(self, heads: Ints, connecting: float, place: int | None = None) -> ReliableDesign:
        _, onward, served = self._routed(heads)
        exits = (self._hop[np.append(heads, self.size + self._sinks)] * onward[:, None]).max(axis=0)
        offered, had = self._arrives * exits[self._takers], served[self._senders]
        gains = self._weights[self._senders] * np.maximum(offered - had, 0)
        gains += (connecting + 1e-9) * ((offered > 0) & (had == 0))
        merit = np.bincount(self._takers, gains, self.size)
        merit[heads] = -1
        return self._routed(np.insert(heads, len(heads) if place is None else place, merit.argmax()))[0]

    def _routed(self, heads: Ints) -> tuple[ReliableDesign, Floats, Floats]:
        """The most reliable routes, with what arrives from each place and from each sensor."""
        count = len(heads)
        hops = self._hop[np.ix_(np.append(heads, self.size + self._sinks), heads)]
        onward = np.append(np.zeros(count), np.ones(len(self._sinks)))
        while ((better := (through := hops * onward[:, None]).max(axis=0)) > onward[:count]).any():
            onward[:count] = better
        offers = np.vstack([np.zeros(self.size), self._up[heads] * onward[:count, None]])
        served, parents = offers.max(axis=0), np.where(better > 0, through.argmax(axis=0), -1)
        places, delivery = offers.argmax(axis=0) - 1, float(served @ self._weights)
        return ReliableDesign(heads, self._sinks, places, parents, delivery), onward, served
