"""The whole life of a very small field as one MILP, over every design and every route.

A whole number counts the periods of each design. Prices leave a period or two open on such
fields, because one turn as a head takes much of a battery.
"""

import math
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
from scipy.sparse import coo_array

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.planners.clusters.instance import OVERDRAFT, Design, Instance, Period
from optimization.planners.clusters.methods.period_by_period import Life
from optimization.planners.clusters.methods.routes import Routes
from optimization.solvers import Solution, new_model

_MOST_HEADS, _MOST_ROUTES, _NODES = 4, 3000, 60
# Flows that mix at a head deliver a little more or less than their routes would apart.
_ROOM_FOR_MIXING = 0.98


def is_small(instance: Instance) -> bool:
    heads, sinks = instance.heads, instance.sinks
    if heads > _MOST_HEADS:
        return False
    designs = math.comb(instance.size, heads) * math.comb(instance.candidates, sinks)
    paths = sinks * sum(math.perm(heads, length) for length in range(1, heads + 1))
    return designs * instance.size * paths <= _MOST_ROUTES


def longest_life(life: Life, control: Control) -> Life:
    """A longer life if there is one, and the MILP's bound."""
    instance, lived = life.instance, len(life.periods)
    choices = (
        combinations(range(instance.size), instance.heads),
        combinations(range(instance.candidates), instance.sinks),
    )
    designs = [Design(np.array(heads), np.array(sinks)) for heads, sinks in product(*choices)]
    routes, most = _all_routes(instance, designs), life.bound or 0
    solution = _solved(instance, designs, routes, (lived + 1, most), control)
    bound = max(lived, math.floor(np.clip(solution.bound + 1e-6, 0, most)))
    longer = life.instead(_periods(instance, designs, routes, solution.values))
    if solution.found and len(longer.periods) < round(solution.objective):
        room = _ROOM_FOR_MIXING if instance.loss_limited else 1.0
        stricter = replace(instance, may_lose=room * instance.may_lose)
        solution = _solved(
            stricter, designs, routes, (lived + 1, bound), control, instance.settings.single_head
        )
        longer = life.instead(_periods(instance, designs, routes, solution.values))
    return replace(longer if len(longer.periods) > lived else life, bound=bound)


def _all_routes(instance: Instance, designs: list[Design]) -> Routes:
    costs, rows = instance.costs, []
    for number, (heads, sinks) in enumerate(designs):
        chains = (chain for length in range(len(heads)) for chain in permutations(heads, length + 1))
        for chain, sink in product(chains, instance.size + sinks):
            if np.isfinite(costs.hop[chain, [*chain[1:], sink]]).all():
                stops = [*chain, sink, *[-1] * (len(heads) - len(chain))]
                rows += [
                    [number, sensor, *stops] for sensor in np.flatnonzero(costs.up_to[chain[0]] < np.inf)
                ]
    table = np.array(rows, np.int64).reshape(-1, instance.heads + 3)
    return Routes(table[:, 0], table[:, 1], table[:, 2:])


def _solved(
    instance: Instance,
    designs: list[Design],
    routes: Routes,
    lives: tuple[int, int],
    control: Control,
    whole: bool = False,
) -> Solution:
    """A route's value is the number of periods for which its sensor uses it."""
    model, size = new_model(instance.settings.solver, maximise=True), instance.size
    periods = model.add_columns(len(designs), cost=1.0, upper=lives[1], integer=True)
    uses = model.add_columns(len(routes.sensors), integer=whole)
    model.add_rows(1, [(0, periods, 1)], lower=lives[0], upper=lives[1])
    each = np.arange(len(designs) * size)
    model.equal(
        len(each), [(routes.designs * size + routes.sensors, uses, 1), (each, periods[each // size], -1)], 0
    )
    fixed = np.array([instance.fixed_spend(design) for design in designs])
    spend, limits = coo_array(routes.spend(instance)), instance.battery * (1 + OVERDRAFT / 2)
    if instance.loss_limited:
        fixed, limits = (
            np.pad(fixed, ((0, 0), (0, 1)), constant_values=-instance.loss_budget),
            np.append(limits, 0),
        )
    entries = [(spend.col, uses[spend.row], spend.data), (np.arange(len(limits)), periods[:, None], fixed)]
    model.at_most(len(limits), entries, limits)
    return model.solve(control, node_limit=_NODES, seed=instance.settings.seed)


def _periods(instance: Instance, designs: list[Design], routes: Routes, values: Floats) -> list[Period]:
    """Under `single_head`, a sensor takes its routes one after another, each for whole periods."""
    periods, uses = list[Period](), values[len(designs) :]
    for number, repeats in enumerate(values[: len(designs)].round().astype(int)):
        if not repeats:
            continue
        rows = np.flatnonzero((routes.designs == number) & (uses > 1e-9))
        used = routes.take(rows)
        if not instance.settings.single_head:
            shares = uses[rows] / np.bincount(used.sensors, uses[rows])[used.sensors]
            periods += [used.period(instance, designs[number], shares)] * repeats
        elif np.allclose(uses[rows], uses[rows].round(), atol=1e-5):
            order = np.argsort(used.sensors, kind="stable")
            turns = np.repeat(order, uses[rows][order].round().astype(int)).reshape(instance.size, repeats)
            whole = np.ones(instance.size)
            periods += [used.take(turn).period(instance, designs[number], whole) for turn in turns.T]
    return periods
