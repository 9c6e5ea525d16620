import networkx as nx
import numpy as np
import pytest

from optimization.core.control import Control
from optimization.planners.tiers.baseline_trees import without_loops
from optimization.planners.tiers.methods.lp import solve_linear
from optimization.planners.tiers.methods.network_simplex import Simplex
from optimization.planners.tiers.min_cost_flow import Network


def network_of(supply, tails, heads, cost, capacity):
    starts = np.array([0, len(supply) + 1]), np.array([0, len(tails)])
    ends = np.array(tails, np.int64), np.array(heads, np.int64)
    return Network(np.append(supply, 0.0), *ends, np.array(cost, float), np.array(capacity, float), *starts)


def random_network(seed, unit=1.0):
    """Few distinct values, so that ties abound; with loops, parallel arcs and closed arcs."""
    rng = np.random.default_rng(seed)
    nodes = rng.integers(2, 14)
    arcs = rng.integers(1, 8 * nodes)
    supply = rng.integers(-2, 3, nodes) * (rng.random(nodes) < 0.6)
    supply[0] -= supply.sum()
    capacity = rng.choice([0, 1, 1, 2, 5, np.inf], arcs)
    cost = rng.integers(-(seed % 3), 4, arcs)
    return network_of(supply * unit, *rng.integers(0, nodes, (2, arcs)), cost * unit, capacity * unit)


def networkx_says(network):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -int(supply)}) for node, supply in enumerate(network.supply))
    # NetworkX can loop for ever on an unbounded network, so no arc is left without a limit.
    for tail, head, cost, capacity in zip(
        network.tails, network.heads, network.cost, network.capacity, strict=True
    ):
        graph.add_edge(int(tail), int(head), weight=int(cost), capacity=int(min(capacity, 10**6)))
    try:
        return nx.network_simplex(graph)[0]
    except nx.NetworkXUnfeasible:
        return None


def test_agrees_with_networkx_on_optimal_infeasible_and_unbounded_networks():
    endings = []
    for seed in range(600):
        network = random_network(seed)
        simplex, expected = Simplex(network).finish(), networkx_says(network)
        if simplex.endless_arc is not None:
            endings.append("unbounded")
            assert expected is None or expected < -(10**5), seed
        elif not simplex.feasible:
            endings.append("infeasible")
            trapped = simplex.trapped()
            way_out = network.capacity[trapped[network.tails] & ~trapped[network.heads]].sum()
            assert expected is None and network.supply[trapped].sum() > way_out, seed
        else:
            endings.append("optimal")
            flow = simplex.flow()
            assert flow.amounts @ network.cost == pytest.approx(expected, abs=1e-9), seed
            assert simplex.bound(flow.potentials) == pytest.approx(expected, abs=1e-9), seed
    assert all(endings.count(ending) > 30 for ending in ("optimal", "infeasible", "unbounded"))


@pytest.mark.parametrize("unit", [0.1, 1 / 3, np.pi * 1e-4, 1e5 / 7])
def test_agrees_with_the_lp_solver_on_fractions(unit):
    for seed in range(80):
        network = random_network(seed, unit)
        simplex = Simplex(network).finish()
        expected = solve_linear(network, "highs", Control())
        assert (expected is not None) == (simplex.feasible and simplex.endless_arc is None), seed
        if expected is not None:
            flow, best = simplex.flow(), pytest.approx(expected.amounts @ network.cost, abs=1e-9 * unit**2)
            assert flow.amounts @ network.cost == best, seed
            assert simplex.bound(flow.potentials) == best, seed
            assert network.bounds(expected.potentials).sum() == best, seed


def test_every_basis_is_strongly_feasible_and_none_returns():
    size = 12
    workers, jobs = np.divmod(np.arange(size * size), size)
    cost = np.random.default_rng(0).integers(0, 3, size * size)
    assignment = network_of(np.repeat([1, -1], size), workers, size + jobs, cost, np.ones(size * size))
    for network in [assignment, *map(random_network, range(60))]:
        simplex, seen = Simplex(network), []
        while not simplex.finished:
            assert (simplex.basis.room_up[:-1] > 0).all()
            seen.append((simplex.basis.state.tobytes(), simplex.basis.arc.tobytes()))
            simplex.advance(work=1)
        assert len(set(seen)) == len(seen)


def test_the_bound_holds_after_every_pivot():
    for seed in range(0, 90, 3):
        network = random_network(seed)
        if (best := networkx_says(network)) is not None:
            simplex = Simplex(network)
            while not simplex.finished:
                assert simplex.bound(simplex.flow().potentials) <= best + 1e-9
                simplex.advance(work=1)


def test_a_huge_cost_does_not_hide_a_small_saving():
    network = network_of([1, -1], [0, 0, 0], [1, 1, 1], [1e14, 1.000001, 1], [1, 1, 1])
    assert Simplex(network).finish().flow().amounts.tolist() == [0, 0, 1]


def test_flow_in_a_circle_is_cancelled():
    network = network_of([1, 0, 0, -1], [0, 1, 2, 1, 2], [1, 2, 0, 0, 3], [0] * 5, [9] * 5)
    assert without_loops(network, np.array([6.0, 3, 2, 3, 1])).tolist() == [1, 1, 0, 0, 1]
