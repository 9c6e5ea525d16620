"""The state of one solve: the best design so far, the bound, and what is told to whoever watches."""

import dataclasses
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.result import Answer, Stop
from optimization.planners.relays.candidates.select import Candidates
from optimization.planners.relays.instance import DEPTH, Field
from optimization.planners.relays.methods.energy_budget import Mover
from optimization.planners.relays.methods.flow_lp import Design
from optimization.planners.relays.plan import Relay, RelayPlan
from optimization.planners.relays.settings import RelaySettings

_MOST_SHOWN = 1500


@dataclass
class Search:
    """`bound` holds over the candidates, and `bound_anywhere` wherever relays stand."""

    field: Field
    candidates: Candidates
    control: Control
    rng: np.random.Generator
    best: Design | None = None
    bound: int = 0
    bound_anywhere: int = 0
    cut_short: bool = False
    notices: list[str] = dataclasses.field(default_factory=list)

    @cached_property
    def mover(self) -> Mover:
        return Mover(self.field, self.candidates.confines, self.rng)

    def consider(self, design: Design | None) -> None:
        """Keep a valid design if it fits the budget and has fewer relays, or as many and lasts longer."""
        if design is None or not design.fits(self.field.settings.budget):
            return
        if self.best is not None and (len(design), design.peak) >= (len(self.best), self.best.peak):
            return
        if self.best is None or len(design) < len(self.best):
            self.control.report(len(design), self.bound or None)
        self.best = design
        self.control.offer(partial(Search.answer, replace(self)))

    def prove(self, fewest: int, anywhere: bool = False) -> None:
        if anywhere:
            self.bound_anywhere = max(self.bound_anywhere, fewest)
        if fewest > self.bound:
            self.bound = fewest
            self.control.report(bound=fewest)

    def settles(self, count: int) -> bool:
        """Whether the bound leaves no design with fewer than `count` relays worth seeking."""
        return count - self.bound <= self.field.settings.gap * count

    def phase(self, activity: str, share: float) -> Control:
        """A deadline for the next phase, at a share of the time left."""
        self.control.report(activity=activity)
        return self.control.within(share * self.control.remaining)

    def answer(self) -> Answer[RelayPlan]:
        design, field, candidates = self.best, self.field, self.candidates
        unfinished = self.cut_short and not (design and self.settles(len(design)))
        stopped = self.control.stop_reason or (Stop.TIME_LIMIT if unfinished else None)
        if design is None:
            return Answer(bound=self.bound, stopped=stopped, notices=candidates.notices)
        shown = candidates.core if candidates.free or len(candidates.pool) > _MOST_SHOWN else candidates.pool
        details: dict[str, Any] = {
            "candidates": shown[:: 1 + len(shown) // _MOST_SHOWN, :2].round(3).tolist(),
            "bound_anywhere": self.bound_anywhere,
        }
        metrics = {
            "rounds": rounds_lasted(design.peak, field.settings),
            "peak_energy": design.peak,
            "total_energy": float(design.energy.sum()),
            "failures_survived": field.settings.failures_survived,
            "candidates": len(candidates.pool),
        }
        notices = [*candidates.notices, *self.notices]
        if field.deployment.sites and field.settings.candidates != "given":
            notices.append("The relay sites were not used. Set candidates=given to keep relays to them.")
        return Answer(
            _plan(field, design),
            len(design),
            self.bound,
            stopped=stopped,
            notices=notices,
            metrics=metrics,
            details=details,
        )


def rounds_lasted(joules: float, settings: RelaySettings) -> int | None:
    """Whole rounds of a relay that spends so much in each; None if it spends next to nothing."""
    rounds = settings.relay_battery / joules if joules > 1e-18 * settings.relay_battery else None
    if rounds is None:
        return None
    # A design that meets the required lifetime exactly must not lose a round to rounding.
    required = settings.min_rounds or 0
    return required if required * (1 - 1e-6) <= rounds < required else int(rounds * (1 + 1e-12))


def _plan(field: Field, design: Design) -> RelayPlan:
    deployment = field.deployment
    names = [*deployment.fresh_ids("r", len(design)), deployment.sinks.ids[0]]
    joined = dict(zip(field.ids, design.relay_of.tolist(), strict=True))
    flows = zip(design.arcs.tails.tolist(), design.arcs.heads.tolist(), design.bits.tolist(), strict=True)
    return RelayPlan(
        relays=_relays(names[:-1], design.spots, any(node.z is not None for node in deployment.nodes)),
        relay_of={sensor: names[joined[sensor]] for sensor in deployment.sensors.ids},
        flows=[(names[tail], names[head], bits) for tail, head, bits in flows],
    )


def _relays(names: list[str], spots: Floats, with_height: bool) -> list[Relay]:
    return [
        Relay(id=name, x=x, y=y, z=z) if with_height else Relay(id=name, x=x, y=y)
        for name, (x, y, z) in zip(names, spots[:, :DEPTH].tolist(), strict=True)
    ]
