"""Small deployments whose answers can be worked out on paper."""

from optimization.core.deployment import Arc, Deployment, Kind, Node


def field(heads, sensors, **others):
    """Each node is `id: (x, y)`; a sensor may add its rate."""
    nodes = [Node(name, Kind.HEAD, x, y) for name, (x, y) in heads.items()]
    nodes += [
        Node(name, Kind.SENSOR, x, y, rate=rate[0] if rate else None)
        for name, (x, y, *rate) in sensors.items()
    ]
    return Deployment(tuple(nodes), **others)


def chain():
    """With CHAIN_RANGES, a and b form the first tier, c the second and d the third; e is left out."""
    return field({"h": (0, 0)}, {"a": (5, 0), "b": (10, 0), "c": (15, 0), "d": (20, 0), "e": (25, 0)})


CHAIN_RANGES = {"head_range": 10, "radio_range": 5}


def flow_network(supplies, arcs):
    """Each arc is (tail, head, lower, capacity, cost)."""
    nodes = [
        Node(name, Kind.HEAD if supply < 0 else Kind.SENSOR, place, place % 2, rate=abs(supply))
        for place, (name, supply) in enumerate(supplies.items())
    ]
    return Deployment(tuple(nodes), arcs=tuple(Arc(*arc) for arc in arcs))


def parallel_arcs():
    """One unit must take the dear arc, two fit the cheap one and two go round by m: 9 + 2 + 6."""
    arcs = [
        ("s", "t", 0, 2, 1),
        ("s", "t", 1, 9, 9),
        ("s", "m", 0, None, 4),
        ("m", "t", 0, 5, -1),
        ("t", "s", 0, 1, 7),
    ]
    return flow_network({"s": 5, "m": 0, "t": -5}, arcs)
