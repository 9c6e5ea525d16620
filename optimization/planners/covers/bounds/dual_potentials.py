"""A bound from one potential for each sensor and target, found by gradient steps.

Give each target a prize, and each sensor a potential for that target; the sinks' are zero. Along a
target's route the drops add up to its prize. So if every sensor's price covers the drops that it
could make to any one next hop, no cover costs less than the prizes. Any potentials thus prove a
bound, and the steps only make it tight. This is the dual of a flow model in which a sensor sends
all its targets the same way, which the flow bound does not ask.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.geometry import row_starts
from optimization.planners.covers.instance import Network

_MOST_DROPS = 12_000_000
_FIRST_STRIDE, _LAST_STRIDE = 0.03, 0.0005
# Corners are rounded by these multiples of the stride: that of a drop, and that of the most expensive duty.
_DROP_ROUNDING, _DUTY_ROUNDING = 0.15, 1.5
_LANES = 8
# A link is likely if it uses up this share of what the sender's steepest one does.
_LIKELY = 0.94


class Point(NamedTuple):
    """`potentials[sensor, target]` has a last row for the sinks. `fees` is each sensor's price for one target."""

    potentials: Any
    prizes: Any
    fees: Any


def has_potentials(network: Network) -> bool:
    """Two watchers of a target may share a route, which would count its drops twice."""
    drops = (len(network.links) + network.sensors) * network.targets
    return (
        bool(len(network.links)) and network.watchers == 1 and network.awake_cost > 0 and drops <= _MOST_DROPS
    )


@njit(cache=True, nogil=True, fastmath=True)
def _slopes(
    net: Network, sees: Any, allowance: Floats, at: Point, slope: Point, corner: float, blur: float
) -> None:
    """Add the gradient of the allowances' total price, with its corners rounded, to `slope`."""
    (count, width), potentials, gradient = sees.shape, at.potentials, slope.potentials
    zero, one, half, steep = np.float32(0), np.float32(1), np.float32(corner / 2), np.float32(1 / corner)
    costs = (net.awake_cost, net.awake_cost + net.source_cost)
    # Row 0 is the sensor as a relay, and row 1 as a source.
    tops, taken, needs = (
        np.empty((2, width), np.float32),
        np.zeros((2, width), np.float32),
        np.empty((2, count)),
    )
    for sensor in range(count):
        for target in range(width):
            gain = (at.prizes[target] - at.fees[sensor] - potentials[sensor, target]) * sees[sensor, target]
            taken[1, target] = share = min(max(gain * steep, zero), one)
            tops[0, target] = potentials[sensor, target]
            tops[1, target] = potentials[sensor, target] + share * (gain - share * half)
        first = net.link_starts[sensor]
        hops = 1 if net.direct[sensor] else net.link_starts[sensor + 1] - first
        price = by_fee = at.fees[sensor] / net.target_cost if net.target_cost else 0.0
        for hop in range(hops):
            other, relayed, sourced = count if net.direct[sensor] else net.links[first + hop], zero, zero
            for target in range(width):
                drop = tops[0, target] - potentials[other, target]
                share = min(max(drop * steep, zero), one)
                relayed += share * (drop - share * half)
                drop = tops[1, target] - potentials[other, target]
                share = min(max(drop * steep, zero), one)
                sourced += share * (drop - share * half)
            needs[0, hop], needs[1, hop] = relayed / costs[0], sourced / costs[1]
            price = max(price, needs[0, hop], needs[1, hop])
        total = by_fee = np.exp((by_fee - price) / blur)
        for role in range(2):
            for hop in range(hops):
                behind = (price - needs[role, hop]) / blur
                needs[role, hop] = np.exp(-behind) if behind < 6 else 0.0
                total += needs[role, hop]
        fee = allowance[sensor] * by_fee / total / net.target_cost if net.target_cost else 0.0
        for role in range(2):
            for hop in range(hops):
                if needs[role, hop]:
                    other = count if net.direct[sensor] else net.links[first + hop]
                    weight, watched = (
                        np.float32(allowance[sensor] * needs[role, hop] / total / costs[role]),
                        zero,
                    )
                    for target in range(width):
                        flow = weight * min(
                            max((tops[role, target] - potentials[other, target]) * steep, zero), one
                        )
                        own = flow * taken[role, target]
                        gradient[other, target] -= flow
                        gradient[sensor, target] += flow - own
                        slope.prizes[target] += own
                        watched += own
                    fee -= watched
        slope.fees[sensor] = fee if net.target_cost else 0.0
    gradient[count] = 0


