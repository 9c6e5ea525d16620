"""Small fields, and their optimum by enumeration."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from optimization.core import solving
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.site import Measurements
from optimization.planners.events.settings import EventSettings

METHODS = ("auto", "exact", "lagrangian", "greedy")
LIFETIMES = ("first_death", "last_report", "staged")
# Round numbers: a sensor draws 1 W for each kbit/s of its own, and 2 W for each that it relays.
PLAIN = {"send_energy": 1, "receive_energy": 1, "idle_power": 0, "sensing_range": 3, "radio_range": 10}


def solve(planner, deployment, **values):
    """With a time limit that never binds, so that no answer depends on the machine's speed."""
    return solving.solve(planner, deployment, time_limit=1e6, **values)


def sensor(name, x, y, energy=None, **more):
    return Node(name, Kind.SENSOR, x, y, energy=energy, **more)


def event(name, x, y, rate=None, **more):
    return Node(name, Kind.TARGET, x, y, rate=rate, **more)


def sink(name="sink", x=0, y=0):
    return Node(name, Kind.SINK, x, y)


def diamond(*rates, upper=12, lower=12, **more):
    """`far` senses every event, and reaches the sink through `upper` or `lower`."""
    events = [event(f"e{n}", 16, 0, rate, **more) for n, rate in enumerate(rates, 1)]
    sensors = [sensor("far", 16, 0, 1000), sensor("upper", 8, 5.5, upper), sensor("lower", 8, -5.5, lower)]
    return Deployment((sink(), *sensors, *events))


@st.composite
def small_fields(draw):
    """Up to six sensors with batteries of any scale, and settings under which capacities often bind."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    scale = rng.choice([1e-3, 1, 1e6])
    nodes = [sink(), sink("sink2", 22, -4)][: rng.choice([1, 1, 2])]
    spots = [(rng.uniform(3, 9), rng.uniform(-5, 5)) for _ in range(3)]
    spots += [(rng.uniform(11, 17), rng.uniform(-4, 4)) for _ in range(rng.integers(1, 4))]
    for n, spot in enumerate(spots):
        nodes.append(sensor(f"s{n}", *spot, float(scale * rng.choice([0, 0.3, 1, 1, 1, 1, 2, 2, 2.5, 5]))))
    for n in range(rng.integers(1, 4)):
        rate, hops = rng.choice([0, 1, 1, 1, 0.7, 1.3, 2]), rng.choice([None, None, None, 2])
        nodes.append(event(f"e{n}", *spots[rng.integers(2, len(spots))], float(rate), max_hops=hops))
    values = {"sensing_range": 4, "radio_range": 10, "max_hops": 3}
    values |= {
        "link_capacity": rng.choice([2, 2.6, 20, None]),
        "node_capacity": rng.choice([4, 6, 100, None]),
    }
    return Deployment(tuple(nodes)), values


def measured(field, pdr):
    """`pdr` is by ordered pair. A pair that is given one way only is as good the other way."""
    both = {pair[::-1]: share for pair, share in pdr.items()} | pdr
    return replace(
        field, measurements=Measurements.of([(*pair, share, None) for pair, share in both.items()])
    )


@st.composite
def small_tables(draw):
    """A small field whose links ignore distance and differ by direction; some work one way only."""
    field, values = draw(small_fields())
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    pdr = {}
    for a, b in combinations(field.sensors.ids + field.sinks.ids, 2):
        if rng.random() < 0.7:
            pdr[a, b], pdr[b, a] = (
                rng.uniform(0.3, 1),
                rng.choice([rng.uniform(0.3, 1), 1, 0.02], p=[0.8, 0.1, 0.1]),
            )
    assume(pdr)
    asked = [None, None, 0, 0.6, 0.8, 0.95][rng.integers(6)]
    return measured(field, pdr), values | {"min_delivery": asked, "retries": int(rng.choice([0, 1, 3]))}


def enumerated(deployment, values, most=30_000):
    """The best lifetime of one stage: zero if there is no routing, None if there are over `most` to try."""
    settings = EventSettings.parse(values)
    sensors = [node for node in deployment.sensors.nodes if node.energy != 0]

    def near(a, b, reach):
        return math.dist((a.x, a.y), (b.x, b.y)) <= reach

    pdr, given = defaultdict(float if deployment.measurements else lambda: 1.0), deployment.measurements
    for row in range(len(given or ())):
        pdr[given.ids[given.tails[row]], given.ids[given.heads[row]]] = given.pdr[row]

    def linked(a, b):
        return min(pdr[a.id, b.id], pdr[b.id, a.id]) >= 0.1 if given else near(a, b, settings.radio_range)

    def arrives(route):
        target, path = route
        return target.rate * math.prod(
            1 - (1 - pdr[a.id, b.id]) ** (settings.retries + 1) for a, b in pairwise(path)
        )

    def paths(path, hops):
        if path[-1].kind == Kind.SINK:
            yield path
        elif hops:
            for node in (*sensors, *deployment.sinks.nodes):
                if node not in path and linked(node, path[-1]):
                    yield from paths((*path, node), hops - 1)

    choices = [
        routes
        for target, source in product(deployment.targets.nodes, sensors)
        if near(target, source, settings.sensing_range)
        and (routes := [(target, path) for path in paths((source,), target.max_hops or settings.max_hops)])
    ]
    if len({routes[0][0] for routes in choices}) < len(deployment.targets):
        return 0
    if math.prod(map(len, choices)) > most:
        return None
    traffic = sum(routes[0][0].rate for routes in choices)
    least_lost = traffic - sum(max(map(arrives, routes)) for routes in choices)
    auto = traffic - max(0.01 * traffic, 1.25 * least_lost)
    needed = auto if settings.min_delivery is None else settings.min_delivery * traffic
    allowed = (routes for routes in product(*choices) if sum(map(arrives, routes)) >= needed - 1e-12)
    return max((_value(routes, sensors, settings, pdr) for routes in allowed), default=0)


def _value(routes, sensors, settings, pdr):
    flow, sent, received = Counter(), Counter(), Counter()
    for target, path in routes:
        for a, b in pairwise(node.id for node in path):
            for total, key in ((flow, (a, b)), (sent, a), (received, b)):
                total[key] += target.rate
    if max(flow.values()) > (settings.link_capacity or math.inf) + 1e-9:
        return 0
    if max(sent[s.id] + received[s.id] for s in sensors) > (settings.node_capacity or math.inf) + 1e-9:
        return 0
    power = dict.fromkeys((node.id for _, path in routes for node in (*path, *sensors)), settings.idle_power)
    for (a, b), rate in flow.items():
        attempts = sum((1 - pdr[a, b] * pdr[b, a]) ** retry for retry in range(settings.retries + 1))
        power[a] += settings.send_energy * rate * attempts
        power[b] += settings.receive_energy * rate * attempts
    death = {s.id: s.energy / power[s.id] for s in sensors}
    if settings.lifetime == "first_death":
        return min(death.values())
    ends = Counter()
    for target, path in routes:
        ends[target.id] = max(ends[target.id], min(death[s.id] for s in path[:-1]))
    return min(ends.values())
