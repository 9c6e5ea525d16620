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
from optimization.planners.relays.bounds.anywhere import bound_on_equal_discs, level_relaxation
from optimization.planners.relays.candidates.disc import coverage
from optimization.planners.relays.candidates.dominance import undominated
from optimization.planners.relays.candidates.select import MOST_TABLED, effort_for
from optimization.planners.relays.instance import MAX_RELAYS, whole_bound
from optimization.planners.relays.methods import steiner_annealing
from optimization.planners.relays.methods.connectivity_repair import ANYWHERE, STAGGER, connected, usable
from optimization.planners.relays.methods.flow_lp import along_tree
from optimization.planners.relays.methods.incumbent import Incumbent
from optimization.planners.relays.methods.milp import Placement, pairs_in_range
from optimization.planners.relays.methods.multicover_search import smaller_designs

# HiGHS needs some hundred bytes for each entry of an integer program.
_MOST_ENTRIES = 1_200_000
# It cannot be stopped while it reads and presolves such a program, so a short time limit allows fewer.
_SECONDS_FOR_LARGEST = 10.0
_ENTRIES_FOR_PLANE, _NODES_FOR_PLANE = 100_000, 300
_MOST_KEPT_FOR_LINKS = 3000
_SLANTS = (0.05, 0.2, 0.4, 0.7, 1.0)


class Placed(NamedTuple):
    """The smallest known set of candidates that covers the sensors, and the smallest that is also connected."""

    cover: Floats
    positions: Floats


def place(incumbent: Incumbent, thorough: bool = True) -> Placed:
    """A first design at once, the covering bound, and then local search if `thorough`."""
    instance = incumbent.instance
    incumbent.prove_anywhere(max(combinatorial.chain_bound(instance), combinatorial.energy_bound(instance)))
    cover = next(
        smaller_designs(instance, incumbent.candidates.core, None, 0, incumbent.control, incumbent.rng)
    )
    if len(cover) > MAX_RELAYS:
        raise InputError(
            f"A sensor range of {number(instance.settings.sensor_range)} m calls for more than {MAX_RELAYS:,} "
            "relays. Raise the range, or split the field."
        )
    positions = _offered(incumbent, connected(instance, cover, incumbent.candidates.allowed))
    fewest = _covering_bound(incumbent, len(cover))
    _prove_cover(incumbent, fewest)
    if thorough and len(cover) > fewest and not incumbent.settles(len(positions)):
        covering = incumbent.control.phase("Covering the sensors", 0.5)
        for found in covers(incumbent, fewest, covering):
            if len(found) < len(cover):
                cover = found
                positions = min(
                    positions,
                    _offered(incumbent, connected(instance, cover, incumbent.candidates.allowed)),
                    key=len,
                )
    if _needs_chains(incumbent, cover, positions):
        linking = incumbent.control.phase("Linking relays to the sink", 0.5)
        if incumbent.candidates.free and len(instance.ids) + len(positions) <= steiner_annealing.MOST_NODES:
            positions = _with_steiner_points(incumbent, positions, linking)
        else:
            positions = _link_up(incumbent, cover, positions, linking)
    return Placed(cover, positions)


