"""Why no design can exist, and what would help."""

from dataclasses import replace

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.geometry import nearest
from optimization.core.phrases import amount, count, listing, named, number, quoted, round_up
from optimization.core.result import Obstacle, Remedy
from optimization.links.choose import link_source
from optimization.links.settings import link_kind
from optimization.planners.relays.candidates.linked import link_instance_for
from optimization.planners.relays.candidates.select import offered
from optimization.planners.relays.diagnose_life import demand, life_obstacle, no_life_required
from optimization.planners.relays.diagnose_links import ANYWHERE, link_obstacles
from optimization.planners.relays.energy import Energy
from optimization.planners.relays.instance import SINK_DISTANCE, Instance, build_instance
from optimization.planners.relays.link_instance import ROUNDING, needs_link_table
from optimization.planners.relays.methods.connectivity_repair import usable
from optimization.planners.relays.methods.flow_lp import Design
from optimization.planners.relays.methods.link_table.rules import Rules
from optimization.planners.relays.settings import LONGEST_RANGE, RelaySettings

# Beyond this many ranges from the origin, a coordinate is too coarse to place a relay on a circle.
_MOST_RANGES = 1e9


def resolve(deployment: Deployment, settings: RelaySettings) -> RelaySettings:
    """Measurements know nothing of other positions, so "anywhere" comes to the user's sites."""
    is_measured = link_kind(deployment, settings.links, settings.radio) == "measured"
    return settings.changed(candidates="given") if is_measured and settings.candidates == "auto" else settings


def diagnose(deployment: Deployment, settings: RelaySettings) -> list[Obstacle]:
    settings = resolve(deployment, settings)
    _check_candidates(deployment, settings)
    is_chosen = settings.candidates in ("grid", "given")
    if needs_link_table(deployment, settings):
        return link_obstacles(*Rules.of(link_instance_for(deployment, settings))) if is_chosen else []
    instance = build_instance(deployment, settings)
    found = _short_lived_sensors(instance.energy)
    if not instance.ids:
        return found
    found = found or _heavy_sensors(instance)
    if is_chosen:
        return found + unserved_sensors(instance, offered(instance))
    shortest, farthest = min(settings.sensor_range, settings.relay_range), np.abs(instance.sensors).max()
    if max(farthest, np.abs(instance.sinks).max()) > _MOST_RANGES * shortest:
        raise InputError(
            f"A range of {number(shortest)} m is too short for nodes so far from the origin. "
            "Raise the range, or check that the positions are in metres."
        )
    return found


def _check_candidates(deployment: Deployment, settings: RelaySettings) -> None:
    source, kind = link_source(deployment, settings), settings.candidates
    if kind == "given" and not deployment.sites and source.can_place:
        raise InputError("The deployment has no relay site. Add nodes of kind site, or set candidates=auto.")
    if kind != "given" and not source.can_place:
        raise InputError(
            f"Relay positions (candidates) cannot be {kind}: links were measured only at the nodes. "
            "Choose given, or set links=fitted."
        )
    if kind in ("intersection", "reduced") and needs_link_table(deployment, settings):
        raise InputError(
            f"Relay positions (candidates) cannot be {kind}: the paper's circles need links that go by one "
            "common range. Choose auto, grid or given."
        )


def _short_lived_sensors(energy: Energy) -> list[Obstacle]:
    """On discs, a sensor sends each report once, wherever its relay stands."""
    sensors = energy.deployment.sensors
    if not energy.radio or not energy.required:
        return []
    lives = energy.lives(sensors.nodes, energy.rates(sensors) * energy.radio.send)
    if not (names := [sensors.ids[sensor] for sensor in np.flatnonzero(lives * ROUNDING < energy.required)]):
        return []
    message = (
        f"No design {demand(energy)}, because {_sensors(names)} cannot: {quoted(sensors.ids[lives.argmin()])} "
        f"lasts {energy.show(lives.min())}. Ask for less, choose larger batteries, or lower the currents."
    )
    return [Obstacle(message, names, [no_life_required(energy)])]


