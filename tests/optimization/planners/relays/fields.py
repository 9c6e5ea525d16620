"""Small deployments, and a brute-force statement of the problem without energy."""

import math
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np

from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.site import Measurements
from optimization.core.solving import solve


def deployment(sensors, sites=(), sink=(0, 0), rates=None):
    rates = rates or [None] * len(sensors)
    return Deployment(
        (
            *(
                Node(f"s{n}", Kind.SENSOR, *at, rate=rate)
                for n, (at, rate) in enumerate(zip(sensors, rates, strict=True))
            ),
            *(Node(f"site{n}", Kind.SITE, *at) for n, at in enumerate(sites)),
            Node("sink", Kind.SINK, *sink),
        )
    )


def scattered(seed, count, side):
    return (np.random.default_rng(seed).random((count, 2)) * side).round(3).tolist()


def lattice(across, step, offset=10):
    return [(offset + step * i, offset + 2 + step * j) for i in range(across) for j in range(across)]


def designed(field, **settings):
    """A solve that the machine's speed cannot cut short."""
    return solve("relays", field, time_limit=600, **settings)


def is_design(relays, sensors, sink, settings):
    def forwarders(relay):
        nearer = [other for other in relays if math.dist(other, sink) < math.dist(relay, sink)]
        return sum(math.dist(other, relay) <= settings["relay_range"] for other in nearer)

    return all(
        sum(math.dist(sensor, relay) <= settings["sensor_range"] for relay in relays)
        >= settings["sensor_links"]
        for sensor in sensors
    ) and all(
        math.dist(relay, sink) <= settings["relay_range"] or forwarders(relay) >= settings["relay_links"]
        for relay in relays
    )


def fewest_by_enumeration(sensors, sites, sink, settings):
    subsets = (chosen for size in range(1, len(sites) + 1) for chosen in combinations(sites, size))
    return next((len(chosen) for chosen in subsets if is_design(chosen, sensors, sink, settings)), None)


def cut_off(result, failed):
    """The sensors that cannot reach the sink once some relays have failed, by NetworkX."""
    settings, (sink,) = result.settings, result.deployment.sinks.nodes
    at = {r["id"]: (r["x"], r["y"]) for r in result.plan["relays"] if r["id"] not in failed} | {
        sink.id: (sink.x, sink.y)
    }
    graph = nx.Graph()
    graph.add_nodes_from(at)
    graph.add_edges_from(
        pair
        for pair in combinations(at, 2)
        if math.dist(*map(at.get, pair)) <= settings.relay_range * (1 + 1e-9)
    )
    working = [at[relay] for relay in nx.node_connected_component(graph, sink.id) - {sink.id}]
    return {
        sensor.id
        for sensor in result.deployment.sensors.nodes
        if all(
            math.dist((sensor.x, sensor.y), relay) > settings.sensor_range * (1 + 1e-9) for relay in working
        )
    }


def surveyed(field, links):
    """With the same measured share in both directions."""
    rows = [(*ends, pdr) for pair, pdr in links.items() for ends in (pair, pair[::-1])]
    return replace(field, measurements=Measurements.of(rows))
