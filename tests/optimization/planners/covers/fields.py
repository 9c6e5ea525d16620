"""Small fields, and their optima by listing every cover."""

import math
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

from optimization.core.deployment import Deployment, Kind, Node
from optimization.planners.covers.settings import CoverSettings

SHORT = {"sensing_range": 70, "radio_range": 65}


def field(sensors, targets, sinks, energy=None):
    energies = energy or [None] * len(sensors)
    nodes = [Node(f"s{n}", Kind.SENSOR, *xy, energy=energies[n - 1]) for n, xy in enumerate(sensors, 1)]
    nodes += [Node(f"t{n}", Kind.TARGET, *xy) for n, xy in enumerate(targets, 1)]
    return Deployment((*nodes, *(Node(f"sink{n}", Kind.SINK, *xy) for n, xy in enumerate(sinks, 1))))


def chain():
    """Two sources in turn behind one relay: sink, s1, then s2 or s3, then the target."""
    return field([(100, 0), (200, 10), (200, -10)], [(300, 0)], [(0, 0)])


def triangle():
    """Each sensor sees two of three targets, so a cover takes two and the optimum is 1.5."""
    return field([(90, 0), (135, 78), (45, 78)], [(0, 0), (180, 0), (90, 156)], [(90, 52)])


def scattered(seed, sensors=8, targets=3, side=160):
    rng = np.random.default_rng(seed)
    spots = (rng.random((sensors + targets, 2)) * side).tolist()
    return field(
        spots[:sensors], spots[sensors:], [(side / 2, side / 2)], rng.uniform(0.5, 2, sensors).tolist()
    )


def coverage_list(sees, energy):
    nodes = [Node(f"s{n}", Kind.SENSOR, n, 0, energy=float(e)) for n, e in enumerate(energy)]
    nodes += [Node(f"t{k}", Kind.TARGET, k, 1) for k in range(len(sees[0]))]
    return Deployment(
        tuple(nodes),
        sees={f"s{n}": tuple(f"t{k}" for k in np.flatnonzero(row)) for n, row in enumerate(sees)},
    )


def _near(a, b, reach):
    return math.dist((a.x, a.y), (b.x, b.y)) <= reach


def _connected(deployment, awake, reach):
    reached = list(deployment.sinks.nodes)
    for node in reached:
        reached += [sensor for sensor in awake if sensor not in reached and _near(sensor, node, reach)]
    return deployment.sees is not None or set(awake) <= set(reached)


def all_drains(deployment, **values):
    """A row for each cover: what it drains from each sensor."""
    settings, rows = CoverSettings(**values), set()
    sensors, targets = deployment.sensors.nodes, deployment.targets.nodes

    def sees(sensor, target):
        if deployment.sees is None:
            return _near(sensor, target, settings.sensing_range)
        return target.id in deployment.sees[sensor.id]

    def drain(sensor, awake, load):
        if load:
            return settings.source_cost + settings.target_cost * load
        return min(settings.relay_cost, settings.source_cost) if sensor in awake else settings.idle_cost

    for awake in (group for size in range(len(sensors)) for group in combinations(sensors, size + 1)):
        if not _connected(deployment, awake, settings.radio_range):
            continue
        for watched in combinations(targets, math.ceil(settings.coverage * len(targets) - 1e-9)):
            teams = [combinations([s.id for s in awake if sees(s, t)], settings.watchers) for t in watched]
            for choice in product(*teams):
                loads = [sum(sensor.id in team for team in choice) for sensor in sensors]
                if max(loads) <= (settings.max_targets or len(targets)):
                    rows.add(
                        tuple(drain(sensor, awake, load) for sensor, load in zip(sensors, loads, strict=True))
                    )
    return np.array(sorted(rows))


def optimum(deployment, **values):
    """None where no cover exists."""
    drains = all_drains(deployment, **values)
    if not len(drains):
        return None
    return -linprog(-np.ones(len(drains)), drains.T, deployment.sensors.column("energy", 1)).fun
