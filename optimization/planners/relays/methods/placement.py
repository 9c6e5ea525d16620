"""The fewest relays that cover the sensors and reach the sink, energy aside: search, then proof."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.errors import InputError
from optimization.core.phrases import number
from optimization.planners.relays.bounds import combinatorial
from optimization.planners.relays.candidates.disc import coverage
from optimization.planners.relays.candidates.dominance import undominated
from optimization.planners.relays.candidates.select import MOST_TABLED
from optimization.planners.relays.instance import MAX_RELAYS, whole_bound
from optimization.planners.relays.methods.connectivity_repair import ANYWHERE, STAGGER, connected, usable
from optimization.planners.relays.methods.flow_lp import along_tree
from optimization.planners.relays.methods.incumbent import Search
from optimization.planners.relays.methods.milp import Placement, pairs_in_range
from optimization.planners.relays.methods.multicover_search import smaller_designs
from optimization.solvers import Ending

# HiGHS needs some hundred bytes for each entry of an integer program.
_MOST_ENTRIES = 1_200_000
_MOST_KEPT_FOR_LINKS = 3000
_SLANTS = (0.05, 0.2, 0.4, 0.7, 1.0)


class Placed(NamedTuple):
    """The smallest known set of candidates that covers the sensors, and the smallest that is also connected."""

    cover: Floats
    spots: Floats


def place(search: Search, thorough: bool = True) -> Placed:
    """A first design at once, the covering bound, and then local search if `thorough`."""
    field = search.field
    search.prove(max(combinatorial.chain_bound(field), combinatorial.energy_bound(field)), anywhere=True)
    cover = next(smaller_designs(field, search.candidates.core, None, 0, search.control, search.rng))
    if len(cover) > MAX_RELAYS:
        raise InputError(
            f"A sensor range of {number(field.settings.sensor_range)} m calls for more than {MAX_RELAYS:,} "
            "relays. Raise the range, or split the field."
        )
    spots = _offered(search, connected(field, cover, search.candidates.confines))
    fewest = _covering_bound(search, len(cover))
    _prove_cover(search, fewest)
    if thorough and len(cover) > fewest and not search.settles(len(spots)):
        covering = search.phase("Covering the sensors", 0.5)
        for found in covers(search, fewest, covering):
            if len(found) < len(cover):
                cover = found
                spots = min(
                    spots, _offered(search, connected(field, cover, search.candidates.confines)), key=len
                )
        search.cut_short |= bool(covering.stop_reason)
    if len(spots) > len(cover) + combinatorial.bridge_bound(field) and not search.settles(len(spots)):
        spots = _link_up(search, cover, spots, search.phase("Linking relays to the sink", 0.4))
    return Placed(cover, spots)


def covers(search: Search, enough: int, control: Control) -> Iterator[Floats]:
    """Ever smaller covers from a fresh start, down to `enough` relays."""
    sensors = len(search.field.sensors)
    patience = min(2_000_000, 2000 + 100 * sensors + sensors**2 // 4)
    for cover in smaller_designs(search.field, search.candidates.core, None, patience, control, search.rng):
        yield cover
        if len(cover) <= enough:
            return


def prove_placement(search: Search, placed: Placed, control: Control) -> Floats:
    """Integer programs close the gap: covering alone, and with forwarders if that is not enough."""
    field, (cover, spots) = search.field, placed
    core = field.merged(search.candidates.core, cover)
    if field.heard(core).sum() > _MOST_ENTRIES:
        return spots
    needs_links = len(spots) > len(cover) + combinatorial.bridge_bound(field)
    program = Placement(field, core)
    solution = program.solve(cover, control.within(0.3 * control.remaining) if needs_links else control)
    _prove_cover(search, whole_bound(solution.bound))
    if solution.found:
        found = connected(field, program.spots_in(solution.values), search.candidates.confines)
        spots = min(spots, _offered(search, found), key=len)
    if not search.settles(len(spots)) and not control.stop_reason:
        pool = _linkable(search, spots)
        if pairs_in_range(field, pool) / 2 + field.heard(pool).sum() <= _MOST_ENTRIES:
            program = Placement(field, pool)
            program.require_forwarders()
            solution = program.solve(spots, control)
            if solution.found:
                spots = min(spots, _offered(search, program.spots_in(solution.values)), key=len)
            search.prove(whole_bound(solution.bound))
    search.cut_short |= solution.ending == Ending.STOPPED
    return spots


def _covering_bound(search: Search, known: int) -> int:
    table = coverage(search.field, search.candidates.core)
    return combinatorial.cover_bound(search.field, table, known, search.phase("Bounding the count", 0.25))


def _prove_cover(search: Search, fewest: int) -> None:
    search.prove(fewest + combinatorial.bridge_bound(search.field), anywhere=search.candidates.complete)


def _offered(search: Search, spots: Floats) -> Floats:
    if search.best is None or len(spots) < len(search.best):
        search.consider(along_tree(search.field, spots))
    return spots


def _linkable(search: Search, *chains: Floats) -> Floats:
    """The positions among which forwarders are sought. Free relays make `chains` part of the candidates."""
    field, candidates = search.field, search.candidates
    if not candidates.free:
        return candidates.pool
    few = len(candidates.pool) <= _MOST_KEPT_FOR_LINKS or candidates.linked
    pool = field.merged(candidates.pool if few else candidates.core, *chains)
    search.candidates = replace(candidates, pool=pool, core=undominated(field, pool), linked=True)
    if not candidates.complete:
        # A new position may hear sensors that no candidate heard together, which voids the covering bound.
        search.bound = search.bound_anywhere
        search.prove(_covering_bound(search, len(chains[0])) + combinatorial.bridge_bound(field))
    return usable(field, pool)


def _link_up(search: Search, cover: Floats, spots: Floats, control: Control) -> Floats:
    """Local search with forwarders, among chains laid in several ways where relays are free."""
    field, free = search.field, search.candidates.free
    links = field.rules.relay_links
    # Bunched forwarders make the shortest chain, and evenly spaced ones are easier for other chains to join.
    ways = list(product(_SLANTS, (STAGGER, 1 / links) if links > 1 else (STAGGER,))) if free else []
    for _ in range(3 if free else 1):
        chains = [connected(field, cover, ANYWHERE, *way) for way in ways if not control.stop_reason]
        pool, start = _linkable(search, spots, *chains), min([spots, *chains], key=len)
        if field.heard(pool).sum() > MOST_TABLED:
            pool = field.merged(search.candidates.core, start)
        patience = min(30_000, 2000 + 30 * len(pool))
        for spots in smaller_designs(field, pool, start, patience, control, search.rng):
            if search.settles(len(spots)):
                break
        cover = _offered(search, spots)[field.heard(spots) > 0]
        if search.settles(len(spots)) or control.stop_reason:
            break
    return spots
