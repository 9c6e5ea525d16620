"""Puts covers in a running order with few wake-ups, and makes their durations fit every battery."""

import numpy as np
from scipy.sparse import csr_array

from optimization.core.arrays import Floats, Ints
from optimization.core.control import Control
from optimization.planners.covers.instance import ASLEEP, Covers, Instance
from optimization.planners.covers.methods.master_lp import SHORTEST, TimedCovers

_MOST_PASSES, _MOST_ORDERED, _ORDERED_AT_ONCE = 4, 3000, 600


def wakings(covers: Covers) -> Ints:
    """How often each sensor wakes, the first cover included."""
    awake = covers.roles != ASLEEP
    return (awake[1:] & ~awake[:-1]).sum(axis=0) + awake[:1].sum(axis=0)


def running_order(covers: Covers, weights: Floats, control: Control) -> Ints:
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
        if (before == tour).all() or control.stop_reason:
            break
    return tour[1:-1] - 1


def ordered(timed: TimedCovers, weights: Floats, control: Control) -> TimedCovers:
    if timed.covers.size > (_ORDERED_AT_ONCE if control.remaining < 1 else _MOST_ORDERED):
        return timed
    order = running_order(timed.covers, weights[: timed.covers.roles.shape[1]], control)
    return TimedCovers(timed.covers.pick(order), timed.durations[order])


def spendable(instance: Instance, covers: Covers) -> Floats:
    """Each battery, less the cost of its wake-ups in this order."""
    left = instance.battery.copy()
    left[: instance.network.sensors] -= instance.wake_cost * (wakings(covers) - 1)
    return left


def _delivering(durations: Floats, excess: Floats) -> Floats:
    """Shorten the covers that lose more than is allowed, until the others make up for them."""
    owed, spare = durations @ np.maximum(excess, 0), durations @ np.maximum(-excess, 0)
    return (
        durations
        if owed <= spare + 1e-7 * durations.sum()
        else np.where(excess > 0, spare / owed, 1) * durations
    )


def runnable(instance: Instance, timed: TimedCovers) -> TimedCovers:
    """Shorten covers until enough data arrives and no battery is overdrawn, by wake-ups or by a solver's tolerance."""
    covers, durations = (
        timed.covers.pick(timed.durations > 0),
        timed.durations[timed.durations > 0],
    )
    sensors = instance.network.sensors
    while covers.size:
        budget, drain = spendable(instance, covers)[:sensors], instance.usage(covers)
        if (broke := budget <= 0).any():
            shortest = np.where(covers.roles[:, broke] != ASLEEP, durations[:, None], np.inf).argmin(axis=0)
            kept = ~np.isin(
                np.arange(covers.size), shortest[np.argsort(durations[shortest])[: 1 + covers.size // 4]]
            )
        else:
            if instance.routing:
                durations = _delivering(
                    durations, drain[:, [-1]].toarray()[:, 0] - instance.routing.allowance
                )
            if instance.routing or instance.idle_cost.any():
                used = (durations @ drain + instance.idle_cost * durations.sum())[:sensors]
                durations = durations / max(1.0, (used / budget).max(), durations.sum() / instance.ceiling)
            else:
                over = np.maximum(durations @ drain / budget, 1)
                durations = durations / np.maximum.reduceat(over[drain.indices], drain.indptr[:-1])
            if (kept := durations > SHORTEST * durations.sum()).all():
                break
        covers, durations = covers.pick(kept), durations[kept]
    return TimedCovers(covers, durations)
