"""The state of one solve: the best design so far, the bound, and what is told to whoever watches."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from optimization.core import incumbent
from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.result import Answer, Stop
from optimization.planners.relays.candidates.select import Candidates
from optimization.planners.relays.instance import Instance
from optimization.planners.relays.methods.energy_budget import RelayMoves
from optimization.planners.relays.methods.flow_lp import Design
from optimization.planners.relays.plan import Relay, RelayPlan
from optimization.planners.relays.settings import RelaySettings

_MOST_SHOWN = 1500


class Incumbent(incumbent.Incumbent[Design]):
    """`bound` holds over the candidates, and `bound_anywhere` wherever relays stand."""

    def __init__(
        self, instance: Instance, candidates: Candidates, control: Control, rng: np.random.Generator
    ) -> None:
        super().__init__("min", instance.settings.gap, bound=0)
        self.instance, self.candidates, self.control, self.rng = instance, candidates, control, rng
        self.bound_anywhere, self.cut_short, self.notices = 0, False, list[str]()

    @cached_property
    def moves(self) -> RelayMoves:
        return RelayMoves(self.instance, self.candidates.allowed, self.rng)

    def consider(self, design: Design | None) -> None:
        """Keep a valid design if it fits the budget and has fewer relays, or as many and lasts longer."""
        if design is not None and design.fits(self.instance.settings.budget):
            self.keep(design, len(design), ties=self.best is not None and design.peak < self.best.peak)

    def prove_anywhere(self, fewest: int) -> None:
        self.bound_anywhere = max(self.bound_anywhere, fewest)
        self.prove(fewest)

    def changed(self) -> None:
        self.control.report(self.value, self.bound or None)
        if self.best is not None:
            self.control.offer(copy(self).answer)

    def answer(self) -> Answer[RelayPlan]:
        design, instance, candidates = self.best, self.instance, self.candidates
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
            "rounds": rounds_lasted(design.peak, instance.settings),
            "peak_energy": design.peak,
            "total_energy": float(design.energy.sum()),
            "failures_survived": instance.settings.failures_survived,
            "candidates": len(candidates.pool),
        }
        notices = [*candidates.notices, *self.notices]
        if instance.deployment.sites and instance.settings.candidates != "given":
            notices.append("The relay sites were not used. Set candidates=given to keep relays to them.")
        return Answer(
            _plan(instance, design),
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


def _plan(instance: Instance, design: Design) -> RelayPlan:
    deployment = instance.deployment
    names = [*deployment.fresh_ids("r", len(design)), deployment.sinks.ids[0]]
    joined = dict(zip(instance.ids, design.relay_of.tolist(), strict=True))
    flows = zip(design.arcs.tails.tolist(), design.arcs.heads.tolist(), design.bits.tolist(), strict=True)
    return RelayPlan(
        relays=_relays(names[:-1], design.positions, any(node.z is not None for node in deployment.nodes)),
        relay_of={sensor: names[joined[sensor]] for sensor in deployment.sensors.ids},
        flows=[(names[tail], names[head], bits) for tail, head, bits in flows],
    )


def _relays(names: list[str], positions: Floats, with_height: bool) -> list[Relay]:
    return [
        Relay(id=name, x=x, y=y, z=z) if with_height else Relay(id=name, x=x, y=y)
        for name, (x, y, z) in zip(names, positions[:, :3].tolist(), strict=True)
    ]
