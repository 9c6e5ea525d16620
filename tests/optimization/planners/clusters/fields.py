"""Small fields, and an optimum by enumeration that shares nothing with the planner's models."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.site import Measurements


def sensor(name, x, y=0.0, **values):
    return Node(name, Kind.SENSOR, x, y, **values)


def sink(name, x, y=0.0, **values):
    return Node(name, Kind.SINK, x, y, **values)


def scattered(seed, sensors=6, sinks=3, batteries=(0.1, 0.5), side=50.0):
    rng = np.random.default_rng(seed)
    nodes = [
        sensor(f"s{n}", *(side * rng.random(2)).tolist(), energy=float(rng.uniform(*batteries)))
        for n in range(sensors)
    ]
    return Deployment((*nodes, *(sink(f"k{n}", side * rng.random(), side * (n % 2)) for n in range(sinks))))


def surveyed(deployment, pdr):
    """`pdr` maps ordered pairs of ids to the share of frames that arrive."""
    ids = [node.id for node in deployment.nodes]
    tails, heads = ([ids.index(pair[end]) for pair in pdr] for end in (0, 1))
    measured = Measurements(ids, tails, heads, list(pdr.values()), [math.nan] * len(pdr))
    return replace(deployment, measurements=measured)


def both_ways(pdr):
    return pdr | {pair[::-1]: share for pair, share in pdr.items()}


def random_table(seed, sensors=5, sinks=2, batteries=(0.04, 0.15), linked=0.8):
    """Links that ignore distance and differ by direction; some work one way only."""
    field, rng, pdr = scattered(seed, sensors, sinks, batteries), np.random.default_rng(seed), {}
    for a, b in combinations([node.id for node in field.nodes], 2):
        if rng.random() < linked:
            pdr[a, b], pdr[b, a] = rng.uniform(0.25, 1), rng.uniform(0.25, 1) if rng.random() < 0.9 else 0.02
    return surveyed(field, pdr)


def enumerated(deployment, policy, heads, sinks, head_weight=0.0, radio_range=math.inf, single_head=False):
    """The best objective in joules at the default constants, or infinity."""
    sensors, best = deployment.sensors.nodes, math.inf
    for leaders, opened in product(combinations(sensors, heads), combinations(deployment.sinks.nodes, sinks)):
        options = [[(s, h) for h in leaders if _span(s, h) <= radio_range] for s in sensors]
        hops = [(h, e) for h in leaders for e in leaders + opened if h != e and _span(h, e) <= radio_range]
        setup = sum(head_weight / leader.energy for leader in leaders)
        for uplinks in product(*options) if single_head else [[link for some in options for link in some]]:
            best = min(best, setup + _routed(sensors, leaders, uplinks, hops, policy))
    return best


def _span(a, b):
    return math.hypot(a.x - b.x, a.y - b.y)


def _routed(sensors, leaders, uplinks, hops, policy):
    """Columns carry one sensor's 40,000 bits, energies are in mJ, and three levels come last."""
    arcs, size = [*uplinks, *hops], len(sensors)
    spend, sent, held = (np.zeros((rows, len(arcs) + 3)) for rows in (size, size, len(leaders)))
    for column, (tail, end) in enumerate(arcs):
        is_uplink = column < len(uplinks)
        spend[sensors.index(tail), column] += 2 + 0.004 * _span(tail, end) ** 2
        if end in leaders:
            spend[sensors.index(end), column] += 2.06 if is_uplink else 2
            held[leaders.index(end), column] += 0.7 if is_uplink else 1
        if is_uplink:
            sent[sensors.index(tail), column] = 1
        else:
            held[leaders.index(tail), column] -= 1
    peak, fullest, emptiest = np.eye(len(arcs) + 3)[-3:]
    battery = 1e3 * np.array([node.energy for node in sensors])
    cost = {"total": spend.sum(axis=0), "peak": peak, "balanced": 5 * spend.mean(axis=0) + fullest - emptiest}
    found = linprog(
        cost[policy],
        np.vstack([spend - peak, -spend - fullest, spend + emptiest]),
        np.concatenate([np.zeros(size), -battery, battery]),
        np.vstack([sent, held]),
        np.concatenate([np.ones(size), np.zeros(len(leaders))]),
    )
    return found.fun / 1e3 if found.success else math.inf