def covers(incumbent: Incumbent, enough: int, control: Control) -> Iterator[Floats]:
    """Ever smaller covers from a fresh start, down to `enough` relays."""
    sensors = len(incumbent.instance.sensors)
    patience = min(2_000_000, 2000 + 100 * sensors + sensors**2 // 4)
    for cover in smaller_designs(
        incumbent.instance, incumbent.candidates.core, None, patience, control, incumbent.rng
    ):
        yield cover
        if len(cover) <= enough:
            return


def _needs_chains(incumbent: Incumbent, cover: Floats, positions: Floats) -> bool:
    """Whether relays that only forward may be what keeps the design from its bound."""
    bridges = combinatorial.bridge_bound(incumbent.instance)
    return len(positions) > len(cover) + bridges and not incumbent.settles(len(positions))


def _with_steiner_points(incumbent: Incumbent, positions: Floats, control: Control) -> Floats:
    instance, core = incumbent.instance, incumbent.candidates.core
    incumbent.prove_anywhere(
        bound_on_equal_discs(instance, len(positions), control.within(0.3 * control.remaining))
    )
    if not incumbent.settles(len(positions)):
        for fewer in steiner_annealing.fewer_relays(instance, positions, core, control, incumbent.rng):
            if incumbent.settles(len(positions := _offered(incumbent, fewer))):
                break
    return positions


def bound_the_plane(incumbent: Incumbent, known: int, proving: bool, control: Control) -> None:
    """Where the candidates prove nothing about other positions, the field as seen from above does."""
    instance, bridges = incumbent.instance, combinatorial.bridge_bound(incumbent.instance)
    if control.stop_reason:
        return
    flat, positions = level_relaxation(instance, effort_for(control) / 2, incumbent.rng)
    table = coverage(flat, positions)
    incumbent.prove_anywhere(bridges + combinatorial.cover_bound(flat, table, known - bridges, control))
    if proving and incumbent.bound_anywhere < known and table.nnz <= _ENTRIES_FOR_PLANE:
        program = Placement(flat, positions)
        solution = program.model.solve(control, node_limit=_NODES_FOR_PLANE)
        incumbent.prove_anywhere(bridges + whole_bound(solution.bound))
    has_chains = incumbent.best is not None and not instance.heard(incumbent.best.positions).all()
    if has_chains and incumbent.bound_anywhere < known:
        incumbent.prove_anywhere(bound_on_equal_discs(instance, known, control))


def prove_placement(incumbent: Incumbent, placed: Placed, control: Control) -> Floats:
    """Integer programs close the gap: covering alone, and among fixed positions with forwarders too."""
    instance, candidates, (cover, positions) = incumbent.instance, incumbent.candidates, placed
    core = instance.merged(candidates.core, cover)
    most = _MOST_ENTRIES * effort_for(control, _SECONDS_FOR_LARGEST)
    if control.stop_reason or instance.heard(core).sum() > most:
        return positions
    needs_links = _needs_chains(incumbent, cover, positions)
    solution = Placement(instance, core).solve(
        cover, control.within(0.3 * control.remaining) if needs_links else control
    )
    _prove_cover(incumbent, whole_bound(solution.bound))
    if solution.found:
        found = connected(instance, core[solution.values > 0.5], candidates.allowed)
        positions = min(positions, _offered(incumbent, found), key=len)
    if instance.settings.candidates == "auto" or incumbent.settles(len(positions)) or control.stop_reason:
        return positions
    if pairs_in_range(instance, candidates.pool) / 2 + instance.heard(candidates.pool).sum() <= most:
        program = Placement(instance, candidates.pool)
        program.require_forwarders()
        solution = program.solve(positions, control)
        if solution.found:
            positions = min(positions, _offered(incumbent, program.positions_in(solution.values)), key=len)
        incumbent.prove(whole_bound(solution.bound))
    return positions


def _covering_bound(incumbent: Incumbent, known: int) -> int:
    table = coverage(incumbent.instance, incumbent.candidates.core)
    return combinatorial.cover_bound(
        incumbent.instance, table, known, incumbent.control.phase("Bounding the count", 0.25)
    )


def _prove_cover(incumbent: Incumbent, fewest: int) -> None:
    prove = incumbent.prove_anywhere if incumbent.candidates.complete else incumbent.prove
    prove(fewest + combinatorial.bridge_bound(incumbent.instance))


def _offered(incumbent: Incumbent, positions: Floats) -> Floats:
    if incumbent.best is None or len(positions) < len(incumbent.best):
        incumbent.consider(along_tree(incumbent.instance, positions))
    return positions


def _linkable(incumbent: Incumbent, *chains: Floats) -> Floats:
    """The positions among which forwarders are sought. Free relays make `chains` part of the candidates."""
    instance, candidates = incumbent.instance, incumbent.candidates
    if not candidates.free:
        return candidates.pool
    few = len(candidates.pool) <= _MOST_KEPT_FOR_LINKS or candidates.linked
    pool = instance.merged(candidates.pool if few else candidates.core, *chains)
    incumbent.candidates = replace(candidates, pool=pool, core=undominated(instance, pool), linked=True)
    return usable(instance, pool)


def _link_up(incumbent: Incumbent, cover: Floats, positions: Floats, control: Control) -> Floats:
    """Local search with forwarders, among chains laid in several ways where relays are free."""
    instance, free = incumbent.instance, incumbent.candidates.free
    links = instance.rules.relay_links
    # Bunched forwarders make the shortest chain, and evenly spaced ones are easier for other chains to join.
    ways = list(product(_SLANTS, (STAGGER, 1 / links) if links > 1 else (STAGGER,))) if free else []
    for _ in range(3 if free else 1):
        chains = [connected(instance, cover, ANYWHERE, *way) for way in ways if not control.stop_reason]
        pool, start = _linkable(incumbent, positions, *chains), min([positions, *chains], key=len)
        if instance.heard(pool).sum() > MOST_TABLED:
            pool = instance.merged(incumbent.candidates.core, start)
        patience = min(30_000, 2000 + 30 * len(pool))
        for positions in smaller_designs(instance, pool, start, patience, control, incumbent.rng):
            if incumbent.settles(len(positions)):
                break
        cover = _offered(incumbent, positions)[instance.heard(positions) > 0]
        if incumbent.settles(len(positions)) or control.stop_reason:
            break
    return positions
