"""Why no design can exist, and what would help."""

from dataclasses import replace

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.geometry import lengths, nearest
from optimization.core.phrases import amount, count, listing, named, number, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.planners.relays.candidates.select import offered
from optimization.planners.relays.instance import SINK_DISTANCE, Instance, build_instance
from optimization.planners.relays.methods.connectivity_repair import usable
from optimization.planners.relays.methods.flow_lp import Design
from optimization.planners.relays.settings import LARGEST_BUDGET, LONGEST_RANGE, RelaySettings

_ANYWHERE = Remedy("Let relays stand anywhere", {"candidates": "auto"})
_NO_BUDGET = Remedy("Drop the energy budget", {"max_energy": None, "min_rounds": None})
# Beyond this many ranges from the origin, a coordinate is too coarse to place a relay on a circle.
_MOST_RANGES = 1e9


def diagnose(deployment: Deployment, settings: RelaySettings) -> list[Obstacle]:
    if len(deployment.sinks) > 1:
        raise InputError(
            f"The relays planner takes one sink, and there are {len(deployment.sinks):,}: "
            f"{listing(deployment.sinks.ids)}. Remove all but one."
        )
    if settings.candidates == "given" and not deployment.sites:
        raise InputError("The deployment has no relay site. Add nodes of kind site, or set candidates=auto.")
    instance = build_instance(deployment, settings)
    found = _heavy_sensors(instance)
    if settings.candidates in ("grid", "given"):
        return found + _unserved_sensors(instance, offered(instance))
    shortest, farthest = min(settings.sensor_range, settings.relay_range), np.abs(instance.sensors).max()
    if max(farthest, np.abs(instance.sink).max()) > _MOST_RANGES * shortest:
        raise InputError(
            f"A range of {number(shortest)} m is too short for nodes so far from the origin. "
            "Raise the range, or check that the positions are in metres."
        )
    return found


def _heavy_sensors(instance: Instance) -> list[Obstacle]:
    """A sensor sends to one relay, which must at least receive its data and send it again."""
    settings = instance.settings
    least = 2 * settings.electronics * instance.rates
    if settings.budget is None or least.max() <= settings.budget * (1 + 1e-9):
        return []
    names, worst = _ids(instance, np.flatnonzero(least > settings.budget * (1 + 1e-9))), int(least.argmax())
    message = (
        f"No relay can carry the data of {named('sensor', names)} on {amount(settings.budget, 'J')} a round: receiving "
        f"and sending the {number(instance.rates[worst])} bits of {instance.ids[worst]} "
        f"takes {amount(least[worst], 'J')} over no distance at all. Raise the budget, or lower the rates."
    )
    return [Obstacle(message, names, [_NO_BUDGET])]


def _unserved_sensors(instance: Instance, positions: Floats) -> list[Obstacle]:
    settings, wanted = instance.settings, instance.settings.sensor_links
    noun, add = (
        ("site", "Add sites") if settings.candidates == "given" else ("grid position", "Use more grid cells")
    )
    if len(positions) < wanted:
        message = f"Each sensor needs {wanted} relays, with room for only {len(positions)}. {add}, or ask for fewer."
        return [Obstacle(message, (), [_ANYWHERE])]
    if (short := np.flatnonzero(instance.shortfall(positions))).size:
        spans, _ = nearest(instance.sensors[short], positions[:, :3], wanted)
        names, needed = _ids(instance, short), round_up(float(spans.max()))
        which = f"nearest {noun} is" if wanted == 1 else f"nearest {wanted} {noun}s are up to"
        message = (
            f"Too few {noun}s are within the sensor range of {number(settings.sensor_range)} m for "
            f"{named('sensor', names)}: "
            f"from {instance.ids[short[spans.argmax()]]}, the {which} {number(spans.max())} m away. "
            f"{add}, or raise the sensor range to {number(needed)} m."
        )
        wider, ranges = _with_ranges(instance, sensor_range=needed), {"sensor_range": needed}
        if _cut_off(wider, positions).size:
            ranges["relay_range"] = _relay_range_needed(wider, positions)
        return [Obstacle(message, names, _raising(settings, **ranges))]
    if (cut_off := _cut_off(instance, positions)).size:
        names, needed = _ids(instance, cut_off), _relay_range_needed(instance, positions)
        message = (
            f"The {noun}s around {named('sensor', names)} have no way to the sink: with a relay range of "
            f"{number(settings.relay_range)} m, they lead to no chain in which each relay has "
            f"{count(settings.relay_links, 'forwarder')} nearer the sink. "
            f"{add}, or raise the relay range to {number(needed)} m."
        )
        return [Obstacle(message, names, _raising(settings, relay_range=needed))]
    return []


def _cut_off(instance: Instance, positions: Floats) -> Ints:
    linked = usable(instance, positions)
    return np.flatnonzero(instance.shortfall(linked)) if len(linked) else np.arange(len(instance.sensors))


def _relay_range_needed(instance: Instance, positions: Floats) -> float:
    """By bisection, up from the present range. At the greatest distance, every position reaches the sink."""
    low, high = instance.settings.relay_range, float(positions[:, SINK_DISTANCE].max())
    while high > low * (1.002 if len(positions) < 5000 else 1.2):
        middle = (low * high) ** 0.5
        trial = _with_ranges(instance, relay_range=middle)
        low, high = (middle, high) if _cut_off(trial, positions).size else (low, middle)
    return round_up(high)


def _with_ranges(instance: Instance, **ranges: float) -> Instance:
    return replace(instance, settings=instance.settings.model_copy(update=ranges))


def _raising(settings: RelaySettings, **ranges: float) -> list[Remedy]:
    return (
        [Remedy.raising(settings, **ranges), _ANYWHERE]
        if max(ranges.values()) <= LONGEST_RANGE
        else [_ANYWHERE]
    )


def budget_obstacle(instance: Instance, lowest_peak: Design, proved: bool) -> Obstacle:
    """`lowest_peak` is the best design found. `proved` says that none can meet the budget."""
    settings, sites = instance.settings, instance.deployment.sites
    budget, reached = amount(settings.budget or 0, "J"), round_up(lowest_peak.peak)
    busiest = lowest_peak.positions[lowest_peak.energy >= 0.999 * lowest_peak.peak]
    if settings.candidates == "given":
        names = [sites.ids[site] for site in nearest(busiest[:, :3], sites.points)[1]]
        place = f"at {listing(names)}"
    else:
        names, place = [], f"{number(lengths(busiest[:, :3], instance.sink).min(), 3)} m from the sink"
    opening = (
        f"No design was found within {budget} a round, though one may exist."
        if not proved
        else f"No design over these positions keeps within {budget} a round, not even with a relay at each."
    )
    message = (
        f"{opening} The best found needs {amount(reached, 'J')}, {place}. "
        "Raise the budget, shorten the required lifetime, or allow more positions."
    )
    raised = Remedy(f"Allow {amount(reached, 'J')} a round", {"max_energy": reached, "min_rounds": None})
    return Obstacle(message, names, [raised, _NO_BUDGET] if reached <= LARGEST_BUDGET else [_NO_BUDGET])


def _ids(instance: Instance, sensors: Ints) -> list[str]:
    """Their ids, in file order."""
    return sorted(
        (instance.ids[sensor] for sensor in sensors), key=instance.deployment.sensors.index.__getitem__
    )
