"""The state of one solve: the best design so far, the bound, and what is told to whoever watches."""

from copy import copy
from functools import cached_property

import numpy as np

from optimization.core import incumbent
from optimization.core.control import Control
from optimization.core.result import Answer
from optimization.planners.relays.answers import MOST_SHOWN, details_of, notices_on, plan_of
from optimization.planners.relays.candidates.select import Candidates
from optimization.planners.relays.instance import Instance
from optimization.planners.relays.methods.energy_budget import RelayMoves
from optimization.planners.relays.methods.flow_lp import Design
from optimization.planners.relays.plan import RelayPlan


class Incumbent(incumbent.Incumbent[Design]):
    """`bound` holds over the candidates, and `bound_anywhere` wherever relays stand."""

    def __init__(
        self, instance: Instance, candidates: Candidates, control: Control, rng: np.random.Generator
    ) -> None:
        super().__init__("min", instance.settings.gap, bound=0)
        self.instance, self.candidates, self.control, self.rng = instance, candidates, control, rng
        self.bound_anywhere, self.notices = 0, list[str]()

    @cached_property
    def moves(self) -> RelayMoves:
        return RelayMoves(self.instance, self.candidates.allowed, self.rng)

    def consider(self, design: Design | None) -> None:
        """Keep a valid design if it fits the budget and has fewer relays, or as many and lasts longer."""
        if design is not None and design.fits(self.instance.settings.budget):
            self.keep(design, len(design), ties=self.best is not None and design.peak < self.best.peak)

    def prove_anywhere(self, fewest: int) -> None:
        if fewest > self.bound_anywhere:
            self.bound_anywhere, self.bound = fewest, max(self.bound, fewest)
            self.changed()

    @property
    def is_ours(self) -> bool:
        """Whether we chose or thinned the positions, so that a proof over them does not answer the question."""
        return self.instance.settings.candidates == "auto" or self.candidates.thinned

    @property
    def claimed(self) -> float:
        return self.bound_anywhere if self.is_ours else self.bound

    def changed(self) -> None:
        self.control.report(self.value, self.claimed or None)
        if self.best is not None:
            self.control.offer(copy(self).answer)

    def answer(self) -> Answer[RelayPlan]:
        design, instance, candidates = self.best, self.instance, self.candidates
        stopped = self.control.stop_reason
        if design is None:
            return Answer(bound=self.claimed, stopped=stopped, notices=candidates.notices)
        shown = candidates.core if candidates.free or len(candidates.pool) > MOST_SHOWN else candidates.pool
        uses_sites = instance.settings.candidates == "given"
        unused = notices_on(instance.deployment, instance.energy.settings, uses_sites)
        return Answer(
            design_plan(instance, design),
            len(design),
            self.claimed,
            stopped=stopped,
            notices=[*candidates.notices, *self.notices, *unused],
            metrics={"candidates": len(candidates.pool)},
            details=details_of(shown, self.bound_anywhere),
        )


def design_plan(instance: Instance, design: Design) -> RelayPlan:
    (tails, heads, _), size = design.arcs, len(design)
    heads = np.where(heads == size, size + instance.to_sink(design.positions[tails])[1], heads)
    relay_of = dict(zip(instance.ids, design.relay_of.tolist(), strict=True))
    relay_of |= {sensor: size + sink for sensor, sink in instance.direct.items()}
    flows = zip(tails.tolist(), heads.tolist(), design.bits.tolist(), strict=True)
    return plan_of(instance.deployment, design.positions, relay_of, flows)
