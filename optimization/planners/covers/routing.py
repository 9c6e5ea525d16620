"""What the routes of a cover add to its roles: the radio's attempts, and the data that is lost.

Lost data is counted like one more battery, which starts empty and gains the allowed loss as time passes.
A schedule meets the required delivery exactly if that battery is not overdrawn at the end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.geometry import row_starts
from optimization.links.table import LinkTable
from optimization.planners.covers.topology import ROUNDING, Topology

Numbers = NDArray[np.int32]


class Routing(NamedTuple):
    """Directed links, sorted by receiver. One past the last sensor stands for every sink, and for lost data.

    For each of its targets a source sends `rate` reports. An attempt at one costs `send` and `receive`,
    and losing it costs `weight`. `offset` makes up for the smaller loss that fewer reports are allowed.
    """

    starts: Ints
    tails: Ints
    heads: Ints
    arrives: Floats
    attempts: Floats
    rate: Floats
    offset: Floats
    send: float
    receive: float
    weight: float
    allowance: float

    def usage(self, owners: Numbers, hops: Numbers) -> csr_array:
        """A row for each cover: what its reports drain from each sensor, and last what they lose."""
        sinks = len(self.rate)
        watched = np.nonzero(owners >= 0)
        keys, sightings = np.unique(watched[0] * sinks + owners[watched], return_counts=True)
        covers, sources = np.divmod(keys, sinks)
        data, arrived, here, moving = (
            sightings * self.rate[sources],
            np.ones(len(keys)),
            sources,
            np.arange(len(keys)),
        )
        parts = []
        while len(moving):
            arcs = hops[covers[moving], here]
            arrived[moving] *= self.arrives[arcs]
            onward, tries = self.heads[arcs] < sinks, data[moving] * self.attempts[arcs]
            parts.append((covers[moving], here, self.send * tries))
            moving, here = moving[onward], self.heads[arcs[onward]]
            parts.append((covers[moving], here, self.receive * tries[onward]))
        lost = self.weight * data * (1 - arrived) + sightings * self.offset[sources]
        parts.append((covers, np.full(len(keys), sinks), lost))
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        return csr_array((values, (rows, columns)), shape=(len(owners), sinks + 1))

    def reliable_hops(self, awake: Flags) -> Numbers:
        """The first link of each sensor's most reliable route through those that are `awake`."""
        hops, arrival = np.full(len(awake), -1, np.int32), np.append(np.zeros(len(awake)), 1)
        while len(
            better := np.flatnonzero(
                awake[self.tails] & (self.arrives * arrival[self.heads] > arrival[self.tails])
            )
        ):
            offers = self.arrives[better] * arrival[self.heads[better]]
            better = better[np.argsort(offers)]
            hops[self.tails[better]], arrival[self.tails[better]] = better, np.sort(offers)
        return hops


def build_routing(topology: Topology, useful: Flags, cost_unit: float) -> tuple[Routing, LinkTable]:
    """Also gives its links as the topology numbers them."""
    drains, count, table = topology.drains, int(useful.sum()), _worthwhile(topology, useful)
    place = np.append(np.cumsum(useful) - 1, np.full(table.shape[1] - len(useful), count))
    table = table.keep(np.argsort(table.heads, kind="stable"))
    most = float(drains.reports[useful].max()) or 1.0
    rate, allowed = drains.reports[useful] / most, 1 - topology.required + ROUNDING
    sightings = topology.needed * topology.settings.watchers
    # This makes the allowance about 1, like the drain of a source.
    weight = 1 / (sightings * max(allowed, 1e-3)) if topology.required else 0.0
    routing = Routing(
        starts=row_starts(place[table.heads], count + 1),
        tails=place[table.tails],
        heads=place[table.heads],
        arrives=np.array(table.arrives),
        attempts=np.array(table.attempts),
        rate=rate,
        offset=weight * (1 - rate) * allowed,
        send=drains.send * most / cost_unit,
        receive=drains.receive * most / cost_unit,
        weight=weight,
        allowance=weight * sightings * allowed,
    )
    return routing, table


def _worthwhile(topology: Topology, useful: Flags) -> LinkTable:
    """Leaves out each link that its sender's most reliable link to a sink equals or beats in every way."""
    table, routes = topology.routes_among(useful)
    uplinks = np.flatnonzero(table.heads >= len(useful))
    uplinks = uplinks[np.argsort(table.arrives[uplinks], kind="stable")]
    best = np.full(len(useful), -1)
    best[table.tails[uplinks]] = uplinks
    rival = best[table.tails]
    beaten = (rival >= 0) & (table.heads < len(useful))
    if topology.required:
        beaten &= table.arrives[rival] >= table.arrives * routes.arrives[table.heads]
    if topology.drains.send:
        beaten &= table.attempts[rival] <= table.attempts * (1 + 1e-9)
    return table.keep(~beaten)
