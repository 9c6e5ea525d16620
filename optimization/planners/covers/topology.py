"""Who sees what, who hears whom, and how much of the data can arrive."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from optimization.core.arrays import Flags, Floats, Ints
from optimization.core.control import Control
from optimization.core.deployment import Deployment, Kind
from optimization.core.errors import InputError
from optimization.core.geometry import row_starts
from optimization.links.choose import link_source
from optimization.links.delivery import ReliableRoutes, most_reliable, required_delivery
from optimization.links.sightings import sightings
from optimization.links.source import LinkSource
from optimization.links.table import LinkTable, Sightings
from optimization.planners.covers.drains import Drains, drains_of
from optimization.planners.covers.settings import CoverSettings
from optimization.solvers import new_model

MAX_SENSORS, MAX_TARGETS, MAX_PAIRS = 20_000, 5_000, 3_000_000
# Of a share of the data.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Topology:
    """The links of a deployment, with sensors and targets numbered in file order."""

    deployment: Deployment
    settings: CoverSettings

    def __post_init__(self) -> None:
        sensors, targets = len(self.deployment.sensors), len(self.deployment.targets)
        if sensors > MAX_SENSORS or targets > MAX_TARGETS:
            raise InputError(
                f"A sleep schedule takes up to {MAX_SENSORS:,} sensors and {MAX_TARGETS:,} targets, and this "
                f"deployment has {sensors:,} and {targets:,}. Split the field, or use fewer targets."
            )

    @cached_property
    def drains(self) -> Drains:
        return drains_of(self.deployment, self.settings)

    @property
    def battery(self) -> Floats:
        return self.drains.battery

    @cached_property
    def alive(self) -> Flags:
        """The sensors that have energy left after waking once."""
        return self.battery > self.settings.wake_cost

    @cached_property
    def needed(self) -> int:
        """How many targets each cover must watch."""
        return max(1, math.ceil((self.settings.coverage - 1e-9) * len(self.deployment.targets)))

    @cached_property
    def source(self) -> LinkSource:
        return link_source(self.deployment, self.settings)

    @cached_property
    def sights(self) -> Sightings:
        return sightings(self.deployment, self.settings, self.settings.sensing_range, MAX_PAIRS)

    @cached_property
    def table(self) -> LinkTable:
        """All links from a sensor. The receivers are the sensors, and then the sinks."""
        radios = self.source.radios
        return self.source.between(
            radios(Kind.SENSOR), radios(Kind.SENSOR, Kind.SINK), self.settings.radio_range
        )

    @cached_property
    def sink_of(self) -> Ints:
        """The sink that each sensor sends to in one hop, or -1."""
        source = self.source
        return source.best(source.radios(Kind.SENSOR), source.radios(Kind.SINK), self.settings.radio_range)

    @cached_property
    def direct(self) -> Flags:
        """The sensors that have a link to a sink; all of them in a coverage list."""
        return self.sink_of >= 0 if self.deployment.sees is None else np.ones(len(self.battery), bool)

    @cached_property
    def links(self) -> tuple[Ints, Ints]:
        """Each sensor that is not direct, with each sensor that it can send to."""
        if not self.source.is_disc:
            kept = ~self.direct[self.table.tails] & (self.table.heads < len(self.direct))
            return self.table.tails[kept], self.table.heads[kept]
        sensors, far = self.source.radios(Kind.SENSOR), np.flatnonzero(~self.direct)
        table = self.source.between(sensors[far], sensors, self.settings.radio_range, most=MAX_PAIRS)
        return far[table.tails], table.heads

    def linked(self, among: Flags) -> Flags:
        """Those of `among` that reach a sink through each other."""
        tails, heads = self.links
        kept = among[tails] & among[heads]
        graph = csr_array(
            (np.ones(kept.sum()), heads[kept], row_starts(tails[kept], len(among))), (len(among),) * 2
        )
        _, part = connected_components(graph, directed=False)
        return among & np.isin(part, part[among & self.direct])

    def seers_of_each(self, among: Flags) -> Ints:
        """For each target, how many of `among` see it."""
        seers, seen = self.sights
        return np.bincount(seen[among[seers]], minlength=len(self.deployment.targets))

    def suffices(self, among: Flags) -> bool:
        """Whether `among` see enough targets and can report, were there no limit on targets per source."""
        return bool((self.seers_of_each(self.linked(among)) >= self.settings.watchers).sum() >= self.needed)

    def routes_among(self, among: Flags) -> tuple[LinkTable, ReliableRoutes]:
        """The links of `among` to each other and to the sinks, and the most reliable routes over them."""
        table, sinks = self.table, np.arange(len(among), self.table.shape[1])
        table = table.keep(among[table.tails] & np.append(among, np.ones(len(sinks), bool))[table.heads])
        return table, most_reliable(table, sinks)

    @cached_property
    def best_arrivals(self) -> Floats:
        """The share of each sensor's data that arrives if all live sensors are awake."""
        return self.routes_among(self.alive)[1].arrives[: len(self.alive)]

    def best_sources(self, merit: Floats, capacity: int | None) -> Ints:
        """The source of each sighting in the cover of most `merit`, with at most `capacity` targets on each.

        With a capacity, several watchers and partial coverage all at once, a better cover may exist.
        """
        (seers, seen), watchers = self.sights, self.settings.watchers
        usable = self.best_arrivals[seers] > 0
        seers, seen = seers[usable], seen[usable]
        order = np.lexsort((seers, -merit[seers], seen))
        starts = row_starts(seen[order], len(self.deployment.targets))
        targets = np.flatnonzero(np.diff(starts) >= watchers)
        teams = seers[order][starts[targets, None] + np.arange(watchers)]
        best = np.argsort(-merit[teams].sum(axis=1), kind="stable")[: self.needed]
        if capacity is None:
            return teams[best].ravel()
        eligible = np.isin(seen, targets[best] if watchers > 1 else targets)
        return self._shared(seers[eligible], seen[eligible], merit, capacity)

    def _shared(self, seers: Ints, seen: Ints, merit: Floats, capacity: int) -> Ints:
        """A transport problem. Only the order of the merits matters to it, and ranks leave no ties."""
        rank, watchers = np.argsort(np.argsort(-merit, kind="stable")), self.settings.watchers
        model = new_model(self.settings.solver, maximise=True)
        chosen = model.add_columns(len(seers), cost=len(rank) - rank[seers], upper=1)
        model.at_most(len(rank), [(seers, chosen, 1)], capacity)
        model.at_most(len(self.deployment.targets), [(seen, chosen, 1)], watchers)
        model.at_most(1, [(0, chosen, 1)], self.needed * watchers)
        return seers[model.solve(Control()).values > 0.5]

    @property
    def most_reliable_sources(self) -> Ints:
        """Rounded, so that a tie goes to file order."""
        return self.best_sources(self.best_arrivals.round(9), self.settings.max_targets)

    def delivered_by(self, sources: Ints) -> float:
        data = self.drains.reports[sources]
        return float(data @ self.best_arrivals[sources] / data.sum()) if data.any() else 1.0

    @cached_property
    def required(self) -> float:
        """The share of the data that must arrive, or zero if no route could fall short."""
        if self.source.is_disc or self.settings.min_delivery == 0 or (self.table.arrives == 1).all():
            return 0.0
        return required_delivery(self.settings, self.delivered_by(self.most_reliable_sources))

    @property
    def least_drains(self) -> tuple[float, Floats]:
        """The least that any relay drains above the idle cost, and that each sensor does as a source."""
        given = self.drains
        as_relay = min(given.relay, given.source) + given.send * float(given.reports.min())
        return as_relay, given.source + given.target + given.send * given.reports

    @property
    def is_routed(self) -> bool:
        """Whether it matters which routes the awake sensors take."""
        return bool(self.drains.send or self.required)
