"""A routing is an array of paths: a row of node numbers for each report, padded with -1."""

from collections.abc import Callable

import numpy as np

from optimization.core import incumbent
from optimization.core.arrays import Floats, Ints
from optimization.core.result import Obstacle
from optimization.planners.events.instance import Instance, Loads, sums
from optimization.planners.events.plan import Stage

# Sums of rates may pass a capacity by this factor, which is rounding and no more.
ROUNDING = 1 + 1e-9


def no_paths(instance: Instance) -> Ints:
    return np.full((len(instance.reports.rate), instance.depth + 1), -1, np.int64)


def links_of(instance: Instance, paths: Ints) -> Ints:
    """The links of paths, padded with -1."""
    return instance.link_numbers(paths[..., :-1], paths[..., 1:])


def loads_of(instance: Instance, paths: Ints) -> Loads:
    rows, steps = np.nonzero(paths[:, 1:] >= 0)
    heads, rates = paths[rows, steps + 1], instance.reports.rate[rows]
    links = instance.link_numbers(paths[rows, steps], heads)
    return Loads(
        sums(heads, rates, len(instance.ids))[: instance.sensors], sums(links, rates, instance.links)
    )


def fits(instance: Instance, loads: Loads) -> bool:
    through = instance.own + 2 * loads.relayed
    return bool(
        loads.carried.max() <= instance.link_capacity * ROUNDING
        and through.max() <= instance.node_capacity * ROUNDING
    )


def lost_on(instance: Instance, links: Ints) -> Floats:
    """The share that is lost on each row of links."""
    return -np.expm1(-np.where(links >= 0, instance.table.loss[links], 0).sum(axis=-1))


def delivers(instance: Instance, paths: Ints) -> bool:
    if not instance.required:
        return True
    return bool(lost_on(instance, links_of(instance, paths)) @ instance.reports.rate <= instance.allowed_loss)


def lives_under(instance: Instance, paths: Ints) -> Floats:
    return instance.lives(instance.power(loads_of(instance, paths)))


def path_lives(instance: Instance, lives: Floats, paths: Ints) -> Floats:
    """A path lasts as long as its shortest-lived sensor."""
    return np.append(lives, np.full(len(instance.ids) - instance.sensors, np.inf))[paths].min(axis=-1)


def lifetime_of(instance: Instance, paths: Ints) -> float:
    """The lifetime of one stage, or zero if the routing is incomplete, over a capacity or loses too much."""
    loads = loads_of(instance, paths)
    if paths[:, 0].min() < 0 or not fits(instance, loads) or not delivers(instance, paths):
        return 0.0
    lives = instance.lives(instance.power(loads))
    if instance.settings.lifetime != "last_report":
        return float(lives.min())
    return float(np.maximum.reduceat(path_lives(instance, lives, paths), instance.event_starts[:-1]).min())


def stage_of(instance: Instance, paths: Ints, duration: float) -> Stage:
    rows = zip(instance.reports.event.tolist(), paths.tolist(), strict=True)
    return {
        "duration": duration,
        "routes": [
            {"target": instance.events[event], "path": [instance.ids[node] for node in path if node >= 0]}
            for event, path in rows
        ],
    }


class Incumbent(incumbent.Incumbent[Ints]):
    """The best routing and bound so far for one stage. A bound of zero proves that there is no routing."""

    def __init__(self, instance: Instance, on_change: Callable[["Incumbent"], None] | None = None) -> None:
        gap = max(instance.settings.gap, 1e-7)
        super().__init__("max", gap, value=0.0, margin=ROUNDING - 1, on_change=on_change)
        self.instance = instance
        self.obstacles: list[Obstacle] = []
        self.notices: list[str] = []
        self.metrics: dict[str, float] = {}

    def consider(self, paths: Ints, ties: bool = False) -> bool:
        """Keep a routing if it lasts longer, or with `ties` as long."""
        value = lifetime_of(self.instance, paths)
        return value > 0 and self.keep(paths.copy(), value, ties=ties)
