"""Designs on measured links, against enumeration."""

import json
import math
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from optimization.core.deployment import Kind, Node
from optimization.core.errors import InputError
from optimization.core.site import Measurements
from optimization.core.solving import solve
from optimization.core.verifying import faults, result_from_dict
from optimization.planners.relays.check import check
from optimization.planners.relays.methods.link_table.paths import disjoint_paths
from optimization.planners.relays.network import Network
from optimization.planners.relays.settings import RelaySettings
from tests.optimization.planners.relays.fields import deployment, designed, scattered, surveyed

SEEDS = st.integers(0, 10**6)


def random_field(seed, sensors, sites, share=0.45):
    """Links that ignore distance and differ by direction, with two sinks that few nodes reach."""
    rng = np.random.default_rng(seed)
    field = deployment(
        scattered(seed, sensors, 60), scattered(seed + 1, sites, 60), rates=[5, 10, 20, 0, 10][:sensors]
    )
    field = field.adding([Node("other", Kind.SINK, 60, 60)])
    rows = []
    for a, b in combinations(field.nodes, 2):
        if rng.random() < (0.08 if (a.kind, b.kind) == (Kind.SENSOR, Kind.SINK) else share):
            rows += [
                (a.id, b.id, rng.uniform(0.3, 1)),
                (b.id, a.id, rng.uniform(0.3, 1) if rng.random() < 0.9 else 0.02),
            ]
    return replace(field, measurements=Measurements.of(rows))


def graph_of(field):
    """From sensors and sites to sites and sinks, with what arrives and the attempts."""
    given, graph = field.measurements, nx.DiGraph()
    pdr = {
        (given.ids[t], given.ids[h]): p for t, h, p in zip(given.tails, given.heads, given.pdr, strict=True)
    }
    graph.add_nodes_from(field.by_id)
    for (a, b), p in pdr.items():
        sender, receiver, q = field.by_id[a], field.by_id[b], p * pdr[b, a]
        if min(p, pdr[b, a]) >= 0.1 and sender.kind != Kind.SINK and receiver.kind != Kind.SENSOR:
            metres = math.dist(sender[2:4], receiver[2:4])
            graph.add_edge(
                a, b, loss=-math.log(1 - (1 - p) ** 4), attempts=(1 - (1 - q) ** 4) / q, metres=metres
            )
    return graph


def losses(field, graph, relays):
    part = graph.subgraph([*field.sensors.ids, *field.sinks.ids, *relays]).reverse()
    found = nx.multi_source_dijkstra_path_length(part, set(field.sinks.ids), weight="loss")
    return np.array([found.get(sensor, np.inf) for sensor in field.sensors.ids])


def delivery(field, graph, relays):
    return np.average(np.exp(-losses(field, graph, relays)), weights=field.sensors.column("rate", 10))


def survives(field, graph, relays, failures):
    failing = combinations(relays, min(failures, len(relays)))
    return all(np.isfinite(losses(field, graph, set(relays) - set(failed))).all() for failed in failing)


def fewest(field, works):
    subsets = (c for size in range(len(field.sites) + 1) for c in combinations(field.sites.ids, size))
    return next((len(chosen) for chosen in subsets if works(chosen)), None)


def least_peak(field, graph, relays):
    """Joules of the busiest relay, over every choice of clusters."""
    receivers, best = {*relays, *field.sinks.ids}, math.inf
    hops = [(a, b, link) for a, b, link in graph.edges(relays, data=True) if b in receivers]
    balance, spent = np.zeros((len(relays), len(hops) + 1)), np.zeros((len(relays), len(hops) + 1))
    for (row, relay), (column, (a, b, link)) in product(enumerate(relays), enumerate(hops)):
        balance[row, column] = (a == relay) - (b == relay)
        spent[row, column] = link["attempts"] * (
            (a == relay) * (50 + 0.1 * link["metres"] ** 2) + (b == relay) * 50
        )
    spent[:, -1] = -1
    sensors = field.sensors.nodes
    for joined in product(*([r for r in graph[s.id] if r in receivers] for s in sensors)):
        own = [
            [(s.rate, graph[s.id][r]["attempts"]) for s, r in zip(sensors, joined, strict=True) if r == relay]
            for relay in relays
        ]
        heard = [-50 * sum(rate * attempts for rate, attempts in part) for part in own]
        found = linprog(
            [0] * len(hops) + [1], spent, heard, balance, [sum(rate for rate, _ in part) for part in own]
        )
        best = min(best, 1e-9 * found.fun) if found.success else best
    return best


