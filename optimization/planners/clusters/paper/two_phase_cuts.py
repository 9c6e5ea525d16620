"""The paper's Benders cuts (4.46), plain or strengthened in two phases (section IV.3.2).

Phase I routes the design alone, and its duals price every link. A link to or from a closed head or
sink may then look profitable, and the cut must allow for that saving. Phase II keeps those duals
and chooses the closed heads' own, so that the savings add up to as little as possible (4.52).
It is solved here in primal form: the savings are the reduced costs of links at their limits.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.clusters.instance import Design
from optimization.planners.clusters.methods.period_milp import PeriodModel, Scope
from optimization.planners.clusters.methods.period_problem import PeriodProblem
from optimization.solvers import new_model


class Cut(NamedTuple):
    """No design that beats the cutoff has an objective below `constant` plus the entries of its heads and sinks."""

    constant: float
    heads: Floats
    sinks: Floats


def paper_cut(
    problem: PeriodProblem, design: Design, cutoff: float, strengthen: bool, control: Control
) -> Cut | None:
    """None if the design cannot be routed. Without Phase II, the duals of closed heads stay at zero."""
    instance, costs, size = problem.instance, problem.instance.costs, problem.instance.size
    built = PeriodModel(replace(problem, single=False, may_lose=1.0), Scope(*design))
    first = built.model.solve(control)
    if not len(first.duals):
        return None
    prices = np.append(-first.duals[built.energy_rows], np.zeros(instance.candidates))
    is_open, may_open, onward = np.zeros(len(prices), bool), np.ones(len(prices), bool), np.zeros(len(prices))
    is_open[design.heads], is_open[size + design.sinks] = True, True
    may_open[:size] = np.isin(np.arange(size), problem.eligible)
    onward[design.heads] = -first.duals[built.balance_rows]

    senders, takers = np.nonzero(np.isfinite(costs.up) & (may_open & ~is_open)[:size])
    usable = np.isfinite(costs.hop) & np.outer(may_open[:size], may_open) & ~np.outer(is_open[:size], is_open)
    np.fill_diagonal(usable, False)
    (tails, ends), data = np.nonzero(usable), costs.data[senders]
    uplinks = data * (
        prices[senders] * costs.up[senders, takers] + prices[takers] * costs.gathering(senders, takers)
    )
    hops = prices[tails] * costs.hop[tails, ends] + prices[ends] * costs.receiving(tails, ends)
    reduced = np.append(uplinks - first.duals[built.sent_rows][senders], hops + onward[ends] - onward[tails])
    limits = np.append(np.ones(len(senders)), np.full(len(tails), built.most_flow(cutoff)))
    if strengthen:
        model, shares, flows = (
            new_model(instance.settings.solver),
            np.arange(len(senders)),
            np.arange(len(tails)),
        )
        model.add_columns(len(reduced), cost=reduced, upper=limits)
        closed = ~is_open & (np.arange(len(prices)) < size)
        into, out_of = flows[closed[ends]], flows[closed[tails]]
        balance = [
            (takers, shares, costs.keep * data),
            (ends[into], len(shares) + into, np.ones(len(into))),
            (tails[out_of], len(shares) + out_of, -np.ones(len(out_of))),
        ]
        model.equal(size, balance, 0)
        if len(second := model.solve(control).reduced_costs):
            reduced = second
    # A link that needs two closed ends is charged to its receiver.
    owners = np.append(takers, np.where(is_open[ends], tails, ends))
    entries = np.bincount(owners, np.minimum(reduced, 0) * limits, len(prices)).astype(np.float64)
    entries[:size] += problem.objective.setup + prices[:size] * costs.listen
    return Cut(first.objective - float(entries[is_open].sum()), entries[:size], entries[size:])
