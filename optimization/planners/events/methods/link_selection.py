"""On many lossy links, the search keeps to a few good ones for each sensor. No bound rests on this."""

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods.routing import links_of
from optimization.planners.events.methods.shortest_paths import most_reliable_routing, shortest_routing

_MANY_LINKS = 2000


def has_many_lossy_links(instance: Instance) -> bool:
    return instance.lossy and instance.links > _MANY_LINKS


def least_of_each(tails: Ints, scores: Floats, most: int) -> Ints:
    """For each tail, the places of its least finite scores."""
    places = np.flatnonzero(scores < np.inf)
    places = places[np.lexsort((scores[places], tails[places]))]
    return places[np.arange(len(places)) - np.searchsorted(tails[places], tails[places]) < most]


def with_needed_links(instance: Instance, chosen: Ints) -> Flags:
    """`chosen`, with the links that keep all reports, the best delivery and every gateway."""
    kept = instance.graph.heads >= instance.sensors
    used = links_of(instance, np.vstack([shortest_routing(instance), most_reliable_routing(instance)]))
    kept[chosen] = kept[used[used >= 0]] = True
    return kept
