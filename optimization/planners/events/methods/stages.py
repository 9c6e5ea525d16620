"""Lifetime with rerouting: Model 1 again on the survivors, until some event cannot be reported."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods.local_search import LocalSearch, climb, patience_for
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.planners.events.methods.routing import Incumbent, links_of, loads_of, no_paths, stage_of
from optimization.planners.events.methods.shortest_paths import most_reliable_routing
from optimization.planners.events.plan import EventPlan
from optimization.planners.events.settings import EMPTY

# A plan with more routes than this, over all its stages, is too heavy to check, store and draw.
MOST_ROUTES = 100_000


class Step(NamedTuple):
    """One stage: the survivors at its start, their routing, and the time to the next death."""

    instance: Instance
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

    def survivors(self) -> Instance:
        """The network after the last stage."""
        instance, paths, duration = self.steps[-1]
        left: Floats = instance.battery - instance.power(loads_of(instance, paths)) * duration
        return instance.with_batteries(np.where(left > EMPTY * self.steps[0].instance.battery, left, 0.0))

    def plan(self) -> EventPlan:
        return {"stages": [stage_of(*step) for step in self.steps]}


# Routes the survivors, given the stage before.
Rerouter = Callable[[Incumbent, Step, Control], None]


def next_step(schedule: Schedule, reroute: Rerouter, control: Control) -> Step | None:
    """The stage that can follow, or None at the end of life."""
    return routed(schedule.survivors(), schedule.steps[-1], reroute, control)


def routed(instance: Instance, before: Step, reroute: Rerouter, control: Control) -> Step | None:
    if len(instance.unreported) or (instance.traffic == 0 and not instance.consumption.idle.any()):
        return None
    reroute(incumbent := Incumbent(instance), before, control)
    return None if incumbent.best is None else Step(instance, incumbent.best, incumbent.value)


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


def rebalance(incumbent: Incumbent, before: Step, control: Control) -> None:
    """A quick Model 1, which starts from the paths that survived."""
    instance, budgets = incumbent.instance, RelayBudgets(incumbent.instance)
    incumbent.prove(budgets.gateway_bound())
    if incumbent.bound == 0 or instance.best_delivery < instance.required - 1e-9:
        return
    if instance.required:
        incumbent.consider(most_reliable_routing(instance))
    search = LocalSearch(budgets, np.random.default_rng(instance.settings.seed))
    search.restart(surviving_paths(before, instance))
    patience = patience_for(instance, 1)
    search.reach(incumbent, 0.997 * incumbent.bound, control, patience)
    climb(incumbent, lambda lifetime: search.reach(incumbent, lifetime, control, patience), control, 0.004)
    search.tidy(incumbent, control)


def surviving_paths(before: Step, instance: Instance) -> Ints:
    """Reports only ever drop out, so the survivors' rows are among those before."""
    paths = before.paths[instance.reporting[before.instance.reporting], : instance.depth + 1]
    intact = ((links_of(instance, paths) >= 0) == (paths[:, 1:] >= 0)).all(axis=1)
    return np.where(intact[:, None], paths, no_paths(instance))
