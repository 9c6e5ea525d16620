"""Bounds that hold for any positions, where the candidates themselves prove nothing about the plane."""

from dataclasses import replace

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.links.disc_placement import reach_of
from optimization.links.hardware import Hardware
from optimization.links.table import Radios
from optimization.planners.relays.bounds.separators import Discs, separator_bound
from optimization.planners.relays.candidates.select import maximal_positions
from optimization.planners.relays.instance import Instance
from optimization.planners.relays.methods.link_table.rules import Rules


def level_relaxation(instance: Instance, effort: float, rng: np.random.Generator) -> tuple[Instance, Floats]:
    """The field seen from above, without zones and perhaps with fewer sensors, and positions for its least cover.

    Relays at different heights may share a position from above, so each is offered several times.
    """
    level = np.array([1.0, 1.0, 0.0])
    flat = replace(instance, radios=Radios.placed(instance.sensors * level), sinks=instance.sinks * level)
    flat, positions = maximal_positions(flat, effort, rng)
    return flat, np.repeat(positions, instance.rules.sensor_links, axis=0)


def bound_on_equal_discs(instance: Instance, known: int, control: Control) -> int:
    """Heights upset the order of forwarders as seen from above, which leaves only the guarantee against failures."""
    rules, is_level = instance.rules, instance.is_level
    forwarders = rules.relay_links if is_level else min(rules.sensor_links, rules.relay_links)
    reaches = np.full(len(instance.ids), rules.sensor_reach)
    discs = Discs(
        instance.sensors, reaches, instance.sinks, rules.relay_reach, rules.sensor_links, forwarders, is_level
    )
    return separator_bound(discs, known, instance.settings.solver, control)


def bound_on_any_links(rules: Rules, known: int, control: Control) -> int:
    """For a field that needs relays. Walls and hills only shorten a predicted link, so open ground bounds it."""
    instance, settings, remote = rules.instance, rules.instance.settings, ~rules.linked[:, -1]
    paths = settings.failures_survived + 1
    links = settings.sensor_links if instance.source.is_disc else paths
    fewest = links if remote.any() else 1
    if settings.candidates != "auto" or fewest >= known or instance.source.name == "fitted":
        return fewest
    if instance.source.is_disc:
        reaches = reach_of(1.0) * instance.sensors.column("radio_range", settings.sensor_range)
        reach = reach_of(settings.relay_range)
    else:
        reach = _longest_predicted_link(instance.energy.radio, settings.min_link)
        reaches = np.full(len(remote), reach)
    sensors, sinks = instance.sensors.points[remote], instance.deployment.sinks.points
    discs = Discs(sensors, reaches[remote], sinks, reach, links, paths, inwards=False)
    return max(fewest, separator_bound(discs, known, settings.solver, control))


def _longest_predicted_link(radio: Hardware | None, weakest: float) -> float:
    from optimization.links.predicted import open_range

    assert radio is not None
    return 1.001 * open_range(radio, weakest)
