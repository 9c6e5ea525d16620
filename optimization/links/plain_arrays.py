"""The checkers' own links for many pairs at once, where a call for each pair would be too slow."""

import numpy as np
from scipy.spatial import KDTree

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.deployment import Deployment, NodeSet
from optimization.core.settings import Settings

_WITHIN = 1 + 1e-9


class PlainArrays:
    """The nodes of `sets` are numbered in turn. Like `PlainLinks`, it uses no link table."""

    def __init__(self, deployment: Deployment, settings: Settings, *sets: NodeSet) -> None:
        self.spots = np.concatenate([nodes.points for nodes in sets])

    def spans(self, tails: Ints, heads: Ints) -> Floats:
        return np.linalg.norm(self.spots[tails] - self.spots[heads], axis=1)

    def usable(self, tails: Ints, heads: Ints, reach: Floats) -> Flags:
        return self.spans(tails, heads) <= reach * _WITHIN

    def first_choice(self, senders: Ints, receivers: Ints, reach: float) -> Ints:
        """Each sender's nearest receiver in reach, the first of them in a tie, or -1."""
        positions, first_there = np.unique(self.spots[receivers].view("V24").ravel(), return_index=True)
        tree, receivers = KDTree(positions.view(np.float64).reshape(-1, 3)), receivers[first_there]
        gaps, found = tree.query(self.spots[senders], k=2, distance_upper_bound=1.001 * reach + 1e-100)
        joins, choice = gaps[:, 0] <= reach * _WITHIN, np.full(len(senders), -1)
        choice[joins] = receivers[found[joins, 0]]
        for tie in np.flatnonzero(joins & (gaps[:, 1] <= gaps[:, 0] * _WITHIN)):
            rivals = tree.query_ball_point(self.spots[senders[tie]], gaps[tie, 0] * _WITHIN)
            choice[tie] = receivers[rivals].min()
        return choice
