"""What a set of relays must do, energy aside: survive failures, and deliver enough."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.errors import InputError
from optimization.links.delivery import required_delivery
from optimization.links.table import LinkTable
from optimization.planners.relays.instance import NEARER
from optimization.planners.relays.link_instance import LinkInstance
from optimization.planners.relays.methods.link_table.paths import cheapest_paths, disjoint_paths

MOST_POSITIONS, MOST_PAIRS = 3000, 12_000_000
# Rounding, in a share of the data.
TINY = 1e-9


class Needs(NamedTuple):
    """Unmet needs, a row each: every design has `wanted` relays among `members`.

    `owners` are numbered sensors first. Where one is a relay, the need holds only while it stands.
    """

    owners: Ints
    members: Flags
    wanted: Ints


@dataclass(frozen=True)
class Rules:
    """Dense matrices with a column for each position, and a last one for the best sink. `chosen` marks relays."""

    instance: LinkInstance
    linked: Flags
    """The uplinks that are usable."""
    arrives: Floats
    """What arrives over each uplink that may carry the sensor's data."""
    hops: Flags
    loss_into: Floats
    """A row for each receiver."""
    weights: Floats
    required: float

    @classmethod
    def of(cls, instance: LinkInstance) -> tuple["Rules", float]:
        """The rules, and what the most reliable routes deliver whatever the batteries."""
        size, sensors, uplinks = len(instance), len(instance.sensors), instance.uplinks
        if size > MOST_POSITIONS or size * sensors > MOST_PAIRS:
            raise InputError(
                f"{size:,} relay positions for {sensors:,} sensors are too many: the limits on such links are "
                f"{MOST_POSITIONS:,} positions and {MOST_PAIRS:,} pairs. Split the field, or offer fewer sites."
            )
        every, hops = _dense(uplinks, size), _dense(instance.hops, size)
        with np.errstate(divide="ignore"):
            loss_into = np.ascontiguousarray(0.0 - np.log(hops).T)
        weights = instance.rates / (instance.rates.sum() or 1)
        onward = np.exp(-cheapest_paths(loss_into, np.zeros(size), 1.0)[1])
        best = float(weights @ (every * np.append(onward, 1)).max(axis=1)) if weights.any() else 1.0
        required = required_delivery(instance.settings, best) if weights.any() else 0.0
        arrives = every if instance.lasting.all() else _dense(uplinks.keep(instance.lasting), size)
        return cls(instance, every > 0, arrives, hops > 0, loss_into, weights, required), best

    @cached_property
    def usable(self) -> Flags:
        """The positions that can stand in a design: all of them together meet whatever can be met."""
        usable = self.instance.energy.allowance(self.instance.relays.nodes) >= 0
        if not self.instance.source.is_disc:
            return usable & (self.onward(usable) > 0)
        for relay in np.argsort(self.instance.sink_distances):
            forwarders = np.count_nonzero(self._forwarders[relay] & usable)
            usable[relay] &= self.hops[relay, -1] or forwarders >= self.instance.settings.relay_links
        return usable

    def onward(self, chosen: Flags) -> Floats:
        """For each position, what its most reliable route over `chosen` delivers; zero where no relay stands."""
        relays, shares = np.flatnonzero(chosen), np.zeros(len(chosen))
        among = self.loss_into[np.ix_(np.append(relays, -1), relays)]
        shares[relays] = np.exp(-cheapest_paths(np.ascontiguousarray(among), np.zeros(len(relays)), 1.0)[1])
        return shares

    def delivered(self, chosen: Flags) -> Floats:
        """The same for each sensor."""
        relays = np.flatnonzero(chosen)
        through = (self.arrives[:, relays] * self.onward(chosen)[relays]).max(axis=1, initial=0)
        return np.maximum(through, self.arrives[:, -1])

    def delivers(self, delivered: Floats) -> bool:
        return bool(delivered.all() and self.weights @ delivered >= self.required - TINY)

    def hold(self, chosen: Flags) -> bool:
        if not self.delivers(self.delivered(chosen)):
            return False
        is_implied = not self.instance.source.is_disc and not self.instance.settings.failures_survived
        return is_implied or not len(self.unmet(chosen).owners)

    def unmet(self, chosen: Flags) -> Needs:
        return (
            self._lacking_forwarders(chosen) if self.instance.source.is_disc else self._lacking_paths(chosen)
        )

    def _lacking_paths(self, chosen: Flags) -> Needs:
        """A sensor's routes all pass its least cut, or a position that is vacant next to its side of that cut."""
        relays, wanted = np.flatnonzero(chosen), self.instance.settings.failures_survived + 1
        ends = np.append(relays, -1)
        uplinks, hops = (np.ascontiguousarray(links[:, ends]) for links in (self.linked, self.hops[relays]))
        found, inside, cut = disjoint_paths(uplinks, hops, wanted)
        short = np.flatnonzero(found < wanted)
        beside = inside[short].astype(np.float32) @ self.hops[relays, :-1].astype(np.float32) > 0
        members = (self.linked[short, :-1] | beside) & self.usable
        members[:, relays] = cut[short]
        return Needs(short, members, np.full(len(short), wanted))

    def _lacking_forwarders(self, chosen: Flags) -> Needs:
        """The paper's rule, on discs."""
        settings, relays = self.instance.settings, np.flatnonzero(chosen)
        heard = self.linked[:, relays].sum(axis=1)
        sensors = np.flatnonzero((heard < settings.sensor_links) & ~self.linked[:, -1])
        forwarders = self._forwarders[np.ix_(relays, relays)].sum(axis=1)
        relays = relays[(forwarders < settings.relay_links) & ~self.hops[relays, -1]]
        return Needs(
            np.append(sensors, len(self.linked) + relays),
            np.vstack([self.linked[sensors, :-1], self._forwarders[relays]]) & self.usable,
            np.repeat([settings.sensor_links, settings.relay_links], [len(sensors), len(relays)]),
        )

    @cached_property
    def _forwarders(self) -> Flags:
        distances = self.instance.sink_distances
        return self.hops[:, :-1] & (distances < distances[:, None] * NEARER)


def _dense(links: LinkTable, relays: int) -> Floats:
    matrix, inner = np.zeros((links.shape[0], relays + 1)), links.heads < relays
    matrix[links.tails[inner], links.heads[inner]] = links.arrives[inner]
    np.maximum.at(matrix[:, -1], links.tails[~inner], links.arrives[~inner])
    return matrix
