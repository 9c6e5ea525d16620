"""A routing is an array of paths: a row of node numbers for each report, padded with -1."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.result import Obstacle
from optimization.planners.events.instance import Network, sums
from optimization.planners.events.plan import Stage

# Sums of rates may pass a capacity by this factor, which is rounding and no more.
ROUNDING = 1 + 1e-9


class Loads(NamedTuple):
    """Traffic that each sensor relays for others, and traffic on each link."""

    relayed: Floats
    carried: Floats


def no_paths(network: Network) -> Ints:
    return np.full((len(network.reports.rate), network.depth + 1), -1, np.int64)


def links_of(network: Network, paths: Ints) -> Ints:
    """The links of paths, padded with -1."""
    return network.link_numbers(paths[..., :-1], paths[..., 1:])


def loads_of(network: Network, paths: Ints) -> Loads:
    rows, steps = np.nonzero(paths[:, 1:] >= 0)
    heads, rates = paths[rows, steps + 1], network.reports.rate[rows]
    links = network.link_numbers(paths[rows, steps], heads)
    return Loads(sums(heads, rates, len(network.ids))[: network.sensors], sums(links, rates, network.links))


def fits(network: Network, loads: Loads) -> bool:
    through = network.own + 2 * loads.relayed
    return bool(
        loads.carried.max() <= network.link_capacity * ROUNDING
        and through.max() <= (network.settings.node_capacity or np.inf) * ROUNDING
    )


def path_lives(network: Network, lives: Floats, paths: Ints) -> Floats:
    """A path lasts as long as its shortest-lived sensor."""
    return np.append(lives, np.full(len(network.ids) - network.sensors, np.inf))[paths].min(axis=-1)


def lifetime_of(network: Network, paths: Ints) -> float:
    """The lifetime of one stage, or zero if the routing is incomplete or over a capacity."""
    loads = loads_of(network, paths)
    if paths[:, 0].min() < 0 or not fits(network, loads):
        return 0.0
    lives = network.lives(loads.relayed)
    if network.settings.lifetime != "last_report":
        return float(lives.min())
    return float(np.maximum.reduceat(path_lives(network, lives, paths), network.event_starts[:-1]).min())


def stage_of(network: Network, paths: Ints, duration: float) -> Stage:
    rows = zip(network.reports.event.tolist(), paths.tolist(), strict=True)
    return {
        "duration": duration,
        "routes": [
            {"target": network.events[event], "path": [network.ids[node] for node in path if node >= 0]}
            for event, path in rows
        ],
    }


@dataclass
class Best:
    """The best routing and bound so far for one stage. A bound of zero proves that there is no routing."""

    network: Network
    on_change: Callable[["Best"], None] = lambda _best: None
    paths: Ints | None = None
    value: float = 0.0
    bound: float = np.inf
    obstacles: list[Obstacle] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def settled(self) -> bool:
        return self.bound <= self.value * (1 + max(self.network.settings.gap, 1e-7))

    def consider(self, paths: Ints, ties: bool = False) -> bool:
        """Keep a routing if it lasts longer, or with `ties` as long."""
        value = lifetime_of(self.network, paths)
        better = value > (self.value / ROUNDING if ties else self.value * ROUNDING)
        if better:
            self.paths, self.value = paths.copy(), value
            self.on_change(self)
        return better

    def limit(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = float(bound)
            self.on_change(self)
