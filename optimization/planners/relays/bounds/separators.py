"""A bound for sparse fields that holds wherever relays stand.

Data from a group of sensors must cross each band, one relay range wide, that lies round the group
and short of every sink. So each such band holds forwarders, just as each sensor's disc holds its
relays. A linear program spreads the fewest relays over small cells to meet all these needs; a
cell counts for every region that it touches.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.core.geometry import distances
from optimization.planners.relays.bounds.cells import cells_around
from optimization.planners.relays.instance import whole_bound
from optimization.solvers import Ending, new_model

_CELLS, _MOST_SENSORS, _MOST_REGIONS = 24_000, 150, 2500
_ROWS_A_ROUND, _ROUNDS, _MOST_ENTRIES = 60, 12, 1_200_000


class Discs(NamedTuple):
    """No link is longer than these reaches. With `inwards`, each forwarder is nearer a sink, seen from above."""

    sensors: Floats
    sensor_reaches: Floats
    sinks: Floats
    relay_reach: float
    sensor_links: int
    relay_links: int
    inwards: bool


def separator_bound(discs: Discs, known: int, solver: str, control: Control) -> int:
    """A design of `known` relays exists. The rows that are most broken come in first."""
    if not len(discs.sensors) or control.stop_reason:
        return 0
    kept = _spread_out(discs.sensors[:, :2])
    discs = discs._replace(sensors=discs.sensors[kept, :2], sensor_reaches=discs.sensor_reaches[kept])
    regions = []
    for region in _regions(discs):
        regions.append(region)
        if len(regions) == _MOST_REGIONS or control.stop_reason:
            break
    table, sensors = np.array(regions), len(kept)
    wanted = np.where(np.arange(len(table)) < sensors, discs.sensor_links, discs.relay_links)
    rows, keys, fewest, entries = np.arange(min(sensors, len(table))), np.random.default_rng(0), 0, 0
    for _ in range(_ROUNDS):
        # Cells that lie in the same regions make one column.
        cells = np.unique(csr_array(table[rows]).T @ keys.random(len(rows)), return_index=True)[1]
        matrix, model = csr_array(table[np.ix_(rows, cells)]), new_model(solver)
        if (entries := entries + matrix.nnz) > _MOST_ENTRIES:
            break
        model.add_columns(len(cells), cost=1)
        model.at_least(len(rows), matrix, wanted[rows])
        if (solution := model.solve(control)).ending != Ending.OPTIMAL:
            break
        fewest, used = whole_bound(solution.objective), solution.values > 1e-9
        lacking = wanted - table[:, cells[used]] @ solution.values[used]
        if fewest >= known or not len(broken := np.flatnonzero(lacking > 1e-6)):
            break
        # A small region that lacks much says most.
        order = np.argsort(table[broken].sum(axis=1) / lacking[broken] * keys.uniform(1, 3, len(broken)))
        rows = np.append(rows, broken[order[: max(_ROWS_A_ROUND, 2 * known)]])
    return fewest


def _spread_out(points: Floats) -> Ints:
    """A bound for some of the sensors holds for all. Each next one is the farthest from those before."""
    taken, gaps = list[int](), np.full(len(points), np.inf)
    while len(taken) < _MOST_SENSORS and gaps.max() > 0:
        taken.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, distances(points[taken[-1:]], points)[0])
    return np.array(taken)


def _regions(discs: Discs) -> Iterator[Flags]:
    """The cells of each sensor's disc, and then of the bands.

    A relay outside the cells' box counts at the box's edge, which lengthens no link and no distance
    to a sink. Under the rule for forwarders, the innermost relay that a band encloses has its
    forwarders in the band, nearer a sink than the relay of the group's innermost sensor.
    """
    sinks, reach = discs.sinks[:, :2], discs.relay_reach
    to_sink = distances(discs.sensors, sinks).min(axis=1)
    margin = float(discs.sensor_reaches.max())
    cells, slack = cells_around(np.vstack([discs.sensors, sinks]), margin, _CELLS)
    beyond = (distances(discs.sensors, cells) - discs.sensor_reaches[:, None]).astype(np.float32)
    inner, slack = distances(sinks, cells).min(axis=0) - slack, slack * 1.001
    yield from beyond <= slack
    for group in _groups(discs.sensors, to_sink):
        outside = beyond[group].min(axis=0)
        near = inner < ((to_sink + discs.sensor_reaches)[group].min() if discs.inwards else np.inf)
        last = (to_sink - discs.sensor_reaches)[group].min() - reach
        for start in np.arange(2 * slack, last, reach + 2 * slack)[:_MOST_REGIONS]:
            yield near & (outside > start - slack) & (outside <= start + reach + slack)


def _groups(sensors: Floats, to_sink: Floats) -> Iterator[list[int]]:
    """Each sensor alone, and then with ever more of its nearest neighbours among those that are farther out."""
    gaps, groups = distances(sensors, sensors), [[sensor] for sensor in range(len(sensors))]
    nearest = np.where(to_sink >= to_sink[:, None], gaps, np.inf)
    np.fill_diagonal(nearest, np.inf)
    yield from ([*group] for group in groups)
    seen, size = set[frozenset[int]](), 1
    while np.isfinite(nearest).any():
        size += 1
        for first, group in enumerate(groups):
            if np.isfinite(nearest[first, other := int(nearest[first].argmin())]):
                group.append(other)
                nearest[first] = np.where(
                    np.isinf(nearest[first]), np.inf, np.minimum(nearest[first], gaps[other])
                )
                nearest[first, other] = np.inf
                # Larger groups differ little from one size to the next.
                is_wanted = size % (1 + size * len(sensors) // 150) == 0 or np.isinf(nearest[first]).all()
                if is_wanted and frozenset(group) not in seen:
                    seen.add(frozenset(group))
                    yield [*group]