def descend(network: Network, allowance: Floats, control: Control, steps: int) -> Point:
    """Potentials at which the price of each sensor's `allowance` is low against the prizes (Adam's method)."""
    count, targets, needed = network.sensors, network.targets, network.needed
    width = -(-targets // _LANES) * _LANES
    sees = np.zeros((count, width), np.float32)
    sees[network.seers, network.seen] = 1
    values, slopes, mean, square = np.zeros((4, (count + 2) * width + count), np.float32)
    at, slope = (
        Point(flat[: -width - count].reshape(-1, width), flat[-width - count : -count], flat[-count:])
        for flat in (values, slopes)
    )
    at.prizes[:targets], at.fees[:] = 1, network.target_cost
    allowance, started, allowed = allowance / allowance.mean(), control.elapsed, control.remaining
    for step in range(1, steps + 1):
        # Short of time, the strides shrink sooner. With ample time the clock has no say.
        late = 1.25 * (control.elapsed - started) / allowed - 0.25 if allowed else 1
        stride = _FIRST_STRIDE * (_LAST_STRIDE / _FIRST_STRIDE) ** min(1, max(step / steps, late))
        slopes[:] = 0
        _slopes(network, sees, allowance, at, slope, _DROP_ROUNDING * stride, _DUTY_ROUNDING * stride)
        counted = np.argsort(at.prizes[:targets])[:needed]
        slope.prizes[counted] -= slope.prizes.sum() / needed
        mean += 0.05 * (slopes - mean)
        square += 0.02 * (slopes**2 - square)
        values -= stride * mean / (np.sqrt(square / (1 - 0.98**step)) + 1e-3)
        np.maximum(values, 0, out=values)
        at.prizes[:] *= needed / at.prizes[counted].sum()
        if control.stop_reason:
            break
    return Point(
        at.potentials[:, :targets].astype(float), at.prizes[:targets].astype(float), at.fees.astype(float)
    )


class Certificate(NamedTuple):
    """No cover costs less than `floor` at `prices`."""

    prices: Floats
    floor: float
    focus: Network
    """For the search alone: the prizes, and only the links that a cheap cover is likely to take."""


def proved_by(network: Network, at: Point) -> Certificate:
    """The least prices that cover every drop, with no rounding."""
    potentials, prices = at.potentials, np.zeros(network.sensors)
    senders, receivers = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for sensor in range(network.sensors):
        sights = network.sights[network.sight_starts[sensor] : network.sight_starts[sensor + 1]]
        hops = network.links[network.link_starts[sensor] : network.link_starts[sensor + 1]]
        below, top = (
            potentials[-1:] if network.direct[sensor] else potentials[hops],
            potentials[sensor].copy(),
        )
        fee = at.fees[sensor] if network.target_cost else 0.0
        top[sights] = np.maximum(top[sights], at.prizes[sights] - fee)
        relayed, sourced = (np.maximum(level - below, 0).sum(axis=1) for level in (potentials[sensor], top))
        needs = np.maximum(relayed / network.awake_cost, sourced / (network.awake_cost + network.source_cost))
        prices[sensor] = max(needs.max(), fee and fee / network.target_cost)
        if not network.direct[sensor]:
            receivers.append(hops[needs >= _LIKELY * needs.max()])
            senders.append(np.full(len(receivers[-1]), sensor))
    # The search grows outward from the sinks, so its links lead from receiver to sender.
    tails, heads = np.concatenate(receivers), np.concatenate(senders)
    order = np.argsort(tails, kind="stable")
    focus = network._replace(
        link_starts=row_starts(tails[order], network.sensors), links=heads[order], prizes=at.prizes + 1e-3
    )
    return Certificate(prices, float(np.sort(at.prizes)[: network.needed].sum()), focus)
