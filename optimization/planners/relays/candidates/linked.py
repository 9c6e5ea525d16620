"""The positions that the methods for link tables choose among."""

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import Deployment, Node, NodeSet
from optimization.core.site import forbidden
from optimization.links.choose import link_source
from optimization.planners.relays.candidates import disc, site
from optimization.planners.relays.energy import Energy
from optimization.planners.relays.instance import build_instance
from optimization.planners.relays.link_instance import LinkInstance, build_link_instance
from optimization.planners.relays.methods.connectivity_repair import connected
from optimization.planners.relays.settings import RelaySettings

# Fitted links, and paths over terrain, cost about ten times as much to work out.
_POSITIONS, _COSTLY_POSITIONS = 700, 350
_MOST_RIM_POINTS, _COVERS = 20_000, 10


def link_instance_for(deployment: Deployment, settings: RelaySettings, effort: float = 1.0) -> LinkInstance:
    """With the user's sites, a grid, or positions of our own choice, fewer for less `effort`."""
    source, energy, kind = (
        link_source(deployment, settings),
        Energy(deployment, settings),
        settings.candidates,
    )
    sites = _sites(deployment, settings) if kind == "given" or (kind == "auto" and not source.is_disc) else []
    is_costly = deployment.terrain is not None or source.name == "fitted"
    count = int(effort**0.5 * (_COSTLY_POSITIONS if is_costly else _POSITIONS))
    if kind == "given":
        points = np.zeros((0, 3))
    elif kind == "grid":
        points = site.allowed(deployment, site.grid(deployment, settings))
    elif source.is_disc:
        points = _on_unequal_discs(deployment, settings, count)
    else:
        points = site.proposed(deployment, source, count, settings.failures_survived)
    taken = {(node.x, node.y) for node in sites}
    placed = [energy.relay("", x, y, z) for x, y, z in points.tolist() if (x, y) not in taken]
    own = [energy.relay(node.id, node.x, node.y, node.z, node) for node in sites]
    return build_link_instance(deployment, settings, [*own, *placed])


def refined(design: LinkInstance, pitch: float, count: int, rng: np.random.Generator) -> LinkInstance:
    """A design's relays come first, and then positions near them and between those that are linked."""
    deployment, relays, hops = design.deployment, design.relays.points[:, :2], design.hops
    starts, ends = relays[hops.tails], design.receivers.points[hops.heads, :2]
    links = rng.integers(len(hops), size=count)
    points = starts[links] + rng.choice([0, 0, 0.35, 0.5], (count, 1)) * (ends[links] - starts[links])
    box = site.surroundings(deployment)
    points = np.clip(points + rng.normal(0, pitch / 2, points.shape), box[:2], box[2:])
    points = site.allowed(deployment, site.on_the_ground(deployment, np.unique(points.round(3), axis=0)))
    taken = {(node.x, node.y) for node in (*design.relays.nodes, *deployment.sites.nodes)}
    placed = [design.energy.relay("", x, y, z) for x, y, z in points.tolist() if (x, y) not in taken]
    return build_link_instance(deployment, design.settings, [*design.relays.nodes, *placed])


def _sites(deployment: Deployment, settings: RelaySettings) -> list[Node]:
    """Those outside the forbidden zones. A plan names a site by its position, so a second one there is left out."""
    source, sites = link_source(deployment, settings), deployment.sites
    named = source.radios_of([node._replace(id="") for node in sites.nodes]).numbers
    kept = (named == [source.number[id] for id in sites.ids]) & ~forbidden(deployment.zones, sites.points)
    return [node for node, keep in zip(sites.nodes, kept, strict=True) if keep]


def _on_unequal_discs(deployment: Deployment, settings: RelaySettings, count: int) -> Floats:
    """Several greedy covers by points within each sensor's own range, a grid, and the forwarders that they lack."""
    shortest = NodeSet(deployment.sinks.nodes).column("radio_range", np.inf).min()
    ranges = {"relay_range": max(min(settings.relay_range, shortest), 1e-3), "direct": "false"}
    instance = build_instance(deployment, settings.model_copy(update=ranges))
    sensors, reaches = (
        deployment.sensors.points,
        deployment.sensors.column("radio_range", settings.sensor_range),
    )
    turns = np.arange(max(settings.sensor_links, min(24, _MOST_RIM_POINTS // len(sensors)))) * 2.4
    around = (
        np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
        * np.where(np.arange(len(turns)) % 3, 0.999, 0.5)[:, None]
    )
    rims = (sensors[:, None] + reaches[:, None, None] * around).reshape(-1, 3)
    inwards = disc.towards_sink(instance, sensors, reaches)
    pool = instance.positions(site.allowed(deployment, np.vstack([inwards, rims])))
    covers = disc.repeatedly_reduced(instance, pool, _COVERS, count)
    flat = np.vstack(
        [
            site.cell_centres(site.surroundings(deployment), count // 3),
            site.along_zones(deployment, count // 5),
        ]
    )
    pool = instance.merged(
        covers, site.on_the_ground(deployment, flat), inwards[:: 1 + 3 * len(inwards) // count]
    )
    return site.allowed(deployment, connected(instance, pool)[:, :3])
