"""From a policy and a method to an answer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimization.core.control import Control
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.phrases import count
from optimization.core.result import Answer, Obstacle, Stop
from optimization.planners.clusters.bounds.lagrangian import aim_bound, least_total
from optimization.planners.clusters.instance import Network, network_of
from optimization.planners.clusters.methods.dual_prices import Market
from optimization.planners.clusters.methods.heed_leach import Election, routed
from optimization.planners.clusters.methods.incumbent import Board
from optimization.planners.clusters.methods.lookahead import appraise, plan_ahead
from optimization.planners.clusters.methods.period_by_period import Life, live_on
from optimization.planners.clusters.methods.period_heuristic import BRISK, THOROUGH, quick_period
from optimization.planners.clusters.methods.period_problem import Outcome, Stage
from optimization.planners.clusters.methods.subproblems import solve_scope, whole
from optimization.planners.clusters.paper.benders import benders
from optimization.planners.clusters.paper.cooperative_search import cooperative_search
from optimization.planners.clusters.paper.local_search import published_search
from optimization.planners.clusters.plan import ClusterPlan
from optimization.planners.clusters.settings import MODELS, POLICIES, PROTOCOLS, ClusterSettings

# Up to these many sensors, the automatic method proves a lone period, and asks the MILP for a first one.
_PROVED, _RESCUED = 12, 150
# In a life this short, whole periods are too coarse for prices, so the balanced policy runs as well.
_SHORT_LIFE = 25
_TIME_FOR_BOUNDING, _TIME_FOR_CHECKING = 0.08, 0.08


def exact(board: Board, control: Control, rng: np.random.Generator) -> None:
    """The MILP, under the objective cuts of a quick first solution."""
    stage = board.stage
    if board.best.period is None:
        board.post(quick_period(stage, control.within(0.3 * control.remaining), rng, BRISK))
    if not (board.settled or control.stop_reason):
        board.post(
            solve_scope(stage, whole(stage), control, best=board.best, gap=board.gap, watch=board.note)
        )


_METHODS: dict[str, Callable[[Board, Control, np.random.Generator], None]] = {
    "exact": exact,
    "search": published_search,
    "benders": benders,
    "parallel": cooperative_search,
}


class _Periods:
    """Solves one period after another by the chosen method, and counts those that ran out of time."""

    def __init__(self, network: Network, method: str, overall: Control, rng: np.random.Generator) -> None:
        self.network, self.method, self.overall, self.rng = network, method, overall, rng
        self.lone = network.settings.periods == 1 and network.settings.policy in MODELS
        self.hurried, self._least_total = 0, 0.0
        if self.lone or method != "auto":
            design = network.random_design(rng, np.arange(network.size))
            self._least_total = least_total(network, design, overall.within(0.05 * overall.remaining))

    def __call__(self, stage: Stage, control: Control) -> Outcome:
        board, size = self._board(stage), self.network.size
        if self.method == "auto":
            enough = board.best.bound * (1 + board.gap)
            board.post(quick_period(stage, control, self.rng, THOROUGH if self.lone else BRISK, enough))
            if self.lone and size <= _PROVED:
                exact(board, control, self.rng)
        else:
            share = control.within(0.95 * control.remaining)
            _METHODS[self.method](board, share, self.rng)
            late = bool(share.stop_reason) and not board.settled
            self.hurried += late
            if board.best.bound < np.inf and (board.best.period is None or (late and not self.lone)):
                spare = self.overall.within(max(control.remaining, 0.01 * self.overall.remaining))
                board.post(quick_period(stage, spare, self.rng, BRISK))
        first = (stage.energy == self.network.battery).all()
        if board.best.period is None and first and size <= _RESCUED and not board.settled:
            rescue = self.overall.within(0.5 * self.overall.remaining)
            board.post(solve_scope(stage, whole(stage), rescue, gap=board.gap if self.lone else 1.0))
        return board.best

    def _board(self, stage: Stage) -> Board:
        board, joules = Board(stage, self._least_total), self.network.joules
        if self.lone:
            board.note = lambda value, bound: self.overall.report(
                value * joules, max(bound, board.best.bound) * joules
            )
            board.on_period = lambda best: self.overall.offer(
                Life(self.network, (best.period,) if best.period else (), last=best).answer
            )
        if np.isfinite(self.network.links.hop[stage.eligible, self.network.size :]).any():
            board.prove(aim_bound(stage, self._least_total))
        else:
            board.prove(np.inf)
        return board


def plan_clusters(deployment: Deployment, settings: ClusterSettings, control: Control) -> Answer[ClusterPlan]:
    network, rng = network_of(deployment, settings), np.random.default_rng(settings.seed)
    control = control.within((1 - _TIME_FOR_CHECKING) * control.remaining)
    if settings.policy in MODELS:
        return _by_model(network, control, rng)
    if settings.policy in PROTOCOLS:
        answer = _by_protocol(network, control, rng)
    else:
        answer = _looking_ahead(network, control, rng)
    notice = f"The method applies to the policies M1 to M3; {POLICIES[settings.policy]} has its own."
    return _noted(answer, notice, settings.method != "auto")


def _noted(answer: Answer[ClusterPlan], notice: str, applies: object) -> Answer[ClusterPlan]:
    return replace(answer, notices=[*answer.notices, notice]) if applies and answer.plan else answer


def _by_model(network: Network, control: Control, rng: np.random.Generator) -> Answer[ClusterPlan]:
    settings = network.settings
    solve = _Periods(network, settings.method, control, rng)
    living = control if solve.lone else control.within((1 - _TIME_FOR_BOUNDING) * control.remaining)
    life = live_on(Life(network, bound=settings.periods), settings.policy, solve, living)
    if solve.lone and life.periods:
        late = Stop.TIME_LIMIT if solve.hurried else None
        return replace(life, stopped=control.stop_reason or late).answer()
    if 0 < len(life.periods) != settings.periods and not control.stop_reason:
        life = replace(life, bound=appraise(Market(network, rng), control)[1])
    notice = (
        f"In {count(solve.hurried, 'period')} the method used up its share of the time limit, and the "
        "automatic method's period was taken where it was better. Allow more time to avoid that."
    )
    return _noted(life.answer(), notice, solve.hurried)


def _by_protocol(network: Network, control: Control, rng: np.random.Generator) -> Answer[ClusterPlan]:
    election = Election(network, rng)

    def solve(stage: Stage, share: Control) -> Outcome:
        return routed(stage, election.heads_of(stage.energy), share, control)

    answer = live_on(Life(network), "total", solve, control).answer()
    if answer.plan or answer.stopped:
        return answer
    message = (
        f"The heads that {POLICIES[network.settings.policy]} elected cannot carry the first period's data to a "
        "sink. Raise the radio range, shorten the period, or use the look-ahead policy."
    )
    return replace(answer, obstacles=[Obstacle(message)])


def _looking_ahead(network: Network, control: Control, rng: np.random.Generator) -> Answer[ClusterPlan]:
    planning = control.within(0.9 * control.remaining)
    life = plan_ahead(network, planning, rng)
    hurried = planning.remaining < 0.1 * planning.time_limit and len(life.periods) != life.bound
    solve = _Periods(network, "auto", control, rng)
    life = live_on(life, "balanced", solve, control)
    if 0 < len(life.periods) < min(_SHORT_LIFE, life.bound or _SHORT_LIFE) and not life.stopped:
        settings = network.settings.model_copy(update={"policy": "balanced", "method": "auto"})
        rival = _balanced_life(replace(network, settings=settings), control.muted())
        if len(rival.periods) > len(life.periods):
            life = replace(life, periods=rival.periods)
    notice = "Planning ahead used up the time limit. More time may give a longer life."
    return _noted(life.answer(), notice, hurried and not life.stopped)


def _balanced_life(network: Network, control: Control) -> Life:
    rng = np.random.default_rng(network.settings.seed)
    return live_on(Life(network), "balanced", _Periods(network, "auto", control, rng), control)


def warm_up() -> None:
    """Small solves that between them call every kernel."""
    nodes = [Node(f"s{n}", Kind.SENSOR, 9.0 * n, 7.0 * (n % 2), energy=0.05) for n in range(4)]
    deployment = Deployment((*nodes, Node("sink", Kind.SINK, 0, 0)))
    network = network_of(deployment, ClusterSettings(heads=2, periods=2, solver="highs"))
    plan_ahead(network, Control(), np.random.default_rng(0))
    _balanced_life(network, Control())