def _heavy_sensors(instance: Instance) -> list[Obstacle]:
    """A sensor sends to one relay, which must at least receive its data and send it again."""
    settings, energy = instance.settings, instance.energy
    least, relay = 2 * settings.electronics * instance.rates, [energy.relay("", 0, 0, None)]
    allowed, worst = energy.allowance(relay)[0] * (1 + 1e-9), int(least.argmax())
    if least[worst] <= allowed:
        return []
    names = _ids(instance, np.flatnonzero(least > allowed))
    data = f"{number(instance.rates[worst])} {'reports an hour' if energy.radio else 'bits'}"
    cost = "" if energy.radio else f" takes {amount(least[worst], 'J')} over no distance at all, and"
    message = (
        f"No relay {demand(energy)} with the data of {_sensors(names)}: passing on the {data} of sensor "
        f"{quoted(instance.ids[worst])}{cost} empties it in {energy.show(energy.lives(relay, least[worst])[0])}. "
        "Ask for less, choose larger batteries, or lower the rates."
    )
    return [Obstacle(message, names, [no_life_required(energy)])]


def unserved_sensors(instance: Instance, positions: Floats) -> list[Obstacle]:
    settings, wanted = instance.settings, instance.settings.sensor_links
    noun, add = {"given": ("site", "Add sites"), "grid": ("grid position", "Use more grid cells")}.get(
        settings.candidates, ("allowed position", "Shrink the forbidden zones")
    )
    anywhere = [ANYWHERE] * (settings.candidates != "auto")
    if len(positions) < wanted:
        message = f"Each sensor needs {wanted} relays, with room for only {len(positions)}. {add}, or ask for fewer."
        return [Obstacle(message, (), anywhere)]
    if (short := np.flatnonzero(instance.shortfall(positions))).size:
        spans, _ = nearest(instance.sensors[short], positions[:, :3], wanted)
        names, needed = _ids(instance, short), round_up(float(spans.max()))
        which = f"nearest {noun} is" if wanted == 1 else f"nearest {wanted} {noun}s are up to"
        message = (
            f"Too few {noun}s are within the sensor range of {number(settings.sensor_range)} m for "
            f"{_sensors(names)}: "
            f"from {quoted(instance.ids[short[spans.argmax()]])}, the {which} {number(spans.max())} m away. "
            f"{add}, or raise the sensor range to {number(needed)} m."
        )
        wider, ranges = _with_ranges(instance, sensor_range=needed), {"sensor_range": needed}
        if _cut_off(wider, positions).size:
            ranges["relay_range"] = _relay_range_needed(wider, positions)
        return [Obstacle(message, names, _raising(settings, **ranges) + anywhere)]
    if (cut_off := _cut_off(instance, positions)).size:
        names, needed = _ids(instance, cut_off), _relay_range_needed(instance, positions)
        message = (
            f"The {noun}s around {_sensors(names)} have no way to a sink: with a relay range of "
            f"{number(settings.relay_range)} m, they lead to no chain in which each relay has "
            f"{count(settings.relay_links, 'forwarder')} nearer the sink. "
            f"{add}, or raise the relay range to {number(needed)} m."
        )
        return [Obstacle(message, names, _raising(settings, relay_range=needed) + anywhere)]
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
    return [Remedy.raising(settings, **ranges)] if max(ranges.values()) <= LONGEST_RANGE else []


def budget_obstacle(instance: Instance, lowest_peak: Design, proved: bool) -> Obstacle:
    """`lowest_peak` is the best design found. `proved` says that none can meet the budget."""
    energy, sites = instance.energy, instance.deployment.sites
    busiest = lowest_peak.positions[lowest_peak.energy >= 0.999 * lowest_peak.peak]
    if instance.settings.candidates == "given":
        names = [sites.ids[site] for site in nearest(busiest[:, :3], sites.points)[1]]
        place = f"at {listing([*map(quoted, names)])}"
    else:
        names, place = [], f"{number(busiest[:, SINK_DISTANCE].min(), 3)} m from the sink"
    reached = energy.lives([energy.relay("", 0, 0, None)], lowest_peak.peak)[0]
    return life_obstacle(energy, reached, names, place, proved)


def _sensors(names: list[str]) -> str:
    return named("sensor", [*map(quoted, names)])


def _ids(instance: Instance, sensors: Ints) -> list[str]:
    """Their ids, in file order."""
    return sorted(
        (instance.ids[sensor] for sensor in sensors), key=instance.deployment.sensors.index.__getitem__
    )
