"""The cooperative search of the paper's chapter V, on threads: the solvers release the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from optimization.core.control import Control
from optimization.planners.clusters.methods.incumbent import Board
from optimization.planners.clusters.methods.period_problem import Outcome, Stage
from optimization.planners.clusters.methods.subproblems import solve_scope, whole, with_heads
from optimization.planners.clusters.paper.local_search import NODES, Search

_SEARCHES = 4
_PARTS = ("total", "over", "under")

Task = Callable[[Control, np.random.Generator], None]


class _Team:
    """`floors` bounds each part of the aim: the type II cuts. The board's best gives the type I cuts."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.floors = dict(zip(_PARTS, (board.least_total, -np.inf, -np.inf), strict=True))

    def search(self, control: Control, rng: np.random.Generator, construct: bool) -> None:
        search = Search(self.board, control, rng)
        search.exchange_heads(
            search.constructed() if construct else search.random(), news=lambda: self.board.best
        )

    def reduced(self, control: Control, rng: np.random.Generator, part: str) -> None:
        """RP1 (total), RP2 (under: the fullest sensor) or RP3 (over: the emptiest)."""
        stage = self.board.stage
        weights = {name: float(name == part) for name in _PARTS}
        aim = stage.aim._replace(**weights, setup=0 * stage.aim.setup, constant=0.0)  # type: ignore[arg-type]
        bound = self._solve_aside(replace(stage, aim=aim, single=False), control, rng, construct=False)
        if bound == np.inf:
            self.board.prove(bound)
        else:
            self.floors[part] = max(self.floors[part], bound - 1e-6 * abs(bound) - 1e-6)

    def relaxed(self, control: Control, rng: np.random.Generator) -> None:
        """MR: sensors may split their data."""
        self.board.prove(
            self._solve_aside(replace(self.board.stage, single=False), control, rng, construct=True)
        )

    def _solve_aside(
        self, stage: Stage, control: Control, rng: np.random.Generator, construct: bool
    ) -> float:
        """Search, then branch, on a related model; try its heads on the real one; return its bound."""
        aside, allowed = Board(stage), control.remaining
        search = Search(aside, control.within(0.3 * allowed), rng)
        search.exchange_heads(search.constructed() if construct else search.random())
        branching, floors = control.within(control.remaining - 0.1 * allowed), (self.floors["total"],)
        aside.post(
            solve_scope(stage, whole(stage), branching, best=aside.best, gap=1e-4, nodes=NODES, floors=floors)
        )
        if period := aside.best.period:
            self.board.post(
                with_heads(self.board.stage, period.design.heads, control, self.board.best, NODES)
            )
        return aside.best.bound

    def combined_bound(self) -> Outcome:
        aim = self.board.stage.aim
        parts = sum(getattr(aim, part) * floor for part, floor in self.floors.items() if getattr(aim, part))
        return Outcome(bound=parts + aim.constant)


def cooperative_search(board: Board, control: Control, rng: np.random.Generator) -> None:
    team, aim = _Team(board), board.stage.aim
    tasks: list[Task] = [partial(team.search, construct=True), team.relaxed]
    tasks += [partial(team.reduced, part=part) for part in _PARTS if part == "total" or getattr(aim, part)]
    tasks += [partial(team.search, construct=False)] * (_SEARCHES - 1)
    _run(board, tasks, control.within(0.7 * control.remaining), rng)
    board.post(team.combined_bound())
    search, floors = Search(board, control, rng), tuple(team.floors.values())
    choices = search.sink_choices()
    if period := board.best.period:
        own = np.sort(period.design.sinks)
        choices = [own, *(sinks for sinks in choices if (sinks != own).any())]

    def with_sinks(rank: int) -> Task:
        return lambda share, _rng: search.with_sinks(choices[rank], share, board.gap, floors)

    _run(board, [with_sinks(rank) for rank in range(len(choices))], control, rng)


def _run(board: Board, tasks: Sequence[Task], control: Control, rng: np.random.Generator) -> None:
    """A task that starts gets an even share of the time that is left."""
    workers, streams = board.stage.network.settings.workers or os.cpu_count() or 1, rng.spawn(len(tasks))

    def start(rank: int) -> None:
        if not (board.settled or control.stop_reason):
            turns = -(-(len(tasks) - rank) // workers)
            tasks[rank](control.within(control.remaining / turns), streams[rank])

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(start, range(len(tasks))))
