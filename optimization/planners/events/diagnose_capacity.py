"""Proofs that the traffic cannot fit, in words that name the full links and sensors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from optimization.core.arrays import Flags, Ints
from optimization.core.phrases import amount, count, listing, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.planners.events.instance import Instance
from optimization.planners.events.methods.routing import ROUNDING

# SciPy's maximum flow works in 32-bit whole numbers.
_TICKS = 2**29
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
        remedy = Remedy.raising(instance.settings, **sufficient_capacities(instance))
        places, nodes = _places(instance, cut.sensors, cut.links)
        message = (
            f"Too much traffic for {places}: {_rate(cut.traffic)} must pass and {_rate(cut.capacity)} can, "
            f"which is {_rate(cut.traffic - cut.capacity)} short. {remedy.label}, or add a sink or sensors there."
        )
        found.append(Obstacle(message, nodes, [remedy]))
    return found


def overflow_obstacle(instance: Instance, sensors: Flags, links: Flags, excess: float) -> Obstacle:
    """For a shortage that only the hop limits, or the size of whole reports, bring about."""
    places, nodes = _places(instance, np.flatnonzero(sensors), np.flatnonzero(links))
    message = (
        f"Too much traffic for {places}: with whole reports within their hop limits, at least "
        f"{_rate(excess)} does not fit. Raise the capacities or the hop limit, or add a sink or sensors there."
    )
    return Obstacle(message, nodes, [_NO_CAPACITIES])


def packing_obstacle(instance: Instance) -> Obstacle:
    """For a shortage that only a full search proves."""
    gateways = [instance.ids[sensor] for sensor in np.flatnonzero(instance.sink_links)]
    message = (
        f"The {count(len(instance.reports.rate), 'report')}, {_rate(instance.traffic)} in all, cannot be fitted "
        f"whole and within their hop limits into the links that lead through {listing(gateways)} to a sink. "
        "Raise the capacities or the hop limit, or add a sink."
    )
    return Obstacle(message, gateways, [_NO_CAPACITIES])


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
    link = min(instance.settings.link_capacity or np.inf, 2 * instance.traffic)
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


def sufficient_capacities(instance: Instance) -> dict[str, float]:
    """Capacities that leave no cut short, with room for one more report since reports do not split."""
    wanted: dict[str, float] = {}
    largest = float(instance.reports.rate.max())
    while cut := tightest_cut(instance):
        settings, short = instance.settings, cut.traffic - cut.capacity
        if len(cut.links):
            wanted["link_capacity"] = round_up(
                (settings.link_capacity or 0) + short / len(cut.links) + largest, 2
            )
        else:
            more = 2 * (short / len(cut.sensors) + largest)
            wanted["node_capacity"] = round_up((settings.node_capacity or 0) + more, 2)
        instance = replace(instance, settings=settings.model_copy(update=wanted))
    return wanted


def _oversized_reports(instance: Instance) -> list[Obstacle]:
    reports, limit = instance.reports, instance.settings.link_capacity or np.inf
    events = [instance.events[event] for event in np.unique(reports.event[reports.rate > limit * ROUNDING])]
    if not events:
        return []
    largest = float(reports.rate.max())
    message = (
        f"No link can carry a report of {listing(events)}: the largest needs {_rate(largest)}, which is "
        f"{_rate(largest - limit)} over the link capacity of {_rate(limit)}. Raise the capacity or lower the rates."
    )
    return [Obstacle(message, events, [Remedy.raising(instance.settings, link_capacity=round_up(largest))])]


def _overworked_sensors(instance: Instance) -> list[Obstacle]:
    limit = instance.settings.node_capacity or np.inf
    sensors = [instance.ids[sensor] for sensor in np.flatnonzero(instance.own > limit * ROUNDING)]
    if not sensors:
        return []
    most = float(instance.own.max())
    message = (
        f"The own reports of {listing(sensors)} come to as much as {_rate(most)}, which is {_rate(most - limit)} "
        f"over the sensor capacity of {_rate(limit)}. Raise the capacity or shorten the sensing range."
    )
    return [Obstacle(message, sensors, [Remedy.raising(instance.settings, node_capacity=round_up(most))])]


def _places(instance: Instance, sensors: Ints, links: Ints) -> tuple[str, list[str]]:
    """Words for some sensors and links, and the ids to highlight."""
    names = [instance.ids[sensor] for sensor in sensors]
    ends = [
        (instance.ids[instance.graph.tails[link]], instance.ids[instance.graph.heads[link]]) for link in links
    ]
    words = []
    if ends:
        where = " into a sink" if (instance.graph.heads[links] >= instance.sensors).all() else ""
        words.append(f"{count(len(ends), 'link')}{where} ({listing([f'{a} → {b}' for a, b in ends])})")
    if names:
        words.append(f"{count(len(names), 'relaying sensor')} ({listing(names)})")
    return " and ".join(words), list(dict.fromkeys([*names, *(end for pair in ends for end in pair)]))


def _rate(value: float) -> str:
    return amount(value, "kbit/s")
