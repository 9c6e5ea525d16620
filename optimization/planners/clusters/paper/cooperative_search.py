"""The cooperative search of the paper's chapter V, on threads: the solvers release the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from optimization.core.control import Control
from optimization.planners.clusters.methods.incumbent import Incumbent
from optimization.planners.clusters.methods.period_problem import Outcome, PeriodProblem
from optimization.planners.clusters.methods.subproblems import solve_scope, whole, with_heads
from optimization.planners.clusters.paper.local_search import NODES, Search

_SEARCHES = 4
_PARTS = ("total", "over", "under")

Task = Callable[[Control, np.random.Generator], None]


class _Cooperation:
    """`floors` bounds each part of the objective: the type II cuts. The incumbent gives the type I cuts."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.floors = dict(zip(_PARTS, (incumbent.least_total, -np.inf, -np.inf), strict=True))

    def search(self, control: Control, rng: np.random.Generator, construct: bool) -> None:
        search = Search(self.incumbent, control, rng)
        search.exchange_heads(
            search.constructed() if construct else search.random(), news=lambda: self.incumbent.outcome
        )

    def reduced(self, control: Control, rng: np.random.Generator, part: str) -> None:
        """RP1 (total), RP2 (under: the fullest sensor) or RP3 (over: the emptiest)."""
        problem = self.incumbent.problem
        weights = {name: float(name == part) for name in _PARTS}
        objective = problem.objective._replace(**weights, setup=0 * problem.objective.setup, constant=0.0)  # type: ignore[arg-type]
        bound = self._solve_aside(
            replace(problem, objective=objective, single=False), control, rng, construct=False
        )
        if bound == np.inf:
            self.incumbent.prove(bound)
        else:
            self.floors[part] = max(self.floors[part], bound - 1e-6 * abs(bound) - 1e-6)

    def relaxed(self, control: Control, rng: np.random.Generator) -> None:
        """MR: sensors may split their data."""
        self.incumbent.prove(
            self._solve_aside(replace(self.incumbent.problem, single=False), control, rng, construct=True)
        )

    def _solve_aside(
        self, problem: PeriodProblem, control: Control, rng: np.random.Generator, construct: bool
    ) -> float:
        """Search, then branch, on a related model; try its heads on the real one; return its bound."""
        aside, allowed = Incumbent(problem), control.remaining
        search = Search(aside, control.within(0.3 * allowed), rng)
        search.exchange_heads(search.constructed() if construct else search.random())
        branching, floors = control.within(control.remaining - 0.1 * allowed), (self.floors["total"],)
        aside.post(
            solve_scope(
                problem, whole(problem), branching, best=aside.outcome, gap=1e-4, nodes=NODES, floors=floors
            )
        )
        if period := aside.best:
            self.incumbent.post(
                with_heads(
                    self.incumbent.problem, period.design.heads, control, self.incumbent.outcome, NODES
                )
            )
        return aside.bound

    def combined_bound(self) -> Outcome:
        objective = self.incumbent.problem.objective
        parts = sum(
            getattr(objective, part) * floor
            for part, floor in self.floors.items()
            if getattr(objective, part)
        )
        return Outcome(bound=parts + objective.constant)


def cooperative_search(incumbent: Incumbent, control: Control, rng: np.random.Generator) -> None:
    cooperation, objective = _Cooperation(incumbent), incumbent.problem.objective
    tasks: list[Task] = [partial(cooperation.search, construct=True), cooperation.relaxed]
    tasks += [
        partial(cooperation.reduced, part=part)
        for part in _PARTS
        if part == "total" or getattr(objective, part)
    ]
    tasks += [partial(cooperation.search, construct=False)] * (_SEARCHES - 1)
    _run(incumbent, tasks, control.within(0.7 * control.remaining), rng)
    incumbent.post(cooperation.combined_bound())
    search, floors = Search(incumbent, control, rng), tuple(cooperation.floors.values())
    choices = search.sink_choices()
    if period := incumbent.best:
        own = np.sort(period.design.sinks)
        choices = [own, *(sinks for sinks in choices if (sinks != own).any())]

    def with_sinks(rank: int) -> Task:
        return lambda share, _rng: search.with_sinks(choices[rank], share, incumbent.solver_gap, floors)

    _run(incumbent, [with_sinks(rank) for rank in range(len(choices))], control, rng)


def _run(incumbent: Incumbent, tasks: Sequence[Task], control: Control, rng: np.random.Generator) -> None:
    """A task that starts gets an even share of the time that is left."""
    workers, streams = (
        incumbent.problem.instance.settings.workers or os.cpu_count() or 1,
        rng.spawn(len(tasks)),
    )

    def start(rank: int) -> None:
        if not (incumbent.settled or control.stop_reason):
            turns = -(-(len(tasks) - rank) // workers)
            tasks[rank](control.within(control.remaining / turns), streams[rank])

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(start, range(len(tasks))))
