"""How much of the data can arrive, and how much must."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optimization.core.arrays import Floats, Ints
from optimization.core.phrases import listing, percent, quoted
from optimization.core.result import Obstacle, Remedy
from optimization.links.settings import SiteSettings
from optimization.links.table import LinkTable

# A weight of zero would mean "no link" to SciPy. This one also prefers fewer hops among equals.
_HOP = 1e-13
_WEAK_LINKS_NAMED = 3


class ReliableRoutes(NamedTuple):
    """For each node, the share of its data that arrives, and the row of its first link or -1."""

    arrives: Floats
    first: Ints


def required_delivery(settings: SiteSettings, best: float) -> float:
    """The share that a plan must deliver, where the most reliable routes deliver `best`."""
    if settings.min_delivery is not None:
        return settings.min_delivery
    return max(0.0, 1 - max(0.01, 1.25 * (1 - best)))


def most_reliable(table: LinkTable, sinks: Ints) -> ReliableRoutes:
    """The table's senders must be the first of its receivers, and `sinks` are places among the receivers."""
    size = table.shape[1]
    backwards = csr_array((table.loss + _HOP, (table.heads, table.tails)), shape=(size, size))
    loss, onward, _ = dijkstra(backwards, indices=sinks, min_only=True, return_predecessors=True)
    routed, first = np.flatnonzero(onward >= 0), np.full(size, -1, np.int64)
    first[routed] = table.find(routed, onward[routed].astype(np.int64))
    return ReliableRoutes(np.exp(-loss), first)


def carried(table: LinkTable, routes: ReliableRoutes, data: Floats) -> Floats:
    """What each link carries if each sender's `data` takes its most reliable route."""
    load, senders = np.zeros(len(table)), np.flatnonzero(data)
    amounts = data[senders]
    while len(senders := senders[(moving := routes.first[senders] >= 0)]):
        rows, amounts = routes.first[senders], amounts[moving]
        load += np.bincount(rows, amounts, len(table))
        senders = table.heads[rows]
    return load


def shortfall(
    settings: SiteSettings, best: float, table: LinkTable, load: Floats, ids: Sequence[str]
) -> Obstacle:
    """Why the required delivery is out of reach. `load` is the data on each link, and `ids` name its ends."""
    lost = load * (1 - table.arrives)
    rows = [row for row in np.argsort(-lost, kind="stable")[:_WEAK_LINKS_NAMED] if lost[row] > 0]
    ends = [(ids[table.tails[row]], ids[table.heads[row]]) for row in rows]
    weak = [
        f"{quoted(tail)} to {quoted(head)} ({percent(table.pdr[row])} of frames)"
        for row, (tail, head) in zip(rows, ends, strict=True)
    ]
    message = (
        f"No plan delivers {percent(required_delivery(settings, best))} of the data: the most reliable routes "
        f"deliver {percent(best)}. {f'Most is lost from {listing(weak)}. ' if weak else ''}"
        "Add a node along these links, allow more retries, or ask for less."
    )
    remedies = [Remedy("Ask for what these links allow", {"min_delivery": None})]
    if settings.min_delivery is None:
        remedies = [Remedy("Ask for no delivery", {"min_delivery": 0})]
    return Obstacle(message, list(dict.fromkeys(end for pair in ends for end in pair)), remedies)
