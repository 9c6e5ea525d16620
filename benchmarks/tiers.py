"""The tiers planner from end to end, its network simplex beside NetworkX and OR-Tools, and its run page."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from playwright.sync_api import Browser, Page

from benchmarks.driving import Server, chromium, pixel_of, wait_for_outcome
from benchmarks.harness import Report, median_seconds, with_peak_memory
from optimization.core.arrays import Ints
from optimization.core.generate import generate
from optimization.core.solving import solve, warm_up
from optimization.planners.tiers.clustering import form_clusters
from optimization.planners.tiers.instance import cluster_network, starting_arcs
from optimization.planners.tiers.methods.network_simplex import Simplex
from optimization.planners.tiers.min_cost_flow import Network
from optimization.planners.tiers.settings import TierSettings

FIELDS = 5


def run() -> list[Report]:
    warm_up("tiers")
    return [_end_to_end(), _flow_solvers(), _run_page()]


def _solve_fields(preset: str, method: str, fields: int) -> float:
    results = (solve("tiers", generate(preset, seed=seed), method=method) for seed in range(fields))
    seconds = []
    for result in results:
        if result.status != "optimal":
            raise RuntimeError(f"{preset} was left {result.status}.")
        seconds.append(result.seconds)
    return statistics.median(seconds)


def _end_to_end() -> Report:
    base, base_memory = with_peak_memory(_solve_fields, "tiers", "auto", FIELDS)
    large, large_memory = with_peak_memory(_solve_fields, "tiers-large", "auto", FIELDS)
    return Report(
        "Tiers: clustered, solved and checked",
        f"Median over {FIELDS} random fields of the paper's density, all proved optimal. The baseline is "
        "`method=lp` on the first field. Memory is the peak of a fresh process, imports included.",
        ["Field", "Time (s)", "Against the base case", "Memory (MB)", "Linear program (s)"],
        [
            [
                "100 heads, 10,000 sensors",
                base,
                1,
                base_memory,
                _solve_fields("tiers", "lp", 1),
            ],
            [
                "1,000 heads, 100,000 sensors",
                large,
                large / base,
                large_memory,
                _solve_fields("tiers-large", "lp", 1),
            ],
        ],
    )


def _field_network(preset: str, **values: Any) -> tuple[Network, Ints]:
    settings = TierSettings.parse(values)
    clusters = form_clusters(generate(preset), settings)
    network = cluster_network(clusters, settings)
    return replace(network, cost=np.rint(100 * network.cost)), starting_arcs(clusters, network)


def _random_network(nodes: int) -> Network:
    """Eight arcs a node, one of them on a wide, dear ring that makes it feasible; 2% supply and 2% demand."""
    rng, ring, ends = np.random.default_rng(0), np.arange(nodes), nodes // 50
    supply = np.zeros(nodes + 1)
    supply[rng.choice(nodes, 2 * ends, replace=False)] = np.repeat([1000, -1000], ends)
    tails = np.repeat(ring, 8)
    heads = (tails + rng.integers(1, nodes, len(tails))) % nodes
    cost, capacity = (rng.integers(1, most, len(tails)).astype(np.float64) for most in (10_000, 1000))
    heads[::8], cost[::8], capacity[::8] = (ring + 1) % nodes, 10_000, np.inf
    return Network(supply, tails, heads, cost, capacity, np.array([0, nodes + 1]), np.array([0, len(tails)]))


def _parts(network: Network) -> Iterator[tuple[Ints, Ints, Ints, Ints, Ints]]:
    """Supply, tails, heads, capacity and cost of each part, balanced and in whole numbers."""
    for part in range(network.parts):
        first, end = network.node_starts[part : part + 2]
        arcs = slice(*network.arc_starts[part : part + 2])
        supply = network.supply[first:end].astype(np.int64)
        supply[-1] = -supply.sum()
        capacity = np.minimum(network.capacity[arcs], network.volume[part]).astype(np.int64)
        ends = network.tails[arcs] - first, network.heads[arcs] - first
        yield supply, *ends, capacity, network.cost[arcs].astype(np.int64)


def _with_networkx(network: Network) -> tuple[float, int]:
    seconds, total = 0.0, 0
    for supply, *columns in _parts(network):
        graph = nx.MultiDiGraph() if network.parts == 1 else nx.DiGraph()
        graph.add_nodes_from((node, {"demand": -given}) for node, given in enumerate(supply.tolist()))
        for tail, head, capacity, cost in zip(*(column.tolist() for column in columns), strict=True):
            graph.add_edge(tail, head, capacity=capacity, weight=cost)
        started = time.perf_counter()
        total += nx.network_simplex(graph)[0]
        seconds += time.perf_counter() - started
    return seconds, total


def _with_or_tools(network: Network) -> tuple[float, int]:
    seconds, total = 0.0, 0
    for supply, *columns in _parts(network):
        solver = SimpleMinCostFlow()
        solver.add_arcs_with_capacity_and_unit_cost(*columns)
        solver.set_nodes_supplies(np.arange(len(supply)), supply)
        started = time.perf_counter()
        solver.solve()
        seconds += time.perf_counter() - started
        total += solver.optimal_cost()
    return seconds, total


def _race(name: str, network: Network, first_arcs: Ints | None) -> list[str | int | float | None]:
    def ours() -> int:
        # A copy, so that nothing the network caches is carried over.
        return round((Simplex(replace(network), first_arcs).finish().flow().amounts * network.cost).sum())

    seconds, (networkx, cost) = median_seconds(ours), _with_networkx(network)
    or_tools, other_cost = sorted(_with_or_tools(network) for _ in range(5))[2]
    if not ours() == cost == other_cost:
        raise RuntimeError(f"The three solvers disagree on {name}.")
    times = [1000 * taken for taken in (seconds, networkx, or_tools)]
    return [name, len(network.cost), *times, networkx / seconds, or_tools / seconds]


def _flow_solvers() -> Report:
    return Report(
        "Tiers: the flow solver",
        "The same networks, with costs rounded to whole numbers for all three, which reach the same optimum. "
        "NetworkX's network simplex and OR-Tools' SimpleMinCostFlow get one cluster at a time, and building "
        "their graphs is not timed. Ours starts from the clustering's tree, except on the random network. "
        "Medians of five runs; one for NetworkX.",
        [
            "Network",
            "Arcs",
            "Motewise (ms)",
            "NetworkX (ms)",
            "OR-Tools (ms)",
            "Speed-up on NetworkX",
            "Speed-up on OR-Tools",
        ],
        [
            _race("Base case", *_field_network("tiers")),
            _race("Base case, link capacity 8", *_field_network("tiers", link_capacity=8)),
            _race("Base case, radio range 20 m", *_field_network("tiers", radio_range=20)),
            _race("Ten times the field", *_field_network("tiers-large")),
            _race("Random network of 4,000 nodes", _random_network(4000), None),
        ],
    )


def _seconds_until_drawn(page: Page, action: Callable[[], object], board: str) -> float:
    started = time.perf_counter()
    action()
    page.wait_for_function("id => document.getElementById(id)?.dataset.nodes", arg=board, timeout=120_000)
    page.evaluate("new Promise(painted => requestAnimationFrame(() => requestAnimationFrame(painted)))")
    return time.perf_counter() - started


def _visit(browser: Browser, url: str) -> tuple[float, float]:
    """Seconds to draw the field, and then to open a cluster."""
    with browser.new_page(viewport={"width": 1280, "height": 720}) as page:
        field = _seconds_until_drawn(page, lambda: page.goto(url, wait_until="commit"), "run-boards-0")
        x, y = pixel_of(page, "h1")
        return field, _seconds_until_drawn(page, lambda: page.mouse.click(x, y), "run-boards-2")


def _page_times(server: Server, browser: Browser, preset: str) -> list[float]:
    run_id = server.lab.start_run(server.lab.create_deployment(generate(preset)), "tiers", {}, None)
    url = f"{server.url}/runs/{run_id}"
    with browser.new_page() as page:
        page.goto(url)
        wait_for_outcome(page)
    return np.median([_visit(browser, url) for _ in range(3)], axis=0).tolist()


def _run_page() -> Report:
    fields = [
        ("600 sensors", "tiers-capacity"),
        ("10,000 sensors", "tiers"),
        ("100,000 sensors", "tiers-large"),
    ]
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        rows: list[list[str | float]] = [
            [name, *_page_times(server, browser, preset)] for name, preset in fields
        ]
    return Report(
        "Tiers: the run page",
        "From asking for a finished run, with an empty browser cache, to the painted field; then from a click "
        "on a head to its cluster's three routings. Headless Chromium without a GPU, median of three visits.",
        ["Field", "Field drawn (s)", "Cluster opened (s)"],
        rows,
    )
