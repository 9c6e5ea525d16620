"""Splits a flow into routes that a person can follow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

_DUST = 1e-12


class Route(NamedTuple):
    """A path from a supply to a demand, or a loop, which ends where it starts."""

    nodes: list[str]
    amount: float
    unit_cost: float


@dataclass
class _Leg:
    head: str
    left: float
    cost: float


def split_into_routes(
    links: Iterable[tuple[str, str, float, float]], supplies: Mapping[str, float]
) -> Iterator[Route]:
    """`links` holds tail, head, amount and unit cost; a demand is a negative supply. Loops come last."""
    onward: dict[str, list[_Leg]] = defaultdict(list)
    for tail, head, amount, cost in links:
        if amount > 0:
            onward[tail].append(_Leg(head, amount, cost))
        elif amount < 0:
            onward[head].append(_Leg(tail, -amount, -cost))
    dust = _DUST * max((leg.left for legs in onward.values() for leg in legs), default=0.0)
    left, loops = defaultdict(float, supplies), []

    def take(legs: list[_Leg], nodes: list[str], most: float) -> Route:
        amount = min(most, *(leg.left for leg in legs))
        for tail, leg in zip(nodes, legs, strict=False):
            leg.left -= amount
            if leg.left <= dust:
                onward[tail].pop()
        return Route(nodes, amount, sum(leg.cost for leg in legs))

    def walk(source: str) -> tuple[list[_Leg], list[str]]:
        """Follow the flow to a demand or a dead end, setting aside each loop on the way."""
        legs: list[_Leg] = []
        places = {source: 0}
        node = source
        while onward[node] and left[node] >= -dust:
            legs.append(onward[node][-1])
            node = legs[-1].head
            if node in places:
                loop = list(places)[places[node] :]
                loops.append(take(legs[places[node] :], [*loop, node], float("inf")))
                del legs[places[node] :]
                for passed in loop:
                    del places[passed]
            places[node] = len(places)
        return legs, list(places)

    for source in supplies:
        while left[source] > dust and onward[source]:
            legs, nodes = walk(source)
            if legs:
                wanted = -left[nodes[-1]]
                route = take(legs, nodes, min(left[source], wanted) if wanted > dust else left[source])
                left[source] -= route.amount
                left[nodes[-1]] += route.amount
                yield route
    left.clear()
    for source in list(onward):
        while onward[source]:
            legs, nodes = walk(source)
            if legs:
                take(legs, nodes, float("inf"))  # round-off, which leads nowhere
    yield from loops
