"""Settings that do not fit a deployment, and quick proofs that no period is feasible."""

import numpy as np

from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.geometry import lengths, nearest
from optimization.core.phrases import amount, count, listing, named, quoted, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.links.choose import link_source
from optimization.links.delivery import carried, most_reliable, shortfall
from optimization.links.ranges import range_to_reach
from optimization.planners.clusters.consumption import Consumption, UsableLinks, usable_links
from optimization.planners.clusters.paper.construction import spread_out
from optimization.planners.clusters.period_length import USUAL_LIFE, period_of, rounded, shown, time_to_live
from optimization.planners.clusters.reliability import heads_that_suffice
from optimization.planners.clusters.settings import (
    MAX_MODELLED,
    MAX_SENSORS,
    MAX_SINKS,
    METHODS,
    MODELS,
    PROTOCOLS,
    ClusterSettings,
)


def diagnose(deployment: Deployment, settings: ClusterSettings) -> list[Obstacle]:
    _refuse_misfits(deployment, settings)
    found = []
    if not _by_range(deployment, settings) or settings.radio_range or settings.cluster_radius:
        links = usable_links(deployment, settings)
        found = _out_of_reach(deployment, settings, links) or _too_few_heads(deployment, settings, links)
    return found + _flat_batteries(deployment, settings)


def more_heads(deployment: Deployment, settings: ClusterSettings) -> list[Remedy]:
    heads = heads_that_suffice(deployment, settings)
    return [Remedy(f"Allow {count(heads, 'head')}", {"heads": heads})] if heads else []


def shorter_period(deployment: Deployment, settings: ClusterSettings) -> list[Remedy]:
    period = rounded(_usable_share(settings) * time_to_live(deployment, settings) / USUAL_LIFE, settings)
    remedy = Remedy(f"Shorten the period to {shown(period, settings)}", {"period": period})
    return [remedy] if period < period_of(deployment, settings) else []


def _by_range(deployment: Deployment, settings: ClusterSettings) -> bool:
    """Whether the settings' ranges alone decide who hears whom."""
    source = link_source(deployment, settings)
    return source.is_disc and source.uniform


def _usable_share(settings: ClusterSettings) -> float:
    return settings.usable_start if settings.policy in MODELS and not settings.usable_step else 1.0


def _refuse_misfits(deployment: Deployment, settings: ClusterSettings) -> None:
    sensors, sinks = len(deployment.sensors), len(deployment.sinks)
    for many, most, noun in ((sensors, MAX_SENSORS, "sensors"), (sinks, MAX_SINKS, "candidate sinks")):
        if many > most:
            raise InputError(
                f"The clusters planner takes up to {most:,} {noun}, not {many:,}. Split the field."
            )
    if settings.head_count(sensors) > sensors:
        raise InputError(
            f"{settings.heads:,} heads cannot be chosen from {count(sensors, 'sensor')}. "
            f"Set heads to {sensors:,} or fewer, or add sensors."
        )
    if settings.sink_count(sinks) > sinks:
        raise InputError(
            f"{settings.sinks:,} sinks cannot be opened with {count(sinks, 'candidate')}. "
            f"Set sinks to {sinks:,} or fewer, or add nodes of kind sink."
        )
    method = f"The method “{METHODS[settings.method]}”"
    if settings.method != "auto" and settings.policy in MODELS and sensors > MAX_MODELLED:
        raise InputError(f"{method} takes up to {MAX_MODELLED} sensors, not {sensors:,}. Set method=auto.")
    source = link_source(deployment, settings)
    if settings.method in ("search", "parallel") and settings.policy in MODELS and not source.is_disc:
        raise InputError(
            f"{method} picks heads and sinks by distance, so it cannot take {source.name} links. "
            "Set method to auto, exact or benders, or set links=disc."
        )
    use = Consumption(deployment, settings)
    if not use.rates.any():
        raise InputError("Every sensor has a rate of zero, so no data is sent. Give some a rate.")
    if not (use.rates * use.on_battery).any() and not use.idle.any():
        raise InputError(
            "Every sensor that sends is on the mains, so no battery ever drains. Put some on batteries, or use "
            "the tiers planner for the cheapest routes."
        )


def _ranges_that_work(deployment: Deployment, settings: ClusterSettings) -> tuple[float, float]:
    """The longest uplink, and the longest link of any kind, of one well-spread design."""
    points, sinks = deployment.sensors.points, deployment.sinks.points
    middle = int(lengths(points, points.mean(axis=0)).argmin())
    heads = points[spread_out(points, np.arange(len(points)), settings.head_count(len(points)), middle)]
    opened = sinks[np.argsort(nearest(sinks, heads)[0])[: settings.sink_count(len(sinks))]]
    uplink = float(nearest(points, heads)[0].max())
    return round_up(uplink), round_up(max(uplink, float(range_to_reach(heads, opened).max())))


