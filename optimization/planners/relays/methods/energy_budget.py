"""Lengthens a design's life by moving its relays, and finds how few relays meet a budget."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.core.geometry import nearest
from optimization.planners.relays.candidates.disc import coverage
from optimization.planners.relays.instance import Instance, rows_in
from optimization.planners.relays.methods.annealing import anneal, neighbour_table
from optimization.planners.relays.methods.connectivity_repair import connected, usable
from optimization.planners.relays.methods.flow_lp import MOST_BALANCED, Design, along_tree, balanced

HOT, WARM = 0.5, 0.06
_STEPS_A_RELAY, _MOST_WORK = 20_000, 300_000_000
# A count is given up after this many tries, or after two if they stayed this far above the budget.
_TRIES, _HOPELESS = 6, 1.06
_FIRST_POWER = 4.0


@dataclass(frozen=True)
class RelayMoves:
    """Moves, adds and removes relays, within `pool`, or anywhere if that is empty."""

    instance: Instance
    pool: Floats
    rng: np.random.Generator

    @cached_property
    def _hops(self) -> Ints:
        return neighbour_table(self.pool)

    def routed(self, positions: Floats, control: Control) -> Design:
        return balanced(self.instance, along_tree(self.instance, positions), control)

    def annealed(
        self, design: Design, control: Control, effort: float = 1, heat: float = HOT
    ) -> Design | None:
        """None if there is no time, or if `design` left a sensor short of relays and still does."""
        if control.stop_reason:
            return None
        size = len(design)
        steps = int(effort * min(_STEPS_A_RELAY * size, _MOST_WORK / (size + 20)))
        annealing = control.within(0.8 * control.remaining)
        found = anneal(self.instance, design, self.pool, self._hops, steps, heat, annealing, self.rng)
        return None if found is None else balanced(self.instance, found, control)

    def lengthened(self, design: Design, control: Control, effort: float = 1, heat: float = HOT) -> Design:
        found = self.annealed(design, control, effort, heat) if design.peak else None
        return design if found is None or found.peak >= design.peak else found

    def growing(self, design: Design, budget: float, control: Control) -> Iterator[Design]:
        """Ever larger designs, until one fits the budget or more relays stop helping."""
        most, stalls = min(MOST_BALANCED, len(self.pool) or MOST_BALANCED), 0
        # The peak falls as this power of the count. The first relays help most; later steps measure it.
        power = _FIRST_POWER
        while not design.fits(budget) and len(design) < most and stalls < 4 and not control.stop_reason:
            size, excess = len(design), design.peak / budget
            wanted = size * (min(2, (1.03 * min(excess, 100)) ** (1 / power)) - 1 + 0.1 * stalls)
            positions = self._with_more(design, min(most - size, math.ceil(wanted)))
            share = control.within(control.remaining / 5)
            grown = self.lengthened(self.routed(positions, share), share, 0.5 if excess < 2 else 0.2, HOT / 2)
            stalls = stalls + 1 if grown.peak > 0.99 * design.peak else 0
            measured = math.log(design.peak / grown.peak) / math.log(len(grown) / size)
            power = min(_FIRST_POWER, max(1.0, 0.8 * measured))
            yield (design := grown)

    def shrinking(self, design: Design, budget: float, fewest: int, control: Control) -> Iterator[Design]:
        """Ever smaller designs that fit the budget, as `design` must."""
        tries, nearest_miss = 0, None
        while len(design) > fewest and tries < _TRIES and not control.stop_reason:
            share = control.within(control.remaining / 3)
            if nearest_miss is not None and tries % 2:
                found = self.annealed(nearest_miss, share, 2, WARM if tries == 1 else HOT / 2)
            else:
                slack = int(len(design) * 0.4 * (1 - design.peak / budget)) // 3**tries
                positions = self._with_fewer(design, min(len(design) - fewest, max(1, slack)))
                if len(positions) == len(design):
                    return
                start = self.routed(positions, share)
                found = self.annealed(start, share, 2 if tries else 1) if start.peak else None
            tries += 1
            if found is not None and found.fits(budget):
                tries, nearest_miss = 0, None
                yield (design := found)
            elif found is not None and (nearest_miss is None or found.peak < nearest_miss.peak):
                nearest_miss = found if len(found) == len(design) - 1 else nearest_miss
            if tries >= 3 and (nearest_miss is None or nearest_miss.peak > _HOPELESS * budget):
                return

    def _with_more(self, design: Design, extra: int) -> Floats:
        """New relays go along the links that cost the busiest relays most."""
        instance, arcs = self.instance, design.arcs
        burden = (
            design.bits
            * (arcs.costs + instance.settings.electronics)
            * (design.energy / design.peak)[arcs.tails] ** 4
        )
        links = self.rng.choice(len(burden), extra, p=burden / burden.sum())
        ends = instance.ends(design.positions, arcs.tails[links], arcs.heads[links])
        points = design.positions[arcs.tails[links], :3]
        points += self.rng.uniform(0.1, 0.7, (extra, 1)) * (ends - points)
        points[:, :2] += self.rng.normal(
            0, 0.1 * min(instance.rules.sensor_reach, instance.rules.relay_reach), (extra, 2)
        )
        if len(self.pool):
            vacant = np.delete(self.pool, rows_in(self.pool, design.positions), axis=0)
            points = vacant[nearest(points, vacant[:, :3])[1]]
        return connected(instance, instance.merged(design.positions, points), self.pool)

    def _with_fewer(self, design: Design, surplus: int) -> Floats:
        """Drop relays that few sensors depend on, as long as the others keep their forwarders."""
        instance, kept = self.instance, np.ones(len(design), bool)
        table = coverage(instance, design.positions)
        for _ in range(surplus):
            dependants = (table @ kept <= instance.rules.sensor_links) @ table
            missed = (dependants + 1 + design.energy / (design.peak or 1)) * self.rng.uniform(1, 2, len(kept))
            for relay in np.flatnonzero(kept)[np.argsort(missed[kept])]:
                kept[relay] = False
                if len(usable(instance, design.positions[kept])) == kept.sum():
                    break
                kept[relay] = True
        return design.positions[kept]
