"""What every source of links can be asked."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment, Kind, Node, NodeSet, Quantity
from optimization.links.settings import SiteSettings
from optimization.links.table import PLACED, LinkTable, Radios

# About 700 MB while the pairs are sorted.
MAX_LINKS = 12_000_000


class LinkSource(ABC):
    """`reach` is the planner's range for the links in question, or None for no limit. Only discs heed it."""

    name: ClassVar[str]
    is_disc: ClassVar[bool] = False
    can_place: ClassVar[bool] = True
    """Whether it knows the links of a radio at a new position."""
    uniform = True
    """False for discs where some node has a range of its own."""

    def __init__(self, deployment: Deployment, settings: SiteSettings) -> None:
        self.deployment, self.settings = deployment, settings

    def radios(self, *kinds: Kind) -> Radios:
        """The nodes of each kind in turn, in file order."""
        deployment = self.deployment
        return Radios(
            np.concatenate([deployment.numbers(kind) for kind in kinds]),
            np.vstack([deployment.of_kind(kind).points for kind in kinds]),
        )

    def radios_of(self, nodes: Sequence[Node]) -> Radios:
        """Any nodes. One that the deployment lacks is the site at its position, if there is one."""
        deployment = self.deployment
        sites = {(site.x, site.y, site.z or 0): site.id for site in reversed(deployment.sites.nodes)}
        ids = (n.id if n.id in deployment.by_id else sites.get((n.x, n.y, n.z or 0), "") for n in nodes)
        return Radios(
            np.array([self.number.get(id, PLACED) for id in ids], np.int64), NodeSet(tuple(nodes)).points
        )

    @cached_property
    def number(self) -> dict[str, int]:
        return {node.id: number for number, node in enumerate(self.deployment.nodes)}

    def own(self, name: Quantity) -> Floats:
        """Each node's own value or NaN, by its number. One more entry at the end serves `PLACED`."""
        return np.append(NodeSet(self.deployment.nodes).column(name, np.nan), np.nan)

    @abstractmethod
    def between(
        self,
        senders: Radios,
        receivers: Radios,
        reach: float | None,
        *,
        most: int = MAX_LINKS,
        groups: tuple[Ints, Ints] | None = None,
    ) -> LinkTable:
        """The usable links, sorted by both ends. No radio links to itself.

        `groups` numbers the senders and the receivers, and keeps only links inside a group.
        More than `most` links raise InputError.
        """

    @abstractmethod
    def along(self, senders: Radios, receivers: Radios, tails: Ints, heads: Ints) -> LinkTable:
        """The figures of the given pairs, in their order, whether they are usable or not."""

    def best(self, senders: Radios, receivers: Radios, reach: float | None) -> Ints:
        """Each sender's receiver, or -1: the nearest on discs, else by fewest attempts. The first wins a tie."""
        table = self.between(senders, receivers, reach)
        cost, least = table.length if self.is_disc else table.attempts, np.full(len(senders), np.inf)
        np.minimum.at(least, table.tails, cost)
        order = np.flatnonzero(cost <= least[table.tails] * (1 + 1e-9))[::-1]
        choice = np.full(len(senders), -1, np.int64)
        choice[table.tails[order]] = table.heads[order]
        return choice
