"""Why no design can exist on a link table, and what would help."""

import numpy as np

from optimization.core.phrases import count, listing, named, quoted
from optimization.core.result import Obstacle, Remedy
from optimization.links.delivery import shortfall
from optimization.links.table import LinkTable, Quality
from optimization.planners.relays.diagnose_life import life_obstacle, no_life_required
from optimization.planners.relays.link_instance import LinkInstance
from optimization.planners.relays.methods.link_table.routing import Routing, most_reliable_routing
from optimization.planners.relays.methods.link_table.rules import TINY, Rules

ANYWHERE = Remedy("Let relays stand anywhere", {"candidates": "auto"})


def link_obstacles(rules: Rules, best: float) -> list[Obstacle]:
    """What fails with a relay at every position. The most reliable routes deliver `best`."""
    instance = rules.instance
    if rules.hold(rules.usable):
        return []
    if instance.energy.required:
        unlimited = Rules.of(instance.without_required_life())[0]
        return link_obstacles(unlimited, best) or [_too_short(rules)]
    if len((needs := rules.unmet(rules.usable)).owners):
        have = needs.members.sum(axis=1)
        return [_cut_off(instance, [instance.sensors.ids[s] for s in needs.owners], int(have.min()))]
    assert best < rules.required - TINY
    return [_lossy(most_reliable_routing(instance.only(np.flatnonzero(rules.usable))), best)]


def _cut_off(instance: LinkInstance, sensors: list[str], fewest: int) -> Obstacle:
    settings, source, remedies = instance.settings, instance.source, []
    who, have = named("sensor", [*map(quoted, sensors)]), "has" if len(sensors) == 1 else "have"
    where = {"given": "at every site", "grid": "at every grid position"}.get(
        settings.candidates, "at every position that was tried"
    )
    if not fewest:
        lack = "no route to a sink"
    elif source.is_disc:
        lack = f"fewer than {settings.sensor_links} relays that lead to a sink"
    else:
        lack = f"fewer than {settings.failures_survived + 1} routes to a sink that share no relay"
    if source.can_place and settings.candidates != "auto":
        remedies.append(ANYWHERE)
    if fewest:
        label = f"Survive {count(fewest - 1, 'failure')} only" if fewest > 1 else "Ask for no spare relays"
        remedies.append(Remedy(label, {"sensor_links": fewest}))
    opening = f"Even with a relay {where}," if len(instance) else "With no place for a relay,"
    if source.is_disc:
        advice = "Add sites near them, or raise the ranges."
    elif source.can_place:
        advice = "Add sites or a sink near them, or raise the transmit power or the antennas."
    else:
        advice = "Add sites and measure their links, or choose fitted links to place relays anywhere."
    return Obstacle(f"{opening} {who} {have} {lack}. {advice}", sensors, remedies)


def _lossy(routing: Routing, best: float) -> Obstacle:
    """Sensors and relays become one list of ends, as the shared message takes them."""
    instance, first, further = routing.instance, routing.uplinks, routing.hops
    sensors = len(instance.sensors)
    assert first.quality is not None and further.quality is not None
    ids = [*instance.sensors.ids, *(name or "a relay" for name in instance.names)]
    links = LinkTable(
        (len(ids), len(ids)),
        np.append(first.tails, sensors + further.tails),
        sensors + np.append(first.heads, further.heads),
        np.append(first.length, further.length),
        Quality._make(map(np.append, first.quality, further.quality)),
        first.retries,
    )
    found = shortfall(instance.settings, best, links, np.append(instance.rates, routing.data), ids)
    known = [node for node in found.nodes if node in instance.deployment.by_id]
    return Obstacle(found.message.replace(quoted("a relay"), "a relay"), known, found.remedies)


def _too_short(rules: Rules) -> Obstacle:
    instance, energy = rules.instance, rules.instance.energy
    slowest = np.minimum.reduceat(instance.drain(instance.uplinks), instance.uplinks.starts[:-1])
    names = [instance.sensors.ids[s] for s in np.unique(np.flatnonzero(slowest * energy.required > 1))]
    if names:
        cause = (
            f"{named('sensor', [*map(quoted, names)])} cannot, even over the best link: "
            f"{quoted(instance.sensors.ids[slowest.argmax()])} lasts {energy.show(1 / slowest.max())} at most"
        )
    elif (weak := energy.allowance(instance.relays.nodes) < 0).any():
        longest = energy.lives(instance.relays.nodes, 0.0)[weak].max()
        cause = f"the relays that it needs last {energy.show(longest)} at most, even without data"
    else:
        cause = "the links on which the sensors last that long deliver too little"
    message = (
        f"No design lasts {energy.show(energy.required)}: {cause}. "
        "Ask for less, choose larger batteries, or lower the currents."
    )
    return Obstacle(message, names, [no_life_required(energy)])


def short_life(longest: Routing, proved: bool) -> Obstacle:
    """`longest` is the longest-lived design found."""
    instance = longest.instance
    first = [instance.names[relay] for relay in np.flatnonzero(longest.lives <= 1.001 * longest.life)]
    sites = [name for name in first if name]
    place = f"at {listing([*map(quoted, sites)])}" if sites else ""
    return life_obstacle(instance.energy, longest.life, sites, place, proved)
