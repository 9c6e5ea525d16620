"""Plays a protocol round by round, to the last death."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.errors import BrokenPlan
from optimization.core.phrases import quoted
from optimization.planners.rounds.instance import SINK, Instance
from optimization.planners.rounds.plan import RoundPlan
from optimization.planners.rounds.settings import RoundSettings


@dataclass
class Round:
    """What a protocol knows. Arrays have an entry for each sensor, in file order, dead or alive.

    A protocol returns each sensor's parent: an array of sensor numbers and `SINK`, or a dictionary
    of the same. Dead sensors' entries are ignored. If a sensor cannot pay for its part, it dies, and
    the protocol is asked again for the same round, with `memory` and `rng` as they were.
    """

    SINK = SINK

    instance: Instance = field(repr=False)
    energy: Floats
    """Joules left."""
    alive: Flags
    rng: np.random.Generator
    number: int = 0
    """Counts the trees, from 0."""
    memory: dict[str, Any] = field(default_factory=dict)
    """The protocol's own, kept from round to round."""

    @property
    def deployment(self) -> Deployment:
        return self.instance.deployment

    @property
    def settings(self) -> RoundSettings:
        return self.instance.settings

    @cached_property
    def battery(self) -> Floats:
        """Joules at the start. A sensor on the mains shows the largest battery, always full."""
        battery = self.instance.battery
        return np.minimum(battery, battery[np.isfinite(battery)].max())

    @property
    def distance(self) -> Floats:
        """`distance[a, b]` is in metres, and `distance[a, SINK]` is to the nearest sink."""
        return self.instance.distance

    @property
    def cost(self) -> Floats:
        """The same for the joules of sending one packet."""
        return self.instance.send

    def clustered(self, heads: Flags | Ints) -> Ints:
        """Each sensor joins its nearest live head, and heads send to the sink. Without a head, everyone does."""
        chosen = np.zeros(len(self.alive), bool)
        chosen[heads] = True
        if not len(heads := np.flatnonzero(chosen & self.alive)):
            return np.full(len(self.alive), SINK)
        parents = heads[self.distance[heads, :SINK].argmin(axis=0)]
        parents[heads] = SINK
        return parents


Protocol = Callable[[Round], Any]


class Tree(NamedTuple):
    repeat: int
    alive: Flags
    parents: Ints


class Life(NamedTuple):
    trees: list[Tree]
    first_death: int
    finished: bool

    def plan(self, instance: Instance) -> RoundPlan:
        return {"rounds": [instance.written(*tree) for tree in self.trees]}


def play(instance: Instance, protocol: Protocol, stride: int, control: Control) -> Life:
    """Each tree is kept for `stride` rounds, or until a sensor cannot pay. The first ignores the clock."""
    rng, mains = np.random.default_rng(instance.settings.seed), np.isinf(instance.battery)
    state, trees = Round(instance, instance.battery.copy(), np.ones(instance.size, bool), rng), list[Tree]()
    left, alive = instance.battery.copy(), state.alive.copy()
    while (alive & ~mains).any() and not (trees and control.stop_reason):
        before = {name: _copy(value) for name, value in state.memory.items()}, rng.bit_generator.state
        state.energy, state.alive = np.minimum(left, state.battery), alive.copy()
        parents, senders = _parents(protocol(state), state, alive), np.flatnonzero(alive)
        spent = instance.spending(senders, parents[senders])
        affordable = left[senders] / spent[senders] * (1 + 1e-12)
        if (repeat := int(min(stride, affordable.min()))) < 1:
            alive = alive.copy()
            alive[senders[affordable < 1]] = False
            state.memory, rng.bit_generator.state = before
            continue
        left, state.number = np.maximum(left - repeat * spent, 0), state.number + 1
        if trees and trees[-1].alive is alive and np.array_equal(trees[-1].parents, parents):
            repeat += trees.pop().repeat
        trees.append(Tree(repeat, alive, parents))
    whole = sum(tree.repeat for tree in trees if tree.alive.all())
    return Life(trees, whole, not (alive & ~mains).any())


def _copy(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else deepcopy(value)


def _parents(answer: Any, state: Round, alive: Flags) -> Ints:
    """A protocol's answer as an array, refused unless each live sensor has another as its parent, or the sink."""
    size, where = len(alive), f"Round {state.number + 1:,}"
    if isinstance(answer, Mapping):
        answer = [answer.get(sensor, size) for sensor in range(size)]
    parents = np.asarray(answer)
    if parents.shape != (size,) or parents.dtype.kind != "i":
        raise BrokenPlan([f"{where}: a protocol returns a whole number for each of the {size:,} sensors."])
    parents = np.where(alive, parents, SINK).astype(np.int64)
    known = np.clip(parents, SINK, size - 1)
    if (wrong := (known != parents) | (parents == np.arange(size)) | (parents != SINK) & ~alive[known]).any():
        ids = [state.deployment.sensors.ids[sensor] for sensor in np.flatnonzero(wrong)]
        fault = f"{where}: the parent of sensor {quoted(ids[0])} must be another live sensor, or SINK."
        raise BrokenPlan([fault], ids)
    return parents
