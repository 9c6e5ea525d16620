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
from optimization.planners.relays.instance import DEPTH, Field
from optimization.planners.relays.methods.connectivity_repair import usable
from optimization.planners.relays.methods.flow_lp import Design
from optimization.planners.relays.settings import LARGEST_BUDGET, LONGEST_RANGE, RelaySettings

_ANYWHERE = Remedy("Let relays stand anywhere", {"candidates": "auto"})
_NO_BUDGET = Remedy("Drop the energy budget", {"max_energy": None, "min_rounds": None})
# Beyond this many ranges from the origin, a coordinate is too coarse to place a relay on a circle.
_MOST_RANGES = 1e9


def obstacles(deployment: Deployment, settings: RelaySettings) -> list[Obstacle]:
    if len(deployment.sinks) > 1:
        raise InputError(
            f"The relays planner takes one sink, and there are {len(deployment.sinks):,}: "
            f"{listing(deployment.sinks.ids)}. Remove all but one."
        )
    if settings.candidates == "given" and not deployment.sites:
        raise InputError("The deployment has no relay site. Add nodes of kind site, or set candidates=auto.")
    field = Field.of(deployment, settings)
    found = _heavy_sensors(field)
    if settings.candidates in ("grid", "given"):
        return found + _unserved_sensors(field, offered(field))
    shortest, farthest = min(settings.sensor_range, settings.relay_range), np.abs(field.sensors).max()
    if max(farthest, np.abs(field.sink).max()) > _MOST_RANGES * shortest:
        raise InputError(
            f"A range of {number(shortest)} m is too short for nodes so far from the origin. "
            "Raise the range, or check that the positions are in metres."
        )
    return found


def _heavy_sensors(field: Field) -> list[Obstacle]:
    """A sensor sends to one relay, which must at least receive its data and send it again."""
    settings = field.settings
    least = 2 * settings.electronics * field.rates
    if settings.budget is None or least.max() <= settings.budget * (1 + 1e-9):
        return []
    names, worst = _ids(field, np.flatnonzero(least > settings.budget * (1 + 1e-9))), int(least.argmax())
    message = (
        f"No relay can carry the data of {named('sensor', names)} on {amount(settings.budget, 'J')} a round: receiving "
        f"and sending the {number(field.rates[worst])} bits of {field.ids[worst]} takes {amount(least[worst], 'J')} "
        "over no distance at all. Raise the budget, or lower the rates."
    )
    return [Obstacle(message, names, [_NO_BUDGET])]


def _unserved_sensors(field: Field, spots: Floats) -> list[Obstacle]:
    settings, wanted = field.settings, field.settings.sensor_links
    noun, add = (
        ("site", "Add sites") if settings.candidates == "given" else ("grid position", "Use more grid cells")
    )
    if len(spots) < wanted:
        message = (
            f"Each sensor needs {wanted} relays, with room for only {len(spots)}. {add}, or ask for fewer."
        )
        return [Obstacle(message, (), [_ANYWHERE])]
    if (short := np.flatnonzero(field.shortfall(spots))).size:
        spans, _ = nearest(field.sensors[short], spots[:, :DEPTH], wanted)
        names, needed = _ids(field, short), round_up(float(spans.max()))
        which = f"nearest {noun} is" if wanted == 1 else f"nearest {wanted} {noun}s are up to"
        message = (
            f"Too few {noun}s are within the sensor range of {number(settings.sensor_range)} m for "
            f"{named('sensor', names)}: "
            f"from {field.ids[short[spans.argmax()]]}, the {which} {number(spans.max())} m away. "
            f"{add}, or raise the sensor range to {number(needed)} m."
        )
        wider, ranges = _with_ranges(field, sensor_range=needed), {"sensor_range": needed}
        if _cut_off(wider, spots).size:
            ranges["relay_range"] = _relay_range_needed(wider, spots)
        return [Obstacle(message, names, _raising(settings, **ranges))]
    if (cut_off := _cut_off(field, spots)).size:
        names, needed = _ids(field, cut_off), _relay_range_needed(field, spots)
        message = (
            f"The {noun}s around {named('sensor', names)} have no way to the sink: with a relay range of "
            f"{number(settings.relay_range)} m, they lead to no chain in which each relay has "
            f"{count(settings.relay_links, 'forwarder')} nearer the sink. "
            f"{add}, or raise the relay range to {number(needed)} m."
        )
        return [Obstacle(message, names, _raising(settings, relay_range=needed))]
    return []


def _cut_off(field: Field, spots: Floats) -> Ints:
    linked = usable(field, spots)
    return np.flatnonzero(field.shortfall(linked)) if len(linked) else np.arange(len(field.sensors))


def _relay_range_needed(field: Field, spots: Floats) -> float:
    """By bisection, up from the present range. At the greatest depth, every position reaches the sink."""
    low, high = field.settings.relay_range, float(spots[:, DEPTH].max())
    while high > low * (1.002 if len(spots) < 5000 else 1.2):
        middle = (low * high) ** 0.5
        trial = _with_ranges(field, relay_range=middle)
        low, high = (middle, high) if _cut_off(trial, spots).size else (low, middle)
    return round_up(high)


def _with_ranges(field: Field, **ranges: float) -> Field:
    return replace(field, settings=field.settings.model_copy(update=ranges))


def _raising(settings: RelaySettings, **ranges: float) -> list[Remedy]:
    return (
        [Remedy.raising(settings, **ranges), _ANYWHERE]
        if max(ranges.values()) <= LONGEST_RANGE
        else [_ANYWHERE]
    )


def budget_obstacle(field: Field, coolest: Design, proved: bool) -> Obstacle:
    """`coolest` is the best design found. `proved` says that none can meet the budget."""
    settings, sites = field.settings, field.deployment.sites
    budget, reached = amount(settings.budget or 0, "J"), round_up(coolest.peak)
    hottest = coolest.spots[coolest.energy >= 0.999 * coolest.peak]
    if settings.candidates == "given":
        names = [sites.ids[site] for site in nearest(hottest[:, :DEPTH], sites.points)[1]]
        place = f"at {listing(names)}"
    else:
        names, place = [], f"{number(lengths(hottest[:, :DEPTH], field.sink).min(), 3)} m from the sink"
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


def _ids(field: Field, sensors: Ints) -> list[str]:
    """Their ids, in file order."""
    return sorted((field.ids[sensor] for sensor in sensors), key=field.deployment.sensors.index.__getitem__)
