"""Quick proofs that a field has no routing, and settings that suit a field of any scale."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from optimization.core.arrays import Ints
from optimization.core.completion import complete
from optimization.core.deployment import SHARED, Deployment
from optimization.core.errors import InputError
from optimization.core.phrases import amount, count, listing, named, percent, quoted, round_up
from optimization.core.remedies import fitted
from optimization.core.result import Obstacle, Remedy
from optimization.links.choose import link_source
from optimization.links.delivery import carried, most_reliable, shortfall
from optimization.links.profiles import PROFILES
from optimization.links.ranges import radio_needed, sensing_needed, why_unseen
from optimization.links.settings import SiteSettings
from optimization.links.table import Sightings
from optimization.planners.events.diagnose_capacity import capacity_obstacles
from optimization.planners.events.instance import NO_ROUTE, Instance, build_instance
from optimization.planners.events.settings import MOST_HOPS, EventSettings

# Suggested values lie this far beyond the least that works, which leaves routes to choose from.
_HEADROOM = 1.3
# On larger fields, working out the links again for each remedy that might help would take too long.
_MOST_SENSORS_TRIED = 500
ENDLESS = (
    "These events can be reported for ever: no battery that they depend on runs out. "
    "Take a sensor off the mains, or let the lifetime end at the first death."
)


def diagnose(deployment: Deployment, settings: EventSettings) -> list[Obstacle]:
    instance = build_instance(deployment, settings)
    if instance.lossy and settings.method in ("lagrangian", "greedy"):
        raise InputError(
            "The paper's methods take every link to cost the same and to lose nothing, and these links differ. "
            "Choose the automatic or the exact method."
        )
    if np.isinf(instance.consumption.battery).all():
        raise InputError("Every sensor is on the mains, so no battery ever runs out. Take one off the mains.")
    if not instance.alive.any():
        return [
            Obstacle("Every sensor has an empty battery. Give some of them energy.", deployment.sensors.ids)
        ]
    if not len(instance.unreported):
        if instance.traffic == 0 and not instance.consumption.idle.any():
            raise InputError(
                "Every event has a rate of zero and the idle power is zero, so no battery ever runs out. "
                "Give the events a rate, or raise the idle power."
            )
        if instance.best_delivery < instance.required - 1e-9:
            return [_weak_links(instance)]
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

    def parsed(tried: Mapping[str, Any]) -> EventSettings:
        return EventSettings.parse({**deployment.settings.get(SHARED, {}), **tried})

    deployment = complete(deployment, parsed(values))
    return fitted(lambda tried: diagnose(deployment, parsed(tried)), values, _with_headroom)


def _with_headroom(name: str, value: Any) -> Any:
    if name in SiteSettings.model_fields:
        return value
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
    return named("Event", [quoted(name) for name in names]), names


def _unsensed(deployment: Deployment, instance: Instance, events: Ints) -> Obstacle:
    subject, names = _subject(instance, events)
    if deployment.walls and instance.settings.walls_block_sensing:
        through = build_instance(deployment, instance.settings.changed(walls_block_sensing=False))
        if np.isfinite(_fewest_hops(through)[events]).all():
            message = (
                f"{subject} cannot be sensed: walls hide all sensors in range. Add a sensor on that side."
            )
            return Obstacle(
                message, names, [Remedy("Let sensors sense through walls", {"walls_block_sensing": False})]
            )
    reason = why_unseen(deployment, events, instance.alive, instance.settings.sensing_range)
    message = f"{subject} cannot be sensed: {reason} Add a closer sensor or "
    needed = round_up(float(sensing_needed(deployment, _seen(instance), instance.alive)[events].max()))
    if np.isinf(needed):
        return Obstacle(f"{message}raise the sensors' own ranges.", names)
    remedy = Remedy.raising(instance.settings, sensing_range=needed)
    return Obstacle(f"{message}{remedy.advice}.", names, [remedy])


def _cut_off(deployment: Deployment, instance: Instance, events: Ints) -> Obstacle:
    subject, names = _subject(instance, events)
    source, settings = link_source(deployment, instance.settings), instance.settings
    links = "usable links"
    if source.is_disc:
        needed = round_up(float(radio_needed(deployment, _seen(instance), instance.alive)[events].max()))
        links = (
            f"links of up to {amount(settings.radio_range, 'm')}" if source.uniform else "links within range"
        )
        # Sensors with a range of their own keep it, so the others may have to reach further.
        reaches = (round_up(max(needed, settings.radio_range) * more) for more in (1, 1.25, 1.5, 2, 4, 16))
        tried: Iterator[Remedy] = (Remedy.raising(settings, radio_range=r) for r in reaches if r <= 1e9)
    else:
        tried = (
            _stronger_links(settings, source.name) if instance.sensors <= _MOST_SENSORS_TRIED else iter(())
        )

    def connects(remedy: Remedy) -> bool:
        changed = build_instance(deployment, settings.changed(**remedy.settings))
        return bool((_fewest_hops(changed)[events] < NO_ROUTE).all())

    remedy = next(tried if source.is_disc and source.uniform else filter(connects, tried), None)
    message = (
        f"{subject} cannot be reported: no chain of {links} leads from there to a sink. "
        f"Add sensors or a sink in between{f', or {remedy.advice}' if remedy else ''}."
    )
    return Obstacle(message, names, [remedy] if remedy else [])


def _stronger_links(settings: EventSettings, kind: str) -> Iterator[Remedy]:
    if kind == "predicted" and PROFILES[settings.radio].is_lora and settings.sensitivity is None:
        for factor in range(settings.spreading_factor + 1, 13):
            yield Remedy.raising(settings, spreading_factor=factor)
    for share in (0.1, 0.05, 0.01):
        if share < settings.min_link:
            yield Remedy(f"Use links that pass as few as {share:.0%} of the frames", {"min_link": share})


def _weak_links(instance: Instance) -> Obstacle:
    table, settings = instance.table, instance.settings
    routes = most_reliable(table, np.arange(instance.sensors, len(instance.ids)))
    found = shortfall(
        settings, instance.best_delivery, table, carried(table, routes, instance.own), instance.ids
    )
    if routes.arrives[: instance.sensors] @ instance.own < instance.required * instance.traffic:
        return found
    reports = instance.reports
    hurried = reports.event[instance.best_arrivals < routes.arrives[reports.source] * (1 - 1e-9)]
    subject, names = _subject(instance, np.unique(hurried))
    message = (
        f"No plan delivers {percent(instance.required)} of the data: within the hop limits, the most reliable routes "
        f"deliver {percent(instance.best_delivery)}. {subject} would do better over more hops. "
        "Raise the hop limit, or ask for less."
    )
    common = settings.max_hops and (reports.max_hops == settings.max_hops).all()
    lifted = [Remedy("Lift the hop limit", {"max_hops": None})] * bool(common)
    return Obstacle(message, names, [*lifted, *found.remedies])


def _too_far(deployment: Deployment, instance: Instance, events: Ints) -> Obstacle:
    subject, names = _subject(instance, events)
    hops = _fewest_hops(instance)[events]
    worst = deployment.targets.nodes[events[hops.argmax()]]
    needed = int(hops.max())
    limit = instance.settings.max_hops if worst.max_hops is None else worst.max_hops
    message = (
        f"{subject} cannot be reported in time: {quoted(worst.id)} is {count(needed, 'hop')} from a sink, "
        f"and its limit is {limit}. Add a closer sink, or raise "
    )
    if own := [name for name in names if deployment.by_id[name].max_hops is not None]:
        return Obstacle(f"{message}the hop limit set on {listing([quoted(name) for name in own])}.", names)
    remedy = Remedy(f"Raise the hop limit to {needed}", {"max_hops": needed if needed <= MOST_HOPS else None})
    return Obstacle(f"{message}the hop limit to {needed}.", names, [remedy])
