"""From a deployment to an answer, by the network simplex or by the LP solver."""

from dataclasses import replace
from functools import partial

import numpy as np

from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.result import Answer
from optimization.planners.tiers.input_forms import Problem, pose
from optimization.planners.tiers.methods.lp import solve_linear
from optimization.planners.tiers.methods.network_simplex import Simplex
from optimization.planners.tiers.plan import TierPlan
from optimization.planners.tiers.settings import TierSettings


def network_simplex(deployment: Deployment, settings: TierSettings, control: Control) -> Answer[TierPlan]:
    return _pivot_to_the_end(pose(deployment, settings), control)


def linear_program(deployment: Deployment, settings: TierSettings, control: Control) -> Answer[TierPlan]:
    problem = pose(deployment, settings)
    if not len(problem.network.cost):
        return _pivot_to_the_end(problem, control)
    control.report(activity="Solving the linear program")
    flow = solve_linear(problem.network, settings.solver, control)
    if flow is not None:
        return problem.answer(flow, float(problem.network.bounds(flow.potentials).sum()))
    # The simplex names the cause, which the solver cannot; out of time, it still has the starting tree.
    return _pivot_to_the_end(problem, control)


def _pivot_to_the_end(problem: Problem, control: Control) -> Answer[TierPlan]:
    control.live.solver = "network simplex"
    simplex = Simplex(problem.network, problem.first_arcs)
    if simplex.feasible:
        control.report(problem.cost(simplex.flow().amounts), activity="Pivoting")
    # Measuring and checking a plan take about twice as long as posing the problem did.
    pivoting = control.within(max(control.remaining - 2 * control.elapsed, control.remaining / 2))
    bound = -np.inf
    while not simplex.finished and not pivoting.stop_reason:
        simplex.advance()
        if not simplex.finished and simplex.feasible:
            flow = simplex.flow()
            bound = max(bound, simplex.bound(flow.potentials))
            control.report(
                problem.cost(flow.amounts), bound + problem.fixed_cost, f"{simplex.pivots:,} pivots"
            )
            control.offer(partial(problem.answer, flow, bound))
    stopped = None if simplex.finished else pivoting.stop_reason
    if simplex.finished and (obstacles := problem.diagnose(simplex)):
        return Answer(proved_infeasible=True, obstacles=obstacles)
    if not simplex.feasible:
        return Answer(stopped=stopped)
    flow = simplex.flow()
    answer = problem.answer(flow, max(bound, simplex.bound(flow.potentials)))
    return replace(answer, stopped=stopped, metrics={**answer.metrics, "pivots": simplex.pivots})
