"""Lifetime with rerouting: Model 1 again on the survivors, until some event cannot be reported."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.instance import Network
from optimization.planners.events.methods.local_search import Search, climb, patience_for
from optimization.planners.events.methods.relay_capacity import Rooms
from optimization.planners.events.methods.routing import Best, links_of, loads_of, no_paths, stage_of
from optimization.planners.events.plan import EventPlan
from optimization.planners.events.settings import EMPTY

# A plan with more routes than this, over all its stages, is too heavy to check, store and draw.
MOST_ROUTES = 100_000


class Step(NamedTuple):
    """One stage: the survivors at its start, their routing, and the time to the next death."""

    network: Network
    paths: Ints
    duration: float


@dataclass(frozen=True)
class Schedule:
    steps: tuple[Step, ...]

    @cached_property
    def lifetime(self) -> float:
        return sum(step.duration for step in self.steps)

    @cached_property
    def routes(self) -> int:
        return sum(len(step.paths) for step in self.steps)

    def then(self, step: Step) -> "Schedule":
        return Schedule((*self.steps, step))

    def survivors(self) -> Network:
        """The network after the last stage."""
        network, paths, duration = self.steps[-1]
        left: Floats = network.battery - network.power(loads_of(network, paths).relayed) * duration
        return network.with_batteries(np.where(left > EMPTY * self.steps[0].network.battery, left, 0.0))

    def plan(self) -> EventPlan:
        return {"stages": [stage_of(*step) for step in self.steps]}


# Routes the survivors, given the stage before.
Rerouter = Callable[[Best, Step, Control], None]


def next_step(schedule: Schedule, reroute: Rerouter, control: Control) -> Step | None:
    """The stage that can follow, or None at the end of life."""
    return routed(schedule.survivors(), schedule.steps[-1], reroute, control)


def routed(network: Network, before: Step, reroute: Rerouter, control: Control) -> Step | None:
    if len(network.unreported) or (network.traffic == 0 and network.settings.idle_power == 0):
        return None
    reroute(best := Best(network), before, control)
    return None if best.paths is None else Step(network, best.paths, best.value)


def run_out(
    schedule: Schedule, reroute: Rerouter, control: Control, keep: Callable[[Schedule], None]
) -> bool:
    """Add stages until the end of life. False if the plan grew too large first."""
    while not control.stop_reason:
        # Each stage leaves time for the next: nobody knows how many there will be.
        if (step := next_step(schedule, reroute, control.within(control.remaining / 4).muted())) is None:
            break
        if schedule.routes + len(step.paths) > MOST_ROUTES:
            return False
        keep(schedule := schedule.then(step))
    return True


def rebalance(best: Best, before: Step, control: Control) -> None:
    """A quick Model 1, which starts from the paths that survived."""
    network, rooms = best.network, Rooms(best.network)
    best.limit(rooms.gateway_bound())
    if best.bound == 0:
        return
    search = Search(rooms, np.random.default_rng(network.settings.seed))
    search.restart(surviving_paths(before, network))
    patience = patience_for(network, 1)
    search.reach(best, 0.997 * best.bound, control, patience)
    climb(best, lambda lifetime: search.reach(best, lifetime, control, patience), control, 0.004)
    search.tidy(best, control)


def surviving_paths(before: Step, network: Network) -> Ints:
    """Reports only ever drop out, so the survivors' rows are among those before."""
    paths = before.paths[network.reporting[before.network.reporting], : network.depth + 1]
    intact = ((links_of(network, paths) >= 0) == (paths[:, 1:] >= 0)).all(axis=1)
    return np.where(intact[:, None], paths, no_paths(network))
