"""The positions that a design may use, thinned where all of them would not fit in memory."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from optimization.core.arrays import Floats
from optimization.links.disc_placement import circle_crossings, count_in_reach
from optimization.planners.relays.candidates import disc
from optimization.planners.relays.candidates.dominance import undominated
from optimization.planners.relays.instance import Instance, rows_in
from optimization.planners.relays.methods.connectivity_repair import ANYWHERE, connected, usable

MOST_POSITIONS = 250_000
# Pairs of a sensor and a position in its reach: those looked at once, and those kept in a table.
MOST_EXAMINED, MOST_TABLED = 30_000_000, 2_500_000
_REDUCTION_PASSES = 4


@dataclass(frozen=True)
class Candidates:
    """`core` is the undominated part of `pool`.

    Relays that are `free` may leave the pool, which gains their forwarders once it is `linked`. In
    any other pool, every position is usable. A `complete` pool covers the sensors with as few relays
    as any positions at all.
    """

    pool: Floats
    core: Floats
    free: bool
    thinned: bool
    complete: bool
    linked: bool = False

    @property
    def allowed(self) -> Floats:
        return ANYWHERE if self.free else self.pool

    @property
    def notices(self) -> list[str]:
        if not self.thinned:
            return []
        return [
            "The candidate positions would not all fit in memory, so they were thinned to "
            f"{len(self.pool):,}. The bound holds for those; a design with fewer relays may exist."
        ]


def offered(instance: Instance) -> Floats:
    """The grid or the user's sites, usable or not."""
    return (
        disc.grid(instance)
        if instance.settings.candidates == "grid"
        else instance.positions(instance.deployment.sites.points)
    )


def candidates_for(instance: Instance, rng: np.random.Generator) -> Candidates:
    kind, thinned = instance.settings.candidates, False
    if kind in ("grid", "given"):
        pool = usable(instance, offered(instance))
    else:
        centres, thinned = _centres(instance, rng)
        pool = circle_crossings(centres, instance.settings.sensor_range)
        if kind == "auto":
            pool = np.concatenate([pool, disc.towards_sink(instance, centres)])
        pool = disc.topped_up(instance, instance.positions(pool), rng)
        if kind == "reduced":
            pool, cut = _within(instance, pool, MOST_TABLED * 2, rng, free=True)
            pool, thinned = _reduce(instance, pool), thinned or cut
        if kind != "auto":
            pool = connected(instance, pool)
    free = kind == "auto"
    pool, cut = _within(instance, pool, MOST_EXAMINED, rng, free)
    core, thinned = undominated(instance, pool), thinned or cut
    complete = free and not np.ptp(np.append(instance.sensors[:, 2], instance.sink[2]))
    if free and instance.rules.sensor_links > 1 and instance.heard(core).sum() <= MOST_TABLED:
        pool = instance.merged(pool, disc.inside_regions(instance, core))
        core = undominated(instance, pool)
        complete = complete and instance.heard(core).sum() <= MOST_TABLED and _is_ample(instance, core)
    if instance.heard(core).sum() > MOST_TABLED:
        pool, cut = _within(instance, core if free else pool, MOST_TABLED, rng, free)
        core = undominated(instance, pool)
        thinned |= cut
    return Candidates(pool, core, free, thinned, complete and not thinned)


def _is_ample(instance: Instance, core: Floats) -> bool:
    """Whether each set of sensors that the core hears is heard often enough to give them all their relays."""
    return bool(
        (
            np.unique(disc.signatures(instance, core), return_counts=True)[1] >= instance.rules.sensor_links
        ).all()
    )


def _centres(instance: Instance, rng: np.random.Generator) -> tuple[Floats, bool]:
    """The sensors whose circles are crossed: all of them, or a sample whose intersections fit."""
    centres = rng.permutation(np.unique(instance.sensors, axis=0))
    most, size = min(MOST_POSITIONS, MOST_EXAMINED / instance.heard(centres[:200]).mean() / 1.2), len(centres)
    while True:
        sample = centres[:size]
        near = count_in_reach(KDTree(sample), sample[:500], 2 * instance.rules.sensor_reach)
        if size * near.mean() <= most:
            return sample, size < len(centres)
        size = int(size * max(0.5, 0.97 * np.sqrt(most / (size * near.mean()))))


def _within(
    instance: Instance, pool: Floats, most: int, rng: np.random.Generator, free: bool
) -> tuple[Floats, bool]:
    """A sample of the pool that about `most` pairs reach and that still holds a design; and whether it is one."""
    pairs = instance.heard(pool[:: 1 + len(pool) // 2000]).mean() * len(pool)
    if pairs <= most * 0.9:
        return pool, False
    sample, cover = pool[rng.random(len(pool)) < 0.8 * most / pairs], disc.simple_cover(instance, pool)
    if free:
        return instance.merged(sample, cover), True
    return usable(instance, instance.merged(sample, connected(instance, cover, pool))), True


def _reduce(instance: Instance, pool: Floats) -> Floats:
    """One greedy pass leaves the program no choice, so it is repeated on the positions left over.

    Four single covers give about the 57 to 66 positions that the paper reports for its fields.
    """
    kept = []
    for _ in range(max(2, _REDUCTION_PASSES // instance.rules.sensor_links)):
        if instance.heard(pool).any():
            kept.append(disc.reduced(instance, pool))
            pool = np.delete(pool, rows_in(pool, kept[-1]), axis=0)
    return instance.merged(*kept)
