"""Puts covers in a running order with few wake-ups, and makes their durations fit every battery."""

import numpy as np
from scipy.sparse import csr_array

from optimization.core.arrays import Floats, Ints
from optimization.planners.covers.instance import ASLEEP, Covers, Problem, drains
from optimization.planners.covers.methods.master_lp import SHORTEST, Timetable

_MOST_PASSES, _MOST_ORDERED = 4, 3000


def wakings(covers: Covers) -> Ints:
    """How often each sensor wakes, the first cover included."""
    awake = covers.roles != ASLEEP
    return (awake[1:] & ~awake[:-1]).sum(axis=0) + awake[:1].sum(axis=0)


def running_order(covers: Covers, weights: Floats) -> Ints:
    """A short tour from all asleep to all asleep, by nearest neighbour and then reversals (2-opt).

    On a closed tour each waking has its falling asleep, so the distance may count both, and is symmetric.
    """
    awake = csr_array(np.vstack([np.zeros_like(covers.roles[:1]), covers.roles]) != ASLEEP).astype(float)
    shared = ((awake * weights) @ awake.T).toarray()
    apart = shared.diagonal()[:, None] + shared.diagonal() - 2 * shared
    tour, taken = np.zeros(len(apart) + 1, np.int64), np.zeros(len(apart))
    for place in range(1, len(apart)):
        taken[tour[place - 1]] = np.inf
        tour[place] = (apart[tour[place - 1]] + taken).argmin()
    for _ in range(_MOST_PASSES):
        before = tour.copy()
        for place in range(1, len(apart) - 1):
            left, first, lasts, rights = tour[place - 1], tour[place], tour[place:-1], tour[place + 1 :]
            change = apart[left, lasts] + apart[first, rights] - apart[lasts, rights] - apart[left, first]
            if change[best := change.argmin()] < -1e-9:
                tour[place : place + best + 1] = tour[place : place + best + 1][::-1].copy()
        if (before == tour).all():
            break
    return tour[1:-1] - 1


def ordered(timetable: Timetable, weights: Floats) -> Timetable:
    if timetable.covers.size > _MOST_ORDERED:
        return timetable
    order = running_order(timetable.covers, weights)
    return Timetable(timetable.covers.pick(order), timetable.durations[order])


def spendable(problem: Problem, covers: Covers) -> Floats:
    """Each battery, less the cost of its wake-ups in this order."""
    return problem.battery - problem.wake_cost * (wakings(covers) - 1)


def runnable(problem: Problem, timetable: Timetable) -> Timetable:
    """Shorten covers until no battery is overdrawn, by wake-ups or by a solver's tolerance."""
    covers, durations = (
        timetable.covers.pick(timetable.durations > 0),
        timetable.durations[timetable.durations > 0],
    )
    while covers.size:
        budget, drain = spendable(problem, covers), drains(problem.network, covers)
        if (broke := budget <= 0).any():
            shortest = np.where(covers.roles[:, broke] != ASLEEP, durations[:, None], np.inf).argmin(axis=0)
            kept = ~np.isin(
                np.arange(covers.size), shortest[np.argsort(durations[shortest])[: 1 + covers.size // 4]]
            )
        else:
            if problem.idle_cost:
                used = durations @ drain + problem.idle_cost * durations.sum()
                durations = durations * min(1.0, 1 / (used / budget).max(), problem.ceiling / durations.sum())
            else:
                over = np.maximum(durations @ drain / budget, 1)
                durations = durations / np.maximum.reduceat(over[drain.indices], drain.indptr[:-1])
            if (kept := durations > SHORTEST * durations.sum()).all():
                break
        covers, durations = covers.pick(kept), durations[kept]
    return Timetable(covers, durations)
