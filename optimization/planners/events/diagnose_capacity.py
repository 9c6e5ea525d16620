"""Proofs that the traffic cannot fit, in words that name the full links and sensors."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from optimization.core.arrays import Flags, Ints
from optimization.core.phrases import amount, count, listing, percent, quoted, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.planners.events.consumption import HOUR
from optimization.planners.events.instance import Instance, Loads
from optimization.planners.events.methods.routing import ROUNDING

# SciPy's maximum flow works in 32-bit whole numbers.
_TICKS = 2**29
_MOST_REPORTS_TRIED = 10_000
_NO_CAPACITIES = Remedy("Lift both capacities", {"link_capacity": None, "node_capacity": None})


class Cut(NamedTuple):
    """Sensors and links that `traffic` has to pass, and what they can take."""

    sensors: Ints
    links: Ints
    traffic: float
    capacity: float


def capacity_obstacles(instance: Instance) -> list[Obstacle]:
    found = [*_oversized_reports(instance), *_overworked_sensors(instance)]
    if not found and (cut := tightest_cut(instance)):
        places, nodes = _places(instance, cut.sensors, cut.links)
        message = (
            f"Too much traffic for {places}: {_rate(instance, cut.traffic)} must pass and "
            f"{_rate(instance, cut.capacity)} can, which is {_rate(instance, cut.traffic - cut.capacity)} short. "
            f"{_advice(instance)}, or add a sink or sensors there."
        )
        found.append(Obstacle(message, nodes, _remedies(instance)))
    return found


def overflow_obstacle(
    instance: Instance, sensors: Flags, links: Flags, excess: float, lossy: bool
) -> Obstacle:
    """For a shortage that only the hop limits, the size of whole reports or the required delivery bring about."""
    if lossy or not (sensors.any() or links.any()):
        return packing_obstacle(instance)
    places, nodes = _places(instance, np.flatnonzero(sensors), np.flatnonzero(links))
    message = (
        f"Too much traffic for {places}: with whole reports within their hop limits, at least "
        f"{_rate(instance, excess)} does not fit. {_advice(instance)}, allow more hops, or add a sink or sensors there."
    )
    return Obstacle(message, nodes, _remedies(instance))


def packing_obstacle(instance: Instance) -> Obstacle:
    """For a shortage that only a full search proves."""
    gateways = [instance.ids[sensor] for sensor in np.flatnonzero(instance.sink_links)]
    delivering = f", so that {percent(instance.required)} arrive" * (instance.required > 0)
    message = (
        f"The {count(len(instance.reports.rate), 'report')}, {_rate(instance, instance.traffic)} in all, cannot be "
        f"fitted whole and within their hop limits into the links that lead through {_listing(gateways)} to a "
        f"sink{delivering}. {_advice(instance)}, allow more hops, or add a sink."
    )
    return Obstacle(message, gateways, _remedies(instance))


def tightest_cut(instance: Instance) -> Cut | None:
    """A minimum cut that the traffic exceeds, even if reports may split and take any number of hops."""
    if instance.traffic == 0:
        return None
    sensors, graph = np.arange(instance.sensors), instance.graph
    # Each sensor is an entrance and an exit; its own reports start at the exit.
    exits, source, sink = sensors + len(sensors), 2 * len(sensors), 2 * len(sensors) + 1
    scale = _TICKS / instance.traffic
    supply = np.floor(instance.own * scale)
    budget = np.maximum(instance.relay_capacity, 0)
    # Relaying all the others' traffic is no limit, and must not be taken for one.
    passage = np.where(budget >= instance.traffic - instance.own, 2 * instance.traffic, budget)
    link = min(instance.consumption.link_capacity or np.inf, 2 * instance.traffic)
    inner = graph.heads < len(sensors)
    tails = np.concatenate([np.full(len(sensors), source), sensors, exits[graph.tails[inner]], exits])
    heads = np.concatenate([exits, exits, graph.heads[inner], np.full(len(sensors), sink)])
    limits = np.concatenate([passage, np.full(inner.sum(), link), instance.sink_links * link])
    ticks = np.concatenate([supply, np.ceil(np.minimum(limits * scale, 2 * _TICKS))]).astype(np.int32)
    arcs = csr_array((ticks, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1))
    flow = maximum_flow(arcs, source, sink)
    if flow.flow_value >= supply.sum():
        return None
    behind = np.zeros(sink + 1, bool)
    behind[breadth_first_order((arcs - flow.flow) > 0, source, return_predecessors=False)] = True
    full = np.flatnonzero(behind[sensors] & ~behind[exits])
    links = np.flatnonzero(behind[exits[graph.tails]] & ~behind[np.where(inner, graph.heads, sink)])
    cut = Cut(
        full, links, float(instance.own[behind[exits]].sum()), float(budget[full].sum() + len(links) * link)
    )
    return cut if cut.traffic > cut.capacity * ROUNDING else None


def _remedies(instance: Instance) -> list[Remedy]:
    """A change under which some routing surely fits."""
    settings, costs = instance.settings, instance.consumption
    if costs.radio:
        # No sensor passes more than all the traffic, in and out.
        interval = round_up(settings.interval * 2 * instance.traffic / instance.node_capacity, 2)
        common = np.allclose(instance.reports.rate, HOUR / settings.interval)
        return [Remedy.raising(settings, interval=interval)] * bool(common)
    if instance.required or len(instance.reports.rate) > _MOST_REPORTS_TRIED:
        return [_NO_CAPACITIES]
    loads = _spread_over_shortest_paths(instance)
    needs = {"link_capacity": loads.carried.max(), "node_capacity": (instance.own + 2 * loads.relayed).max()}
    short = {n: round_up(float(v), 2) for n, v in needs.items() if v > (getattr(settings, n) or np.inf)}
    return [Remedy.raising(settings, **short)]


def _spread_over_shortest_paths(instance: Instance) -> Loads:
    """From the far sensors inwards, each report in turn takes the least loaded way that is one hop nearer."""
    graph, reports = instance.graph, instance.reports
    relayed, carried = np.zeros(len(instance.ids)), np.zeros(instance.links)
    held: list[list[float]] = [[] for _ in instance.ids]
    for source, rate in zip(reports.source.tolist(), reports.rate.tolist(), strict=True):
        held[source].append(rate)
    own = np.append(instance.own, np.zeros(len(instance.ids) - instance.sensors))
    for sensor in np.argsort(-graph.hops[: instance.sensors], kind="stable").tolist():
        links = np.arange(graph.starts[sensor], graph.starts[sensor + 1])
        links = links[graph.hops[graph.heads[links]] < graph.hops[sensor]]
        for rate in sorted(held[sensor], reverse=True):
            link = links[(own[graph.heads[links]] + relayed[graph.heads[links]]).argmin()]
            carried[link] += rate
            relayed[graph.heads[link]] += rate
            held[graph.heads[link]].append(rate)
    return Loads(relayed[: instance.sensors], carried)


def _oversized_reports(instance: Instance) -> list[Obstacle]:
    reports, limit = instance.reports, instance.consumption.link_capacity or np.inf
    events = [instance.events[event] for event in np.unique(reports.event[reports.rate > limit * ROUNDING])]
    if not events:
        return []
    largest = float(reports.rate.max())
    message = (
        f"No link can carry a report of {_listing(events)}: the largest needs {_rate(instance, largest)}, which is "
        f"{_rate(instance, largest - limit)} over the link capacity of {_rate(instance, limit)}. "
        "Raise the capacity or lower the rates."
    )
    return [Obstacle(message, events, _remedies(instance))]


def _overworked_sensors(instance: Instance) -> list[Obstacle]:
    limit, most = instance.node_capacity, float(instance.own.max())
    sensors = [instance.ids[sensor] for sensor in np.flatnonzero(instance.own > limit * ROUNDING)]
    if not sensors:
        return []
    capacity = "radio's" if instance.consumption.radio else "sensor"
    message = (
        f"The own reports of {_listing(sensors)} come to as much as {_rate(instance, most)}, which is "
        f"{_rate(instance, most - limit)} over the {capacity} capacity of {_rate(instance, limit)}. "
        f"{_advice(instance)}, or shorten the sensing range."
    )
    return [Obstacle(message, sensors, _remedies(instance))]


def _places(instance: Instance, sensors: Ints, links: Ints) -> tuple[str, list[str]]:
    """Words for some sensors and links, and the ids to highlight."""
    names = [instance.ids[sensor] for sensor in sensors]
    ends = [
        (instance.ids[instance.graph.tails[link]], instance.ids[instance.graph.heads[link]]) for link in links
    ]
    words = []
    if ends:
        where = " into a sink" if (instance.graph.heads[links] >= instance.sensors).all() else ""
        words.append(
            f"{count(len(ends), 'link')}{where} ({listing([f'{quoted(a)} → {quoted(b)}' for a, b in ends])})"
        )
    if names:
        words.append(f"{count(len(names), 'relaying sensor')} ({_listing(names)})")
    return " and ".join(words), list(dict.fromkeys([*names, *(end for pair in ends for end in pair)]))


def _advice(instance: Instance) -> str:
    return "Report less often" if instance.consumption.radio else "Raise the capacities"


def _listing(ids: list[str]) -> str:
    return listing([quoted(id) for id in ids])


def _rate(instance: Instance, value: float) -> str:
    return amount(value, instance.consumption.unit)
