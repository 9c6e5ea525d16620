"""Quick proofs that a field has no routing, and settings that suit a field of any scale."""

from typing import Any

import numpy as np

from optimization.core.arrays import Ints
from optimization.core.completion import complete
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.phrases import amount, count, listing, named, round_up
from optimization.core.remedies import fitted
from optimization.core.result import Obstacle, Remedy
from optimization.links.ranges import radio_needed, sensing_needed, why_unseen
from optimization.links.table import Sightings
from optimization.planners.events.diagnose_capacity import capacity_obstacles
from optimization.planners.events.instance import NO_ROUTE, Instance, build_instance
from optimization.planners.events.settings import MOST_HOPS, EventSettings

# Suggested values lie this far beyond the least that works, which leaves routes to choose from.
_HEADROOM = 1.3


def diagnose(deployment: Deployment, settings: EventSettings) -> list[Obstacle]:
    instance = build_instance(deployment, settings)
    if not instance.alive.any():
        return [
            Obstacle("Every sensor has an empty battery. Give some of them energy.", deployment.sensors.ids)
        ]
    if not len(instance.unreported):
        if instance.traffic == 0 and settings.idle_power == 0:
            raise InputError(
                "Every event has a rate of zero and the idle power is zero, so no battery ever runs out. "
                "Give the events a rate, or raise the idle power."
            )
        return capacity_obstacles(instance)
    lost, hops = instance.unreported, _fewest_hops(instance)[instance.unreported]
    kinds = (
        (_unsensed, np.isinf(hops)),
        (_cut_off, hops == NO_ROUTE),
        (_too_far, hops < NO_ROUTE),
    )
    return [describe(deployment, instance, lost[which]) for describe, which in kinds if which.any()]


def suggest(deployment: Deployment) -> dict[str, Any]:
    """Apply the remedies one after the other, each with some room to spare."""
    values: dict[str, Any] = {} if deployment.sinks else {"default_sink": "centre"}
    values |= {} if deployment.targets else {"default_targets": "sensors"}
    if not deployment.has_positions or not deployment.sensors:
        return {}
    deployment = complete(deployment, EventSettings.parse(values))
    return fitted(lambda tried: diagnose(deployment, EventSettings.parse(tried)), values, _with_headroom)


def _with_headroom(name: str, value: Any) -> Any:
    value = value and round_up(value * (1 if name == "sensing_range" else _HEADROOM), 2)
    return min(MOST_HOPS, int(np.ceil(value))) if name == "max_hops" and value else value


def _seen(instance: Instance) -> Sightings:
    return Sightings(instance.sightings.source, instance.sightings.event)


def _fewest_hops(instance: Instance) -> np.ndarray:
    """For each event, the fewest hops from a live sensor that senses it; infinite if there is none."""
    sightings, fewest = instance.sightings, np.full(len(instance.events), np.inf)
    live = instance.alive[sightings.source]
    np.minimum.at(fewest, sightings.event[live], instance.graph.hops[sightings.source[live]])
    return fewest


def _subject(instance: Instance, events: Ints) -> tuple[str, list[str]]:
    names = [instance.events[event] for event in events]
    return named("Event", names), names


def _unsensed(deployment: Deployment, instance: Instance, events: Ints) -> Obstacle:
    subject, names = _subject(instance, events)
    reason = why_unseen(deployment, events, instance.alive, instance.settings.sensing_range)
    message = f"{subject} cannot be sensed: {reason} Add a closer sensor or "
    needed = round_up(float(sensing_needed(deployment, _seen(instance), instance.alive)[events].max()))
    if np.isinf(needed):
        return Obstacle(f"{message}raise the sensors' own ranges.", names)
    remedy = Remedy.raising(instance.settings, sensing_range=needed)
    return Obstacle(f"{message}{remedy.advice}.", names, [remedy])


def _cut_off(deployment: Deployment, instance: Instance, events: Ints) -> Obstacle:
    subject, names = _subject(instance, events)
    shortest = radio_needed(deployment, _seen(instance), instance.alive)
    remedy = Remedy.raising(instance.settings, radio_range=round_up(float(shortest[events].max())))
    message = (
        f"{subject} cannot be reported: no chain of links of up to {amount(instance.settings.radio_range, 'm')} "
        f"leads from there to a sink. Add sensors or a sink in between, or {remedy.advice}."
    )
    return Obstacle(message, names, [remedy])


def _too_far(deployment: Deployment, instance: Instance, events: Ints) -> Obstacle:
    subject, names = _subject(instance, events)
    hops = _fewest_hops(instance)[events]
    worst = deployment.targets.nodes[events[hops.argmax()]]
    needed = int(hops.max())
    limit = instance.settings.max_hops if worst.max_hops is None else worst.max_hops
    message = (
        f"{subject} cannot be reported in time: {worst.id} is {count(needed, 'hop')} from a sink, "
        f"and its limit is {limit}. Raise the radio range, add a closer sink, or raise "
    )
    if own := [name for name in names if deployment.by_id[name].max_hops is not None]:
        return Obstacle(f"{message}the hop limit set on {listing(own)}.", names)
    remedy = Remedy(f"Raise the hop limit to {needed}", {"max_hops": needed if needed <= MOST_HOPS else None})
    return Obstacle(f"{message}the hop limit to {needed}.", names, [remedy])