@pytest.mark.slow
@settings(max_examples=25)
@given(
    SEEDS, st.integers(1, 3), st.sampled_from([0, None, 0.9]), st.sampled_from(["auto", "exact", "search"])
)
def test_the_count_and_the_bound_are_those_of_enumeration(seed, links, asked, method):
    field = random_field(seed, 5, 7, 0.3 + 0.15 * links)
    graph = graph_of(field)
    required = min(0.99, 1 - 1.25 * (1 - delivery(field, graph, field.sites.ids))) if asked is None else asked
    least = fewest(
        field, lambda c: delivery(field, graph, c) >= required and survives(field, graph, c, links - 1)
    )
    result = designed(field, sensor_links=links, relay_links=links, min_delivery=asked, method=method)
    if least is None:
        assert result.status == "infeasible"
        for remedy in result.obstacles[0].remedies:
            assert designed(field, **result.settings.model_dump() | remedy.settings).plan is not None
        return
    assert result.bound <= least <= result.objective
    assert method == "search" or result.status == "optimal"
    assert result.metrics["delivery_percent"] >= 100 * required - 1e-6
    assert faults(result_from_dict(json.loads(json.dumps(result.to_dict())))) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 4])
def test_under_a_budget_too(seed):
    field = random_field(seed, 3, 4, 0.6)
    graph, budget = graph_of(field), 0.8 * designed(field, min_delivery=0).metrics["peak_energy"]
    least = fewest(
        field, lambda c: c and survives(field, graph, c, 0) and least_peak(field, graph, c) <= budget
    )
    for method in ("auto", "exact"):
        result = designed(field, min_delivery=0, max_energy=budget, method=method)
        assert (result.objective, result.status) == (least, "infeasible" if least is None else "optimal")
    lossless = designed(field, max_energy=budget)
    assert lossless.plan is None or lossless.objective >= least


@given(SEEDS, st.integers(1, 4))
def test_disjoint_paths_agree_with_networkx(seed, wanted):
    rng, size = np.random.default_rng(seed), 9
    hops, uplinks = rng.random((size, size + 1)) < 0.27, rng.random((1, size + 1)) < 0.45
    uplinks[0, size] = False
    graph = nx.DiGraph(
        [*zip(*np.nonzero(hops), strict=True), *(("s", head) for head in np.flatnonzero(uplinks))]
    )
    graph.add_nodes_from(["s", size])
    (found,), _, (cut,) = disjoint_paths(uplinks, hops, wanted)
    assert found == min(wanted, nx.node_connectivity(graph, "s", size))
    if found < wanted:
        graph.remove_nodes_from(np.flatnonzero(cut))
        assert (cut.sum(), nx.has_path(graph, "s", size)) == (found, False)


@given(SEEDS, st.integers(1, 3))
def test_the_checker_finds_a_fatal_failure_whenever_there_is_one(seed, links):
    field = random_field(seed, 3, 7)
    relays = [{"id": f"at {site.id}", "x": site.x, "y": site.y} for site in field.sites.nodes]
    verdict = check(
        field,
        RelaySettings(sensor_links=links, relay_links=links),
        {"relays": relays, "relay_of": {}, "flows": []},
    )
    assert ("has no route" not in " ".join(verdict.violations)) == survives(
        field, graph_of(field), field.sites.ids, links - 1
    )


# The sensor reaches the sink over one poor link, or over two good ones.
DETOUR = surveyed(
    deployment([(20, 0)], [(10, 0)]), {("s0", "sink"): 0.3, ("s0", "site0"): 0.8, ("site0", "sink"): 0.8}
)


def test_required_delivery_buys_a_relay():
    direct, relayed = designed(DETOUR, min_delivery=0), designed(DETOUR)
    assert (direct.objective, direct.plan["relay_of"], direct.status) == (0, {"s0": "sink"}, "optimal")
    assert direct.metrics["delivery_percent"] == pytest.approx(100 * (1 - 0.7**4))
    assert (relayed.objective, relayed.status) == (1, "optimal")
    assert relayed.metrics["delivery_percent"] == pytest.approx(100 * (1 - 0.2**4) ** 2)
    # Each of 10 bits takes 1.536 attempts, in and out: 50 nJ, and 50 + 0.1 × 10² nJ.
    assert relayed.metrics["peak_energy"] == pytest.approx(10 * (1 - 0.36**4) / 0.64 * 110e-9)
    assert "are required" in check(DETOUR, relayed.settings, direct.plan).violations[0]


def test_delivery_out_of_reach_names_the_weak_links_and_the_best():
    result = designed(DETOUR, min_delivery=0.999)
    assert result.status == "infeasible"
    assert "deliver 99.6%" in result.message
    assert "s0 to site0 (80% of frames)" in result.message


def test_after_a_failure_the_sensor_takes_the_poor_link():
    left = Network.of(designed(DETOUR)).without(["r1"])
    assert (left.relay_of, left.routing.delivery) == ({"s0": "sink"}, pytest.approx(1 - 0.7**4))


def test_measurements_allow_no_grid():
    with pytest.raises(InputError, match="measured only at the nodes"):
        designed(DETOUR, candidates="grid")


def test_a_sensor_with_no_route_is_named():
    result = designed(surveyed(deployment([(20, 0), (30, 0)]), {("s0", "sink"): 0.9}))
    assert (result.status, list(result.obstacles[0].nodes)) == ("infeasible", ["s1"])


def test_no_time_still_leaves_a_design():
    result = solve("relays", random_field(3, 5, 30, 0.3), time_limit=1e-6, sensor_links=2, relay_links=2)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
