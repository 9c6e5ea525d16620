"""From a deployment to an answer, by the network simplex or by the LP solver."""

from dataclasses import replace
from functools import partial

import numpy as np

from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.result import Answer
from optimization.planners.tiers.input_forms import Instance, build_instance
from optimization.planners.tiers.methods.lp import solve_linear
from optimization.planners.tiers.methods.network_simplex import Simplex
from optimization.planners.tiers.methods.parametric import ParametricSearch, Solver
from optimization.planners.tiers.min_cost_flow import Flow, Network
from optimization.planners.tiers.plan import TierPlan
from optimization.planners.tiers.settings import TierSettings


def network_simplex(deployment: Deployment, settings: TierSettings, control: Control) -> Answer[TierPlan]:
    return _pivot_to_the_end(build_instance(deployment, settings), control)


def linear_program(deployment: Deployment, settings: TierSettings, control: Control) -> Answer[TierPlan]:
    instance = build_instance(deployment, settings)
    if not len(instance.network.cost):
        return _pivot_to_the_end(instance, control)
    control.report(activity="Solving the linear program")
    flow = solve_linear(instance.network, settings.solver, control)
    if flow is not None:
        bound = float(instance.network.bounds(flow.potentials).sum())
        return _delivering(
            instance, flow, bound, lambda other, rest: solve_linear(other, settings.solver, rest), control
        )
    # The simplex names the cause, which the solver cannot; out of time, it still has the starting tree.
    return _pivot_to_the_end(instance, control)


def _pivot_to_the_end(instance: Instance, control: Control) -> Answer[TierPlan]:
    control.live.solver = "network simplex"
    simplex = Simplex(instance.network, instance.first_arcs)
    if simplex.feasible and instance.delivery is None:
        control.report(instance.cost(simplex.flow().amounts), activity="Pivoting")
    # Measuring and checking a plan take about twice as long as building the instance did.
    pivoting = control.reserving(2 * control.elapsed, 0.5)
    bound = -np.inf
    while not simplex.finished and not pivoting.stop_reason:
        simplex.advance()
        if not simplex.finished and simplex.feasible and instance.delivers((flow := simplex.flow()).amounts):
            bound = max(bound, simplex.bound(flow.potentials))
            control.report(
                instance.cost(flow.amounts), bound + instance.fixed_cost, f"{simplex.pivots:,} pivots"
            )
            control.offer(partial(instance.answer, flow, bound))
    stopped = None if simplex.finished else pivoting.stop_reason
    if simplex.finished and (obstacles := instance.diagnose(simplex)):
        return Answer(proved_infeasible=True, obstacles=obstacles)
    if not simplex.feasible:
        return Answer(stopped=stopped)
    flow = simplex.flow()
    bound = max(bound, simplex.bound(flow.potentials))
    answer = _delivering(instance, flow, bound, partial(_optimal_flow, instance), pivoting)
    return replace(answer, stopped=stopped or answer.stopped, metrics={"pivots": simplex.pivots})


def _delivering(
    instance: Instance, flow: Flow, bound: float, solver: Solver, control: Control
) -> Answer[TierPlan]:
    """The cheapest flow is the answer, unless too little of its data arrives."""
    if instance.delivery is None or instance.delivers(flow.amounts):
        return instance.answer(flow, bound)
    return ParametricSearch(instance, instance.delivery, solver, control).solve(flow.amounts, bound)


def _optimal_flow(instance: Instance, network: Network, control: Control) -> Flow | None:
    simplex = Simplex(network, instance.first_arcs)
    while not simplex.finished and not control.stop_reason:
        simplex.advance()
    return simplex.flow() if simplex.finished else None
