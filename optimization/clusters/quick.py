"""The automatic method for one period: compiled search, then an LP on the best few designs."""

from typing import NamedTuple

import numpy as np

from optimization.arrays import Floats, Ints
from optimization.clusters.balancing import CUT_OFF, Charges, balance
from optimization.clusters.descent import descend
from optimization.clusters.evaluator import around, route
from optimization.clusters.network import Design, Period, Traffic
from optimization.clusters.pricing import cheapen, shortest_paths
from optimization.clusters.stage import Outcome, Stage, aim_of
from optimization.control import Control

# Uplinks judged in one call of the kernel, which is when the clock is read.
_CHUNK = 100_000


class Effort(NamedTuple):
    starts: int
    tries: int
    """Swaps tried from each start, for each head."""
    finalists: int


THOROUGH = Effort(starts=24, tries=80, finalists=6)
BRISK = Effort(starts=2, tries=25, finalists=1)


class _Draft(NamedTuple):
    heads: Ints
    sinks: Ints
    shares: Floats
    parents: Ints
    value: float


def quick_period(stage: Stage, control: Control, rng: np.random.Generator, effort: Effort) -> Outcome:
    """If the aim leads to no period that fits, the search aims at fitting instead."""
    found = _search(stage, stage, control, rng, effort)
    if found.period is None:
        fitting = stage.aiming(aim_of(stage.usable, 0.1 / stage.network.size, emptiest=1.0))
        found = _search(stage, fitting, control, rng, effort._replace(starts=2 * effort.starts, finalists=4))
    return found


def _search(
    stage: Stage, steer: Stage, control: Control, rng: np.random.Generator, effort: Effort
) -> Outcome:
    """Drafts follow the aim of `steer`, and are judged by that of `stage`."""
    drafting, drafts = control.within(0.6 * control.remaining), list[_Draft]()
    tries = effort.tries * (stage.network.heads + 2)
    guide = _guide(steer)
    while len(drafts) < effort.starts and not (drafts and drafting.stop_reason):
        leader = min(drafts, key=lambda draft: draft.value, default=None)
        if leader and len(drafts) % 2 and effort.starts > 2:
            design = _kicked(steer, leader, rng)
        else:
            design = stage.network.random_design(rng, stage.eligible)
            prices = guide * np.exp(rng.normal(0, 0.1 if drafts else 0.0, len(guide)))
            cheapen(stage.network.links, prices, stage.eligible, *design, 12)
        drafts.append(_improved(steer, design, guide, tries, drafting, rng))
    distinct = {Design(d.heads, d.sinks).key: d for d in sorted(drafts, key=lambda draft: -draft.value)}
    best = Outcome()
    for draft in sorted(distinct.values(), key=lambda draft: draft.value)[: effort.finalists]:
        if draft.value < CUT_OFF:
            period = _period_of(stage, draft)
            best = best.joined(stage.judge(period))
            if not control.stop_reason:
                best = best.joined(route(stage, around(stage, period), control))
    return best


def _guide(stage: Stage) -> Floats:
    """Rough prices of energy for a first design: dear where little is left, or where leading costs."""
    aim, network = stage.aim, stage.network
    duty = network.size / network.heads * (network.links.gather + 1)
    prices = 1 + np.minimum(duty / np.maximum(stage.usable, 1e-9), 30) ** 2
    if aim.over:
        behind = (aim.ceiling.max() - aim.ceiling) / duty
        prices *= 1 + np.minimum(behind, 4)
    if aim.setup.any():
        prices *= 1 + np.minimum((aim.setup - aim.setup[stage.eligible].min()).clip(0) / duty, 4)
    return prices


def _charges(stage: Stage) -> Charges:
    aim = stage.aim
    wall = 20 * (aim.total + aim.over / stage.network.heads)
    single = stage.single
    return Charges(float(aim.total), 1.0, float(wall), 10.0 * wall * single, single)


def _improved(
    stage: Stage, design: Design, guide: Floats, tries: int, control: Control, rng: np.random.Generator
) -> _Draft:
    links, (heads, sinks) = stage.network.links, design
    fixed = links, stage.aim, _charges(stage), stage.usable
    shares, parents = np.zeros((len(guide), len(heads))), shortest_paths(links, guide, heads, sinks)[1]
    draft = _Draft(heads, sinks, shares, parents, balance(*fixed, heads, sinks, parents, shares, 16, np.inf))
    chunk = max(1, _CHUNK // shares.size)
    for done in range(0, tries, chunk):
        if control.stop_reason:
            break
        seed = int(rng.integers(2**31))
        draft = _Draft(*descend(*fixed, guide, stage.eligible, *draft, min(chunk, tries - done), seed))
    passes = 16 if control.stop_reason else 100
    return draft._replace(value=balance(*fixed, *draft[:2], draft.parents, draft.shares, passes, np.inf))


def _kicked(stage: Stage, draft: _Draft, rng: np.random.Generator) -> Design:
    """The same design, but for two heads and perhaps a sink."""
    design = Design(draft.heads, draft.sinks).copy()
    pools = stage.eligible, np.arange(stage.network.candidates)
    for chosen, pool, swaps in zip(design, pools, (2, int(rng.integers(2))), strict=True):
        fresh = rng.permutation(np.setdiff1d(pool, chosen))[: min(swaps, len(chosen))]
        chosen[rng.permutation(len(chosen))[: len(fresh)]] = fresh
    return design


def _period_of(stage: Stage, draft: _Draft) -> Period:
    sensors, places = np.nonzero(draft.shares > 1e-10)
    uplinks = Traffic(sensors, draft.heads[places], draft.shares[sensors, places])
    return stage.network.along_tree(Design(draft.heads, draft.sinks), uplinks, draft.parents)