def _longer_ranges(deployment: Deployment, settings: ClusterSettings) -> Remedy:
    uplink, link = _ranges_that_work(deployment, settings)
    changes = {
        name: needed
        for name, needed in (("radio_range", link), ("cluster_radius", uplink))
        if needed > (getattr(settings, name) or np.inf)
    }
    return Remedy.raising(settings, **changes)


def _out_of_reach(deployment: Deployment, settings: ClusterSettings, links: UsableLinks) -> list[Obstacle]:
    """What fails even if every sensor may forward, to any sink."""
    sensors, table, rates = deployment.sensors, links.table, Consumption(deployment, settings).rates
    routes = most_reliable(table, np.arange(len(sensors), table.shape[1]))
    cut_off = np.flatnonzero((routes.first[: len(sensors)] < 0) & (rates > 0))
    if not (names := [sensors.ids[sensor] for sensor in cut_off]):
        best = float(routes.arrives[: len(sensors)] @ rates / rates.sum())
        if best >= (settings.min_delivery or 0) - 1e-7:
            return []
        return [
            shortfall(
                settings, best, table, carried(table, routes, rates), sensors.ids + deployment.sinks.ids
            )
        ]
    opening, source = (
        f"{named('Sensor', list(map(quoted, names)))} cannot reach a sink",
        link_source(deployment, settings),
    )
    if not source.is_disc:
        message = (
            f"{opening} over {source.name} links that carry {amount(100 * settings.min_link, '%')} of the frames "
            "both ways. Add a sensor in between, or lower the weakest link (min_link)."
        )
        return [Obstacle(message, names)]
    if not source.uniform:
        return [
            Obstacle(
                f"{opening} within the nodes' radio ranges. Raise those, or add sensors in between.", names
            )
        ]
    needed, remedy = (
        range_to_reach(sensors.points, deployment.sinks.points)[cut_off],
        _longer_ranges(deployment, settings),
    )
    message = (
        f"{opening}: every route has a link of up to {amount(float(needed.max()), 'm')}, and the radio range is "
        f"{amount(settings.radio_range or 0, 'm')}. {remedy.label}, which also leaves enough heads in reach, or add "
        "sensors in between."
    )
    return [Obstacle(message, names, [remedy])]


def _too_few_heads(deployment: Deployment, settings: ClusterSettings, links: UsableLinks) -> list[Obstacle]:
    """Sensors with no neighbour in common need a head each."""
    if settings.policy in PROTOCOLS:
        return []
    sensors, (table, uplinks) = deployment.sensors, links
    near, taken, names = np.eye(len(sensors), dtype=bool), np.zeros(len(sensors), bool), []
    near[table.tails[uplinks], table.heads[uplinks]] = True
    for sensor in np.argsort(near.sum(axis=1)):
        if not (taken & near[sensor]).any():
            taken |= near[sensor]
            names.append(sensors.ids[sensor])
    if len(names) <= (heads := settings.head_count(len(sensors))):
        return []
    opening, apart = f"{count(heads, 'head')} cannot serve every sensor", listing(list(map(quoted, names)))
    if not _by_range(deployment, settings):
        remedies = more_heads(deployment, settings)
        advice = remedies[0].label if remedies else f"Allow at least {len(names):,} heads"
        return [
            Obstacle(f"{opening}: no two of {apart} have a neighbour in common. {advice}.", names, remedies)
        ]
    remedy, reach = (
        _longer_ranges(deployment, settings),
        min(filter(None, (settings.radio_range, settings.cluster_radius))),
    )
    message = (
        f"{opening} within {amount(reach, 'm')}: {apart} are too far apart to share one. "
        f"{remedy.label}, or allow at least {len(names):,} heads."
    )
    return [Obstacle(message, names, [remedy])]


def _flat_batteries(deployment: Deployment, settings: ClusterSettings) -> list[Obstacle]:
    sensors, use = deployment.sensors, Consumption(deployment, settings)
    usable = _usable_share(settings) * use.battery
    # On hardware, a head sends its own data only after aggregation.
    sent = use.rates * (1 - settings.aggregation if use.radio else 1)
    needed = period_of(deployment, settings) * (use.idle + sent * use.one_attempt(np.zeros(1)))
    if not len(flat := np.flatnonzero(needed > usable * (1 + 1e-6))):
        return []
    names, first = [sensors.ids[sensor] for sensor in flat], flat[0]
    message = (
        f"{named('Sensor', list(map(quoted, names)))} cannot send one period's data: {quoted(names[0])} "
        f"may spend {amount(usable[first], 'J')} and needs at least {amount(needed[first], 'J')}. "
    )
    if not usable[flat].all() or not (remedies := shorter_period(deployment, settings)):
        return [Obstacle(message + "Give every sensor that sends a battery, or remove it.", names)]
    return [Obstacle(f"{message}{remedies[0].label}, or use larger batteries.", names, remedies)]
