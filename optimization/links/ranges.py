"""The least ranges at which discs would do, for remedies and suggested settings."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, QhullError

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.geometry import lengths, nearest
from optimization.core.phrases import amount, quoted
from optimization.links.table import Sightings


def sensing_needed(deployment: Deployment, seen: Sightings, among: Flags, watchers: int = 1) -> Floats:
    """For each target, the sensing range at which `watchers` of the sensors `among` see it.

    Sensors with a range of their own keep it.
    """
    targets = deployment.targets.points
    follows = np.isnan(deployment.sensors.column("sensing_range", np.nan))
    lacking = watchers - np.bincount(seen.targets[(among & ~follows)[seen.sensors]], minlength=len(targets))
    points, needs = deployment.sensors.points[among & follows], np.where(lacking > 0, np.inf, 0.0)
    for rank in range(1, min(watchers, len(points)) + 1):
        needs[lacking == rank] = nearest(targets[lacking == rank], points, rank)[0]
    return needs


def radio_needed(deployment: Deployment, seen: Sightings, among: Flags, watchers: int = 1) -> Floats:
    """For each target, the radio range at which `watchers` of its sensors reach a sink through `among`."""
    reach = np.full(len(among), np.inf)
    reach[among] = range_to_reach(deployment.sensors.points[among], deployment.sinks.points)
    ranked = reach[seen.sensors[np.lexsort((reach[seen.sensors], seen.targets))]]
    sizes = np.bincount(seen.targets, minlength=len(deployment.targets))
    needs = np.full(len(sizes), np.inf)
    needs[sizes >= watchers] = ranked[(np.cumsum(sizes) - sizes + watchers - 1)[sizes >= watchers]]
    return needs


def why_unseen(deployment: Deployment, targets: Ints, among: Flags, reach: float) -> str:
    """The end of a sentence on the target that is farthest from the sensors `among`."""
    live = np.flatnonzero(among)
    spans, closest = nearest(deployment.targets.points[targets], deployment.sensors.points[live])
    worst = int(spans.argmax())
    sensor = deployment.sensors.nodes[live[closest[worst]]]
    own = reach if sensor.sensing_range is None else sensor.sensing_range
    target = quoted(deployment.targets.ids[targets[worst]]) if len(targets) > 1 else "it"
    hidden = deployment.walls and spans[worst] <= own
    reason = "but behind a wall" if hidden else f"and its sensing range is {amount(own, 'm')}"
    return (
        f"the sensor nearest to {target}, {quoted(sensor.id)}, is {amount(spans[worst], 'm')} away {reason}."
    )


def range_to_reach(points: Floats, sinks: Floats) -> Floats:
    """For each point, the shortest radio range at which it reaches a sink through the others."""
    count = len(points)
    tails, heads = _spanning_candidates(points)
    spans = np.concatenate([lengths(points[tails], points[heads]), nearest(points, sinks)[0]])
    ends = np.concatenate([tails, np.arange(count)]), np.concatenate([heads, np.full(count, count)])
    # Before 1.17.1, SciPy takes only 32-bit indices here.
    ends = ends[0].astype(np.int32), ends[1].astype(np.int32)
    # A weight of zero would mean "no link" to SciPy.
    tree = minimum_spanning_tree(csr_array((np.maximum(spans, 1e-300), ends), shape=(count + 1,) * 2))
    tree = (tree + tree.T).tocsr()
    needed, frontier = np.full(count + 1, np.inf), [count]
    needed[count] = 0
    for node in frontier:
        for entry in range(tree.indptr[node], tree.indptr[node + 1]):
            if needed[other := tree.indices[entry]] == np.inf:
                needed[other] = max(needed[node], tree.data[entry])
                frontier.append(other)
    return needed[:count]


def _spanning_candidates(points: Floats) -> tuple[Ints, Ints]:
    """Links among which a minimum spanning tree lies: all of them, or a triangulation's."""
    count = len(points)
    if count <= 200:
        tails, heads = np.triu_indices(count, 1)
        return tails, heads
    varying = points[:, np.ptp(points, axis=0) > 0]
    try:
        # Joggling keeps repeated and collinear points in the triangulation.
        cells = Delaunay(varying - varying.mean(axis=0), qhull_options="QJ").simplices.astype(np.int64)
        first, second = np.triu_indices(cells.shape[1], 1)
        ends = np.sort([cells[:, first].ravel(), cells[:, second].ravel()], axis=0)
        tails, heads = np.divmod(np.unique(ends[0] * count + ends[1]), count)
        return tails, heads
    except (QhullError, ValueError):
        along = np.lexsort(points.T)
        return along[:-1], along[1:]
