"""The published search for one period: Algorithms 3 to 5."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np

from optimization.core.arrays import Ints
from optimization.core.control import Control
from optimization.core.geometry import lengths
from optimization.planners.clusters.methods.incumbent import Incumbent
from optimization.planners.clusters.methods.period_problem import Outcome, PeriodProblem
from optimization.planners.clusters.methods.subproblems import solve_scope, whole, with_heads
from optimization.planners.clusters.paper.construction import banded, spread_out

# Ψ, where the user sets no candidate threshold.
_THRESHOLD = 60
_DEEPEST_EXCHANGE = 3
# ρ, ρ_min and ρ's step, as shares of the field's side: the paper's 5, 2 and 1 m in 50 m.
_RADIUS, _LEAST_RADIUS, _RADIUS_STEP = 0.1, 0.04, 0.02
_LARGE_GAIN = 0.1
_MOST_NEIGHBOURS = 24
# Branch-and-bound nodes stand in for the paper's time limit τ, so that runs can be repeated.
NODES = 40
_SINK_GAP = 0.02


class Search:
    """One thread's search. Whatever it finds goes to the incumbent."""

    def __init__(self, incumbent: Incumbent, control: Control, rng: np.random.Generator) -> None:
        self.incumbent, self.control, self.rng = incumbent, control, rng
        problem, self._instance = incumbent.problem, incumbent.problem.instance
        unset = self._instance.settings.candidate_threshold is None
        self.problem: PeriodProblem = (
            replace(problem, eligible=problem.above(_THRESHOLD)) if unset else problem
        )
        self._points = self._instance.deployment.sensors.points
        self._tried: set[frozenset[int]] = set()

    def try_heads(self, heads: Ints, best: Outcome) -> Outcome:
        """The better of `best` and SubC on these heads."""
        key = frozenset(heads.tolist())
        if key in self._tried or self.control.stop_reason:
            return best
        self._tried.add(key)
        found = with_heads(self.problem, heads, self.control, best, NODES)
        self.incumbent.post(found)
        return best.joined(found)

    def constructed(self) -> Outcome:
        """The best of many starts of Algorithm 1 (for the peak) or 2."""
        pool, count, best = self.problem.eligible, self._instance.heads, Outcome()
        for _ in range(max(1, len(pool) // (2 if len(pool) < 100 else 5))):
            if self.control.stop_reason:
                break
            if self._instance.settings.policy == "peak":
                heads = spread_out(self._points, pool, count, int(self.rng.choice(pool)))
            else:
                heads = banded(self._points, pool, count, self.rng)
            best = self.try_heads(heads, best)
        return best

    def random(self) -> Outcome:
        return self.try_heads(self._instance.random_design(self.rng, self.problem.eligible).heads, Outcome())

    def exchange_heads(
        self, start: Outcome, kept: Ints | None = None, news: Callable[[], Outcome] = Outcome
    ) -> Outcome:
        """SearchSubC (Algorithm 3). `kept` heads stay; `news` brings other searches' best between depths."""
        best, radius, size = start, _RADIUS, len(self.problem.eligible)
        draws = max(1, self._instance.heads // (1 if size < 100 else 2 if size <= 200 else 5))
        for depth in range(1, _DEEPEST_EXCHANGE + 1):
            before = best
            for swaps, _ in product(range(1, depth + 1), range(draws)):
                if best.period is None or self.control.stop_reason or self.incumbent.settled:
                    return best
                for heads in self._neighbours(best.period.design.heads, kept, swaps, radius):
                    best = self.try_heads(heads, best)
            if best.value >= before.value:
                break
            if start.value - best.value > _LARGE_GAIN * abs(start.value) and radius >= _LEAST_RADIUS:
                radius -= _RADIUS_STEP
            best = best.joined(news().unproved())
        return best

    def _neighbours(self, heads: Ints, kept: Ints | None, swaps: int, radius: float) -> Iterator[Ints]:
        """Ω: some random heads, each replaced by a candidate within the radius, or else by the nearest."""
        free = heads if kept is None else np.setdiff1d(heads, kept)
        others = self.rng.permutation(np.setdiff1d(self.problem.eligible, heads))
        if len(free) < swaps or not len(others):
            return
        leavers, reach = self.rng.permutation(free)[:swaps], radius * np.ptp(self._points, axis=0).max()
        spans = lengths(self._points[leavers, None], self._points[others])
        choices = [others[row <= max(reach, row.min())] for row in spans]
        for newcomers in islice(product(*choices), _MOST_NEIGHBOURS):
            if len(set(newcomers)) == swaps:
                yield np.concatenate([np.setdiff1d(heads, leavers), newcomers])

    def sink_choices(self) -> list[Ints]:
        """Well-separated sets of sinks, from random first ones."""
        instance, pool = self._instance, np.arange(self._instance.candidates)
        firsts = self.rng.permutation(pool)[: max(1, len(pool) // 2)]
        sets = (
            np.sort(spread_out(instance.deployment.sinks.points, pool, instance.sinks, k)) for k in firsts
        )
        return list({tuple(sinks): sinks for sinks in sets}.values())

    def with_sinks(
        self, sinks: Ints, control: Control, gap: float = _SINK_GAP, floors: tuple[float, ...] = ()
    ) -> None:
        """SubU: the heads and routes for these sinks, under the objective cut."""
        if not (control.stop_reason or self.incumbent.settled):
            scope, best = replace(whole(self.problem), sinks=sinks), self.incumbent.outcome
            found = solve_scope(self.problem, scope, control, best=best, gap=gap, nodes=NODES, floors=floors)
            self.incumbent.post(found.unproved())

    def exchange_sinks(self) -> None:
        """SearchSubU (Algorithm 4)."""
        choices = self.sink_choices()
        for done, sinks in enumerate(choices):
            self.with_sinks(sinks, self.control.within(self.control.remaining / (len(choices) - done + 1)))
        if period := self.incumbent.best:
            self.with_sinks(np.sort(period.design.sinks), self.control, self.incumbent.solver_gap)


def published_search(incumbent: Incumbent, control: Control, rng: np.random.Generator) -> None:
    """Algorithm 5, with Q = 2 as in the paper's tests."""
    search = Search(incumbent, control.within(0.6 * control.remaining), rng)
    ends = [search.exchange_heads(start()) for start in (search.constructed, search.random)]
    heads = [end.period.design.heads for end in ends if end.period]
    search.exchange_heads(
        incumbent.outcome.unproved(), np.intersect1d(heads[0], heads[1]) if len(heads) == 2 else None
    )
    search.control = control
    search.exchange_sinks()
