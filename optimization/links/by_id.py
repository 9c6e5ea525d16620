"""A planner's links as plain dictionaries, for users' own methods."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from optimization.core.deployment import Deployment, Kind
from optimization.core.planner import Reach
from optimization.core.settings import Settings
from optimization.links.choose import link_source
from optimization.links.sightings import sightings


class Link(NamedTuple):
    """Metres, the share of frames that arrive at once and after retries, and the attempts for each."""

    length: float
    pdr: float
    arrives: float
    attempts: float


class Links:
    """`reach[a][b]` is the link from `a` to `b`, if it is usable; `sees[sensor]` lists its targets."""

    def __init__(self, deployment: Deployment, settings: Settings, reaches: Sequence[Reach]) -> None:
        self._deployment, self._settings, self._reaches = deployment, settings, reaches

    @cached_property
    def reach(self) -> dict[str, dict[str, Link]]:
        deployment, source = self._deployment, link_source(self._deployment, self._settings)
        found: dict[str, dict[str, Link]] = {n.id: {} for n in deployment.nodes if n.kind != Kind.TARGET}
        for reach in self._reaches if deployment.has_positions else ():
            if reach.stated_as == "sensing" or not reach.reaches:
                continue
            ends = source.radios(reach.around), source.radios(*reach.reaches)
            if reach.around == Kind.HEAD:
                # A head's range is that of the links to it, and sinks stand in where there is no head.
                ends = ends[1], ends[0] if deployment.heads else source.radios(Kind.SINK)
            table = source.between(*ends, getattr(self._settings, reach.setting))
            numbers = ends[0].numbers[table.tails], ends[1].numbers[table.heads]
            columns = *numbers, table.length, table.pdr, table.arrives, table.attempts
            for tail, head, *figures in zip(*(column.tolist() for column in columns), strict=True):
                found[deployment.nodes[tail].id][deployment.nodes[head].id] = Link(*figures)
        return found

    @cached_property
    def sees(self) -> dict[str, list[str]]:
        sensors, targets = self._deployment.sensors.ids, self._deployment.targets.ids
        found: dict[str, list[str]] = {sensor: [] for sensor in sensors}
        for reach in self._reaches:
            if reach.stated_as == "sensing":
                seen = sightings(self._deployment, self._settings, getattr(self._settings, reach.setting))
                for sensor, target in zip(seen.sensors.tolist(), seen.targets.tolist(), strict=True):
                    found[sensors[sensor]].append(targets[target])
        return found
