"""Quick proofs that a field has no routing, and settings that suit a field of any scale."""

from typing import Any

import numpy as np

from optimization.core.arrays import Ints
from optimization.core.completion import complete
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.geometry import nearest
from optimization.core.phrases import amount, count, listing, named, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.links.ranges import range_to_reach
from optimization.planners.events.diagnose_capacity import capacity_obstacles
from optimization.planners.events.instance import NO_ROUTE, Network, build_network
from optimization.planners.events.settings import MOST_HOPS, EventSettings

# Suggested values lie this far beyond the least that works, which leaves routes to choose from.
_HEADROOM = 1.3


def obstacles(deployment: Deployment, settings: EventSettings) -> list[Obstacle]:
    network = build_network(deployment, settings)
    if not network.alive.any():
        return [
            Obstacle("Every sensor has an empty battery. Give some of them energy.", deployment.sensors.ids)
        ]
    if not len(network.unreported):
        if network.traffic == 0 and settings.idle_power == 0:
            raise InputError(
                "Every event has a rate of zero and the idle power is zero, so no battery ever runs out. "
                "Give the events a rate, or raise the idle power."
            )
        return capacity_obstacles(network)
    lost, hops = network.unreported, _fewest_hops(network)[network.unreported]
    kinds = (
        (_unsensed, np.isinf(hops)),
        (_cut_off, hops == NO_ROUTE),
        (_too_far, hops < NO_ROUTE),
    )
    return [describe(deployment, network, lost[which]) for describe, which in kinds if which.any()]


def suggest(deployment: Deployment) -> dict[str, Any]:
    """Apply the remedies one after the other, each with some room to spare."""
    values: dict[str, Any] = {} if deployment.sinks else {"default_sink": "centre"}
    values |= {} if deployment.targets else {"default_targets": "sensors"}
    if not deployment.has_positions or not deployment.sensors:
        return {}
    deployment = complete(deployment, EventSettings.parse(values))
    try:
        for _ in range(8):
            found = obstacles(deployment, EventSettings.parse(values))
            if not (remedies := [remedy for obstacle in found for remedy in obstacle.remedies[:1]]):
                break
            for name, value in remedies[0].settings.items():
                roomy = value and round_up(value * (1 if name == "sensing_range" else _HEADROOM), 2)
                values[name] = min(MOST_HOPS, int(np.ceil(roomy))) if name == "max_hops" and roomy else roomy
    except InputError:
        pass  # The field is too large for the next remedy; solving it says so.
    return values


def _fewest_hops(network: Network) -> np.ndarray:
    """For each event, the fewest hops from a live sensor that senses it; infinite if there is none."""
    sightings, fewest = network.sightings, np.full(len(network.events), np.inf)
    live = network.alive[sightings.source]
    np.minimum.at(fewest, sightings.event[live], network.graph.hops[sightings.source[live]])
    return fewest


def _subject(network: Network, events: Ints) -> tuple[str, list[str]]:
    names = [network.events[event] for event in events]
    return named("Event", names), names


def _unsensed(deployment: Deployment, network: Network, events: Ints) -> Obstacle:
    subject, names = _subject(network, events)
    sensors, spots, live = (
        deployment.sensors,
        deployment.targets.points[events],
        np.flatnonzero(network.alive),
    )
    spans, closest = nearest(spots, sensors.points[live])
    worst = int(spans.argmax())
    sensor = sensors.nodes[live[closest[worst]]]
    reach = network.settings.sensing_range if sensor.sensing_range is None else sensor.sensing_range
    message = (
        f"{subject} cannot be sensed: the live sensor nearest to {names[worst]}, {sensor.id}, is "
        f"{amount(spans[worst], 'm')} away and senses up to {amount(reach, 'm')}. Add a closer sensor or "
    )
    following = [index for index in live if sensors.nodes[index].sensing_range is None]
    if not following:
        return Obstacle(f"{message}raise the sensors' own ranges.", names)
    needed = round_up(float(nearest(spots, sensors.points[following])[0].max()))
    remedy = Remedy.raising(network.settings, sensing_range=needed)
    return Obstacle(f"{message}{remedy.advice}.", names, [remedy])


def _cut_off(deployment: Deployment, network: Network, events: Ints) -> Obstacle:
    subject, names = _subject(network, events)
    ranges, shortest = np.full(network.sensors, np.inf), np.full(len(network.events), np.inf)
    ranges[network.alive] = range_to_reach(deployment.sensors.points[network.alive], deployment.sinks.points)
    np.minimum.at(shortest, network.sightings.event, ranges[network.sightings.source])
    remedy = Remedy.raising(network.settings, radio_range=round_up(float(shortest[events].max())))
    message = (
        f"{subject} cannot be reported: no chain of links of up to {amount(network.settings.radio_range, 'm')} "
        f"leads from there to a sink. Add sensors or a sink in between, or {remedy.advice}."
    )
    return Obstacle(message, names, [remedy])


def _too_far(deployment: Deployment, network: Network, events: Ints) -> Obstacle:
    subject, names = _subject(network, events)
    hops = _fewest_hops(network)[events]
    worst = deployment.targets.nodes[events[hops.argmax()]]
    needed = int(hops.max())
    limit = network.settings.max_hops if worst.max_hops is None else worst.max_hops
    message = (
        f"{subject} cannot be reported in time: {worst.id} is {count(needed, 'hop')} from a sink, "
        f"and its limit is {limit}. Raise the radio range, add a closer sink, or raise "
    )
    if own := [name for name in names if deployment.by_id[name].max_hops is not None]:
        return Obstacle(f"{message}the hop limit set on {listing(own)}.", names)
    remedy = Remedy(f"Raise the hop limit to {needed}", {"max_hops": needed if needed <= MOST_HOPS else None})
    return Obstacle(f"{message}the hop limit to {needed}.", names, [remedy])
