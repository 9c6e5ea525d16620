"""The positions that a design may use, thinned where all of them would not fit in memory."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from optimization.core.arrays import Floats
from optimization.planners.relays.candidates import disc
from optimization.planners.relays.candidates.dominance import undominated
from optimization.planners.relays.instance import Field, rows_in
from optimization.planners.relays.methods.connectivity_repair import ANYWHERE, connected, usable

MOST_POSITIONS = 250_000
# Pairs of a sensor and a position in its reach: those looked at once, and those kept in a table.
MOST_SIFTED, MOST_TABLED = 30_000_000, 2_500_000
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
    def confines(self) -> Floats:
        return ANYWHERE if self.free else self.pool

    @property
    def notices(self) -> list[str]:
        if not self.thinned:
            return []
        return [
            "The candidate positions would not all fit in memory, so they were thinned to "
            f"{len(self.pool):,}. The bound holds for those; a design with fewer relays may exist."
        ]


def offered(field: Field) -> Floats:
    """The grid or the user's sites, usable or not."""
    return (
        disc.grid(field)
        if field.settings.candidates == "grid"
        else field.spots(field.deployment.sites.points)
    )


def candidates_for(field: Field, rng: np.random.Generator) -> Candidates:
    kind, thinned = field.settings.candidates, False
    if kind in ("grid", "given"):
        pool = usable(field, offered(field))
    else:
        centres, thinned = _centres(field, rng)
        pool = disc.intersections(centres, field.settings.sensor_range)
        if kind == "auto":
            pool = np.concatenate([pool, disc.towards_sink(field, centres)])
        pool = disc.topped_up(field, field.spots(pool), rng)
        if kind == "reduced":
            pool, cut = _within(field, pool, MOST_TABLED * 2, rng, free=True)
            pool, thinned = _reduce(field, pool), thinned or cut
        if kind != "auto":
            pool = connected(field, pool)
    free = kind == "auto"
    pool, cut = _within(field, pool, MOST_SIFTED, rng, free)
    core, thinned = undominated(field, pool), thinned or cut
    complete = free and not np.ptp(np.append(field.sensors[:, 2], field.sink[2]))
    if free and field.rules.sensor_links > 1 and field.heard(core).sum() <= MOST_TABLED:
        pool = field.merged(pool, disc.inside_regions(field, core))
        core = undominated(field, pool)
        complete = complete and field.heard(core).sum() <= MOST_TABLED and _is_ample(field, core)
    if field.heard(core).sum() > MOST_TABLED:
        pool, cut = _within(field, core if free else pool, MOST_TABLED, rng, free)
        core = undominated(field, pool)
        thinned |= cut
    return Candidates(pool, core, free, thinned, complete and not thinned)


def _is_ample(field: Field, core: Floats) -> bool:
    """Whether each set of sensors that the core hears is heard often enough to give them all their relays."""
    return bool(
        (np.unique(disc.signatures(field, core), return_counts=True)[1] >= field.rules.sensor_links).all()
    )


def _centres(field: Field, rng: np.random.Generator) -> tuple[Floats, bool]:
    """The sensors whose circles are crossed: all of them, or a sample whose intersections fit."""
    centres = rng.permutation(np.unique(field.sensors, axis=0))
    most, size = min(MOST_POSITIONS, MOST_SIFTED / field.heard(centres[:200]).mean() / 1.2), len(centres)
    while True:
        sample = centres[:size]
        near = KDTree(sample).query_ball_point(sample[:500], 2 * field.rules.sensor_reach, return_length=True)
        if size * near.mean() <= most:
            return sample, size < len(centres)
        size = int(size * max(0.5, 0.97 * np.sqrt(most / (size * near.mean()))))


def _within(
    field: Field, pool: Floats, most: int, rng: np.random.Generator, free: bool
) -> tuple[Floats, bool]:
    """A sample of the pool that about `most` pairs reach and that still holds a design; and whether it is one."""
    pairs = field.heard(pool[:: 1 + len(pool) // 2000]).mean() * len(pool)
    if pairs <= most * 0.9:
        return pool, False
    sample, cover = pool[rng.random(len(pool)) < 0.8 * most / pairs], disc.simple_cover(field, pool)
    if free:
        return field.merged(sample, cover), True
    return usable(field, field.merged(sample, connected(field, cover, pool))), True


def _reduce(field: Field, pool: Floats) -> Floats:
    """One greedy pass leaves the program no choice, so it is repeated on the positions left over.

    Four single covers give about the 57 to 66 positions that the paper reports for its fields.
    """
    kept = []
    for _ in range(max(2, _REDUCTION_PASSES // field.rules.sensor_links)):
        if field.heard(pool).any():
            kept.append(disc.reduced(field, pool))
            pool = np.delete(pool, rows_in(pool, kept[-1]), axis=0)
    return field.merged(*kept)
