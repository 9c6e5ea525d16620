"""Settings that do not fit a deployment, quick proofs that no period is feasible, and settings that suit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optimization.core.arrays import Floats
from optimization.core.deployment import Deployment, Kind
from optimization.core.errors import InputError
from optimization.core.geometry import lengths, nearest
from optimization.core.phrases import amount, count, listing, named, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.links.choose import link_source
from optimization.links.first_order import sending_cost
from optimization.links.ranges import range_to_reach
from optimization.planners.clusters.instance import neighbourhoods
from optimization.planners.clusters.paper.construction import spread_out
from optimization.planners.clusters.settings import BATTERY, METHODS, MODELS, PROTOCOLS, RATE, ClusterSettings

# Costs are held for every pair of nodes, and the solver's models have a column for each pair.
MAX_SENSORS, MAX_SINKS, MAX_MODELLED = 2000, 200, 400
_USUAL_LIFE, _SENSIBLE_LIVES = 80, (15, 400)


def diagnose(deployment: Deployment, settings: ClusterSettings) -> list[Obstacle]:
    _refuse_misfits(deployment, settings)
    found = _isolated(deployment, settings) or _too_few_heads(deployment, settings)
    return found + _flat_batteries(deployment, settings)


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
    if settings.method != "auto" and settings.policy in MODELS and sensors > MAX_MODELLED:
        raise InputError(
            f"The method “{METHODS[settings.method]}” takes up to {MAX_MODELLED} sensors, not {sensors:,}. "
            "Set method=auto."
        )
    if not deployment.sensors.column("rate", RATE).any():
        raise InputError("Every sensor has a rate of zero, so no battery ever drains. Give some a rate.")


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


def _isolated(deployment: Deployment, settings: ClusterSettings) -> list[Obstacle]:
    if settings.radio_range is None:
        return []
    sensors, source = deployment.sensors, link_source(deployment, settings)
    radios, size = source.radios(Kind.SENSOR, Kind.SINK), len(sensors)
    table = source.between(radios[:size], radios, settings.radio_range)
    backwards = csr_array((np.ones(len(table)), (table.heads, table.tails)), shape=(len(radios),) * 2)
    hops = dijkstra(backwards, indices=np.arange(size, len(radios)), min_only=True)[:size]
    cut_off = np.flatnonzero(np.isinf(hops) & (sensors.column("rate", RATE) > 0))
    if not (names := [sensors.ids[sensor] for sensor in cut_off]):
        return []
    needed = range_to_reach(sensors.points, deployment.sinks.points)[cut_off]
    remedy = _longer_ranges(deployment, settings)
    message = (
        f"{named('Sensor', names)} cannot reach a sink: every route has a link "
        f"of up to {amount(float(needed.max()), 'm')}, and the radio range is {amount(settings.radio_range, 'm')}. "
        f"{remedy.label}, which also leaves enough heads in reach, or add sensors in between."
    )
    return [Obstacle(message, names, [remedy])]


def _too_few_heads(deployment: Deployment, settings: ClusterSettings) -> list[Obstacle]:
    """Sensors with no neighbour in common need a head each."""
    sensors, reach = deployment.sensors, settings.uplink_range
    if reach is None or settings.policy in PROTOCOLS:
        return []
    near = neighbourhoods(deployment, settings, reach)
    taken, names = np.zeros(len(sensors), bool), []
    for sensor in np.argsort(near.sum(axis=1)):
        if not (taken & near[sensor]).any():
            taken |= near[sensor]
            names.append(sensors.ids[sensor])
    heads = settings.head_count(len(sensors))
    if len(names) <= heads:
        return []
    remedy = _longer_ranges(deployment, settings)
    message = (
        f"{count(heads, 'head')} cannot serve every sensor within {amount(reach, 'm')}: {listing(names)} are too far "
        f"apart to share one. {remedy.label}, or allow at least {len(names):,} heads."
    )
    return [Obstacle(message, names, [remedy])]


def _flat_batteries(deployment: Deployment, settings: ClusterSettings) -> list[Obstacle]:
    sensors = deployment.sensors
    share = settings.usable_start if settings.policy in MODELS and not settings.usable_step else 1.0
    usable = share * sensors.column("energy", BATTERY)
    needed = sensors.column("rate", RATE) * settings.period * settings.electronics
    flat = np.flatnonzero(needed > usable * (1 + 1e-6))
    if not len(flat):
        return []
    names, first = [sensors.ids[sensor] for sensor in flat], flat[0]
    message = (
        f"{named('Sensor', names)} cannot send one period's data: {names[0]} "
        f"may spend {amount(usable[first], 'J')} and needs at least {amount(needed[first], 'J')}. "
    )
    if not usable[flat].all():
        return [Obstacle(message + "Give every sensor that sends a battery, or remove it.", names)]
    period = _rounded(share * _time_to_live(deployment, settings) / _USUAL_LIFE)
    remedy = Remedy(f"Shorten the period to {amount(period, 'time units')}", {"period": period})
    return [Obstacle(f"{message}{remedy.label}, or use larger batteries.", names, [remedy])]


def _time_to_live(deployment: Deployment, settings: ClusterSettings) -> float:
    """A rough life in time units: uplinks to a near sensor, and then straight to the nearest sink."""
    sensors = deployment.sensors
    energy, rate = sensors.column("energy", BATTERY), sensors.column("rate", RATE)
    sinks = deployment.sinks.points if deployment.sinks else np.array([[*deployment.bounds.centre, 0.0]])
    own: Floats = rate * sending_cost(nearest(sensors.points, sensors.points, 3)[0], settings)
    onward = (1 - settings.aggregation) * sending_cost(nearest(sensors.points, sinks)[0], settings)
    sends = (own > 0) & (energy > 0)
    if not sends.any():
        return _USUAL_LIFE * settings.period
    whole = energy.sum() / (own + rate * (settings.electronics + onward)).sum()
    return float(min(whole, (energy[sends] / own[sends]).min()))


def _rounded(period: float) -> float:
    return float(f"{np.clip(period, 1e-9, 1e15):.1g}")


def suggest(deployment: Deployment) -> Mapping[str, Any]:
    """A period that gives a life of some dozens of periods, where the default would not."""
    if not deployment.sensors:
        return {}
    defaults = ClusterSettings()
    time = _time_to_live(deployment, defaults)
    shortest, longest = _SENSIBLE_LIVES
    return {} if shortest <= time / defaults.period <= longest else {"period": _rounded(time / _USUAL_LIFE)}
