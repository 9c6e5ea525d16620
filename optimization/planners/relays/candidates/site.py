"""Positions on a real site: a grid, high ground and the user's own, all outside the forbidden zones."""

import math

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from optimization.core.arrays import Floats
from optimization.core.deployment import Box, Deployment, Kind
from optimization.core.geometry import distances, nearest
from optimization.core.site import forbidden
from optimization.links.source import LinkSource
from optimization.links.table import Radios
from optimization.planners.relays.settings import RelaySettings

_RELIABLE, _PROBES, _MOST_JOINED = 0.995, 15, 1000
_SAMPLES_A_BLOCK = 36


def grid_shape(box: Box, cells: int) -> tuple[int, int]:
    """Columns and rows of near-square cells: 6×8, 8×11 and 11×15 for the paper's field and counts."""
    aspect = box.width / box.height if box.height else math.inf
    across = max(1, round(min(cells, math.sqrt(cells * aspect)))) if box.width else 1
    return across, max(1, round(cells / across)) if box.height else 1


def cell_centres(box: Box, cells: int) -> Floats:
    across, up = grid_shape(box, cells)
    row, column = np.divmod(np.arange(across * up), across)
    return np.column_stack(
        [box.left + (column + 0.5) * box.width / across, box.bottom + (row + 0.5) * box.height / up]
    )


def grid(deployment: Deployment, settings: RelaySettings) -> Floats:
    """Either kind has about `grid_cells` positions."""
    box = deployment.area or deployment.bounds
    points = cell_centres(box, settings.grid_cells)
    if settings.grid_points == "corners":
        shape = np.array(grid_shape(box, settings.grid_cells))
        points = box.centre + (points - box.centre) * shape / np.maximum(shape - 1, 1)
    return on_the_ground(deployment, points)


def on_the_ground(deployment: Deployment, points: Floats) -> Floats:
    """Where nodes have heights, a position takes that of the terrain, or else of its nearest sensor."""
    flat, sensors = points[:, :2], deployment.sensors.points
    if deployment.terrain is not None and any(node.z is not None for node in deployment.nodes):
        return np.column_stack([flat, deployment.terrain.ground(flat)])
    return np.column_stack([flat, sensors[nearest(flat, sensors[:, :2])[1], 2]])


def has_forbidden_zones(deployment: Deployment) -> bool:
    return any(zone.kind == "forbidden" for zone in deployment.zones)


def allowed(deployment: Deployment, points: Floats) -> Floats:
    return points[~forbidden(deployment.zones, points)]


def surroundings(deployment: Deployment) -> Box:
    """The field, if it is known and holds the nodes; else their box, with room to go round a wall or up a hill."""
    box, area = deployment.bounds, deployment.area
    if area is not None:
        return Box(*map(min, area[:2], box[:2]), *map(max, area[2:], box[2:]))
    margin = 0.1 * max(box.width, box.height, 1)
    return Box(box.left - margin, box.bottom - margin, box.right + margin, box.top + margin)


def along_zones(deployment: Deployment, count: int) -> Floats:
    """About `count` points just outside the forbidden zones, with their corners if there are few."""
    if not has_forbidden_zones(deployment):
        return np.zeros((0, 2))
    import shapely

    ground = shapely.union_all([zone.shape for zone in deployment.zones if zone.kind == "forbidden"])
    edge = ground.buffer(max(1e-5 * ground.length, 1e-6), join_style="mitre").boundary
    points = shapely.get_coordinates(shapely.segmentize(edge, edge.length / count))
    return points[:: 1 + len(points) // (2 * count)]


def proposed(deployment: Deployment, source: LinkSource, count: int, spares: int) -> Floats:
    """About `count` positions for lossy links; more where the field is so large that chains must cross it."""
    box, reach = surroundings(deployment), _reliable_range(deployment, source)
    pitch = math.sqrt(box.width * box.height / (0.6 * count)) or max(box.width, box.height) / count
    parts = [cell_centres(box, int(0.6 * count)), along_zones(deployment, count // 8)]
    if deployment.terrain is not None:
        parts.append(_high_ground(deployment, box, count // 5))
    # A relay beside a sensor or a sink shares its room, however fine the walls.
    ends = np.vstack([deployment.sinks.points, deployment.sensors.points])[:, :2]
    side = min(pitch, reach / 2)
    while len(kept := np.unique(ends // side, axis=0, return_index=True)[1]) > count / 4 and side < reach / 2:
        side *= 1.3
    turns = 0.5 + 2 * np.pi * np.arange(spares + 1) / (spares + 1)
    offsets = 0.1 * min(pitch, reach) * np.column_stack([np.cos(turns), np.sin(turns)])
    parts.append((ends[kept, None] + offsets).reshape(-1, 2))
    if pitch > reach / 2:
        parts.append(_chains(ends[kept][:: 1 + len(kept) // _MOST_JOINED], reach / (3 + spares), 20 * count))
    return allowed(deployment, on_the_ground(deployment, np.unique(np.vstack(parts).round(3), axis=0)))


def _reliable_range(deployment: Deployment, source: LinkSource) -> float:
    """The longest link that works well in at least half of some trials, from sensors in all directions."""
    sensors, box = source.radios(Kind.SENSOR), surroundings(deployment)
    metres = np.geomspace(1e-4, 1, 50) * max(math.hypot(box.width, box.height), 1)
    tails = np.repeat(np.arange(_PROBES) * len(sensors) // _PROBES, len(metres))
    turns, lengths = np.repeat(2.4 * np.arange(_PROBES), len(metres)), np.tile(metres, _PROBES)
    points = sensors.points[tails] + lengths[:, None] * np.column_stack(
        [np.cos(turns), np.sin(turns), 0 * turns]
    )
    links = source.along(sensors, Radios.placed(points), tails, np.arange(len(tails)))
    arrives = np.median(links.arrives.reshape(_PROBES, -1), axis=0)
    return float(metres[arrives >= _RELIABLE * arrives.max()].max())


def _high_ground(deployment: Deployment, box: Box, blocks: int) -> Floats:
    """The highest point in each block of the field."""
    assert deployment.terrain is not None
    samples = cell_centres(box, blocks * _SAMPLES_A_BLOCK)
    samples = samples[np.argsort(-deployment.terrain.ground(samples), kind="stable")]
    samples = allowed(deployment, samples)
    return samples[np.unique(nearest(samples, cell_centres(box, blocks))[1], return_index=True)[1]]


def _chains(ends: Floats, step: float, most: int) -> Floats:
    """Points along a shortest tree that joins the ends."""
    tree = minimum_spanning_tree(distances(ends, ends)).tocoo()
    step = max(step, tree.data.sum() / most)
    lines = (
        np.linspace(ends[a], ends[b], int(length / step) + 2)[1:-1]
        for a, b, length in zip(*tree.coords, tree.data, strict=True)
    )
    return np.vstack([np.zeros((0, 2)), *lines])
