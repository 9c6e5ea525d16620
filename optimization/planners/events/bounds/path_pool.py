"""What the two path-generating LPs share: the paths that they hold."""

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.planners.events.instance import Instance


class PathPool:
    """Distinct paths, each for one group of reports, and the LP column of each."""

    def __init__(self, instance: Instance) -> None:
        self._sensors = instance.sensors
        self._seen: set[tuple[int, bytes]] = set()
        self.groups = np.zeros(0, np.int64)
        self.columns = np.zeros(0, np.int64)
        self.paths = np.zeros((0, instance.depth + 1), np.int64)

    def unseen(self, groups: Ints, paths: Ints) -> tuple[Ints, Ints]:
        """Those of the paths that were not offered before."""
        fresh = []
        for row, key in enumerate(zip(groups.tolist(), map(np.ndarray.tobytes, paths), strict=True)):
            if key not in self._seen and paths[row, 0] >= 0:
                self._seen.add(key)
                fresh.append(row)
        return groups[fresh], paths[fresh]

    def relays(self, paths: Ints) -> tuple[Ints, Ints]:
        """Row and sensor of each relay on the paths."""
        rows, steps = np.nonzero((paths[:, 1:] >= 0) & (paths[:, 1:] < self._sensors))
        return rows, paths[rows, steps + 1]

    def record(self, groups: Ints, paths: Ints, columns: Ints) -> None:
        self.groups, self.columns = np.append(self.groups, groups), np.append(self.columns, columns)
        self.paths = np.vstack([self.paths, paths])


def jitter(rng: np.random.Generator, count: int) -> Floats:
    """Most prices are zero. These tiny costs break the ties, differently each round."""
    return 1e-7 * rng.uniform(0.2, 1, count)
