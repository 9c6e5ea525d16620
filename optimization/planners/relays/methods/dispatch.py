"""The three methods: search with proof, search alone, and the joint program."""

from dataclasses import replace
from functools import partial

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.phrases import amount
from optimization.core.result import Answer
from optimization.planners.relays.bounds.combinatorial import energy_bound
from optimization.planners.relays.candidates.select import candidates_for
from optimization.planners.relays.diagnose import budget_obstacle
from optimization.planners.relays.instance import Field
from optimization.planners.relays.methods import milp
from optimization.planners.relays.methods.connectivity_repair import connected, usable
from optimization.planners.relays.methods.energy_budget import WARM
from optimization.planners.relays.methods.flow_lp import MOST_BALANCED, Design
from optimization.planners.relays.methods.incumbent import Search
from optimization.planners.relays.methods.placement import covers, place, prove_placement
from optimization.planners.relays.plan import RelayPlan
from optimization.planners.relays.settings import RelaySettings
from optimization.solvers import Ending

# Links among the candidates up to which the joint program is built: for the longest life, for an
# automatic proof of the count, for its linear relaxation, and when it is asked for.
_LINKS_FOR_LIFE, _LINKS_FOR_PROOF, _LINKS_FOR_RELAXATION, _MOST_LINKS = 400, 10_000, 60_000, 500_000
_NODES_FOR_LIFE = 200
# Designs up to these sizes are annealed from several covers, and annealed at all.
_RESTARTED, _ANNEALED = 40, 400
_RESTARTS = 3


def design_network(
    deployment: Deployment, settings: RelaySettings, control: Control, method: str
) -> Answer[RelayPlan]:
    field, rng = Field.of(deployment, settings), np.random.default_rng(settings.seed)
    # The rest of the time goes to writing and checking the plan.
    working = control.within(
        0.97 * control.remaining - min(0.3 * control.remaining, 2e-5 * len(field.sensors))
    )
    control.report(activity="Finding candidate positions")
    search = Search(field, candidates_for(field, rng), working, rng)
    if settings.budget is not None and search.candidates.free and energy_bound(field) > MOST_BALANCED:
        raise InputError(
            f"A budget of {amount(settings.budget, 'J')} a round calls for more than {MOST_BALANCED:,} relays. "
            "Raise the budget, shorten the required lifetime, or split the field."
        )
    placed = place(search, thorough=method != "exact")
    design = _lengthen(search, placed.spots, search.phase("Lengthening the life", 0.3))
    if not design.fits(settings.budget):
        if (refusal := _meet_budget(search, design, method)) is not None:
            return refusal
    elif method != "search" and not search.settles(len(design)):
        fewer = prove_placement(search, placed, search.phase("Proving the count", 0.93))
        if len(fewer) < len(design):
            smaller = _lengthen(search, fewer, search.phase("Lengthening the life", 0.5))
            if not smaller.fits(settings.budget):
                _meet_budget(search, design, method)
    if method != "search":
        _longest_lived(search)
    return search.answer()


def _lengthen(search: Search, spots: Floats, control: Control) -> Design:
    """A long-lived design with no more relays than `spots`."""
    field, mover = search.field, search.mover
    search.consider(design := mover.routed(spots, control))
    if len(design) > _ANNEALED:
        return design
    search.consider(design := mover.lengthened(design, control))
    if len(design) > _RESTARTED:
        return design
    # Tight covers leave relays little room to move, so other covers of the same size get their turn.
    covering = int((field.heard(spots) > 0).sum())
    for _ in range(_RESTARTS):
        if not control.stop_reason:
            cover = min(covers(search, covering, control), key=len)
            other = connected(field, cover, search.candidates.confines)
            if len(other) == len(design):
                design = min(
                    design, mover.lengthened(mover.routed(other, control), control), key=lambda d: d.peak
                )
    search.consider(design := mover.lengthened(design, control, heat=WARM))
    return design


def _meet_budget(search: Search, design: Design, method: str) -> Answer[RelayPlan] | None:
    """Add relays until the budget holds, shed what can be spared, and prove. Returns why, if there is no plan."""
    field, candidates, mover = search.field, search.candidates, search.mover
    budget, links = field.settings.budget, milp.pairs_in_range(field, candidates.pool)
    assert budget is not None
    coolest = design
    if not candidates.free and links <= _LINKS_FOR_RELAXATION:
        least, full = milp.with_every_position(
            field, candidates.pool, search.phase("Testing the budget", 0.3)
        )
        if least > budget * (1 + 1e-5):
            return Answer(proved_infeasible=True, obstacles=[budget_obstacle(field, full, proved=True)])
        search.consider(coolest := full)
    growing = search.phase("Adding relays to meet the budget", 0.85)
    for grown in mover.growing(design, budget, growing):
        search.consider(grown)
        coolest = min(coolest, grown, key=lambda d: d.peak)
    search.cut_short |= bool(growing.stop_reason)
    proving = method == "exact" or (method == "auto" and not candidates.free and links <= _LINKS_FOR_PROOF)
    if search.best is not None:
        shedding = search.phase("Shedding relays", 0.3 if proving else 0.85)
        for smaller in mover.shrinking(search.best, budget, search.bound, shedding):
            search.consider(smaller)
        search.cut_short |= bool(shedding.stop_reason) and not proving
    if proving and not (search.best and search.settles(len(search.best))) and not _prove_jointly(search):
        return Answer(proved_infeasible=True, obstacles=[budget_obstacle(field, coolest, proved=True)])
    if search.best is None:
        return replace(search.answer(), obstacles=[budget_obstacle(field, coolest, proved=False)])
    search.consider(mover.lengthened(search.best, search.phase("Lengthening the life", 0.8), heat=WARM))
    return None


def _prove_jointly(search: Search) -> bool:
    """Run the joint program from the best design. False if it shows that there is none."""
    field, candidates, pool = search.field, search.candidates, search.candidates.pool
    if candidates.free:
        if search.best is None:
            return True
        pool = usable(field, field.merged(candidates.core, search.best.spots))
    if (links := milp.pairs_in_range(field, pool)) + field.heard(pool).sum() > _MOST_LINKS:
        search.notices.append(
            f"The joint program was not run: its {len(pool):,} positions have about {links:,} links, "
            "too many to fit in memory. Choose reduced intersections or a grid."
        )
        return True
    if candidates.free:
        search.candidates = replace(candidates, pool=pool)
    outcome = milp.fewest_within_budget(
        field, pool, search.best, search.bound, search.phase("Proving the count", 0.93)
    )
    search.consider(outcome.design)
    search.prove(outcome.bound)
    search.cut_short |= outcome.ending == Ending.STOPPED
    return outcome.ending != Ending.INFEASIBLE or search.best is not None


def _longest_lived(search: Search) -> None:
    """Among few positions, the joint program finds the longest life for the count."""
    best, pool = search.best, search.candidates.pool
    if best is None or not best.peak or search.candidates.free:
        return
    if milp.pairs_in_range(search.field, pool) + search.field.heard(pool).sum() <= _LINKS_FOR_LIFE:
        control = search.phase("Lengthening the life", 0.5)
        search.consider(milp.longest_lived(search.field, pool, best, _NODES_FOR_LIFE, control))


METHODS = {name: partial(design_network, method=name) for name in ("auto", "search", "exact")}
