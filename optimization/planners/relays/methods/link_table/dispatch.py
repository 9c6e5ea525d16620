"""Search, routing and proof on a link table."""

from copy import copy
from dataclasses import replace
from itertools import islice

import numpy as np

from optimization.core import incumbent
from optimization.core.arrays import Flags, Ints
from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.phrases import percent
from optimization.core.result import Answer
from optimization.links.delivery import required_delivery
from optimization.planners.relays.answers import details_of, notices_on, plan_of
from optimization.planners.relays.bounds.anywhere import bound_on_any_links
from optimization.planners.relays.candidates.linked import link_instance_for, refined
from optimization.planners.relays.candidates.select import effort_for
from optimization.planners.relays.candidates.site import surroundings
from optimization.planners.relays.diagnose_links import link_obstacles, short_life
from optimization.planners.relays.instance import whole_bound
from optimization.planners.relays.methods.link_table.cut_generation import Master
from optimization.planners.relays.methods.link_table.routing import (
    MOST_BALANCED_LINKS,
    Routing,
    longest_lived,
    most_reliable_routing,
)
from optimization.planners.relays.methods.link_table.ruin_recreate import Moves
from optimization.planners.relays.methods.link_table.rules import Rules
from optimization.planners.relays.plan import RelayPlan
from optimization.planners.relays.settings import RelaySettings
from optimization.solvers import Ending

# Steps of the search without a gain, and the entries of its matrices that those steps may read.
_PATIENCE, _PATIENCE_IN_ENTRIES = 400, 60_000_000
_ROUTED, _STALLS, _REFINEMENTS = 4, 5, 2
# Links, summed over all routings, that a search for a required life may spend.
_ROUTING_WORK, _COST_OF_A_ROUTING = 250_000, 1500
# What `auto` spends on a proof: links in a joint program, entries times open gap in all, and branches in each.
_LINKS_FOR_PROOF, _ENTRIES_FOR_PROOF, _NODES_FOR_PROOF, _MOST_LINKS = 2000, 20_000, 100, 200_000
_LINEAR_ROUNDS, _MOST_ENTRIES = 25, 400_000


class Incumbent(incumbent.Incumbent[Routing]):
    """`bound` holds over the candidates, and `bound_anywhere` wherever relays stand."""

    def __init__(self, rules: Rules, control: Control, rng: np.random.Generator) -> None:
        settings = rules.instance.settings
        super().__init__("min", settings.gap, bound=0)
        self.rules, self.instance, self.control, self.moves = (
            rules,
            rules.instance,
            control,
            Moves(rules, rng),
        )
        self.is_free, self.bound_anywhere, self.work = settings.candidates == "auto", 0, 0
        self.longest: Routing | None = None
        self.notices: list[str] = []
        self.shown = rules.instance.relays.points

    def routed(self, chosen: Flags, control: Control, clusters: Ints | None = None) -> Routing:
        """Route a set that meets the rules. It is kept if it lasts and is smaller, or as small and better."""
        part, required = self.instance.only(np.flatnonzero(chosen)), self.rules.required
        routing = most_reliable_routing(part)
        required = max(required, min(routing.delivery, required_delivery(part.settings, routing.delivery)))
        if clusters is not None:
            places = (
                np.cumsum(np.append(chosen, np.ones(len(part.names) - len(part), bool)), dtype=np.int64) - 1
            )
            given = longest_lived(most_reliable_routing(part, places[clusters]), required, control, True)
            routing = given if given.delivery >= required - 1e-9 and given.lasts else routing
        if clusters is None or not routing.lasts:
            routing = longest_lived(routing, required, control)
        self.work += len(part.uplinks) + len(part.hops) + _COST_OF_A_ROUTING
        self.longest = max(self.longest or routing, routing, key=lambda r: r.life)
        if routing.lasts:
            self.keep(
                routing, len(routing), ties=self.best is not None and _merit(routing) > _merit(self.best)
            )
        return routing

    def turn_to(self, rules: Rules) -> None:
        """Go on among other positions."""
        self.rules, self.instance, self.moves = rules, rules.instance, Moves(rules, self.moves.rng)

    @property
    def claimed(self) -> float:
        return self.bound_anywhere if self.is_free else self.bound

    def changed(self) -> None:
        self.control.report(self.value, self.claimed or None)
        if self.best is not None:
            self.control.offer(copy(self).answer)

    def answer(self) -> Answer[RelayPlan]:
        instance, settings, best = self.instance, self.instance.settings, self.best
        if best is None:
            return Answer(bound=self.claimed, stopped=self.control.stop_reason)
        order = np.argsort(best.instance.sink_distances, kind="stable")
        rank = np.append(np.argsort(order), np.arange(len(best), len(best.instance.names)))
        relay_of = dict(zip(instance.sensors.ids, rank[best.uplinks.heads].tolist(), strict=True))
        flows = zip(
            rank[best.hops.tails].tolist(), rank[best.hops.heads].tolist(), best.data.tolist(), strict=True
        )
        uses_sites = settings.candidates == "given" or (self.is_free and not instance.source.is_disc)
        return Answer(
            plan_of(instance.deployment, best.instance.relays.points[order], relay_of, sorted(flows)),
            len(best),
            self.claimed,
            stopped=self.control.stop_reason,
            notices=[*self.notices, *notices_on(instance.deployment, settings, uses_sites)],
            metrics={"candidates": len(self.shown)},
            details=details_of(self.shown, self.bound_anywhere),
        )


def _merit(routing: Routing) -> tuple[float, float]:
    """Lives that differ by less than about a thousandth are equal, and then delivery decides."""
    return float(np.round(np.log(max(routing.life, 1e-300)), 3)), routing.delivery


def design_on_links(deployment: Deployment, settings: RelaySettings, control: Control) -> Answer[RelayPlan]:
    working = control.reserving(0.05 * control.remaining + 2e-4 * len(deployment.nodes))
    control.report(activity="Working out the links")
    is_chosen = settings.candidates in ("given", "grid")
    instance = link_instance_for(
        deployment, settings, effort := 1.0 if is_chosen else effort_for(control, 5.0)
    )
    if effort < 0.9:
        control.live.overdue.set()
    rules, best = Rules.of(instance)
    if not is_chosen and (obstacles := link_obstacles(rules, best)):
        return Answer(obstacles=obstacles)
    rng, asked = np.random.default_rng(settings.seed), rules.required
    if not is_chosen and settings.min_delivery is None:
        rules = replace(
            rules, required=Moves(rules, rng).affordable_delivery(working.within(working.remaining / 4))
        )
    state = Incumbent(rules, working, rng)
    if rules.required < asked:
        state.notices.append(
            f"Further relays would each save very little, so the design aims at {percent(rules.required)} delivery. "
            f"With a relay at every position tried, {percent(best)} would arrive. Set min_delivery to ask for more."
        )
    vacant = np.zeros(len(instance), bool)
    chosen = state.moves.pruned(state.moves.mended(vacant, working.within(working.remaining / 2)), working)
    state.routed(chosen, working)
    if not chosen.any():
        return state.answer()
    state.bound_anywhere = bound_on_any_links(
        rules, int(chosen.sum()), working.phase("Bounding the count", 0.2)
    )
    state.prove(state.bound_anywhere)
    master = Master(rules)
    if not state.is_free:
        _relax(state, master, working.phase("Bounding the count", 0.3))
    chosen = _search(state, chosen, working.phase("Searching for fewer relays", 0.5))
    if state.value > chosen.sum():
        _meet_life(state, chosen, working.phase("Adding relays to last long enough", 0.7))
    if state.is_free and state.best is not None:
        _refine(state, working.phase("Trying positions near the relays", 0.9))
        return state.answer()
    is_feasible = True
    if settings.method == "exact" or (settings.method == "auto" and not state.is_free):
        is_feasible = _prove(state, master, working.phase("Proving the count", 0.95))
    if state.best is None:
        assert state.longest is not None
        proved = not is_feasible and is_chosen
        return replace(
            state.answer(), proved_infeasible=proved, obstacles=[short_life(state.longest, proved)]
        )
    return state.answer()


def _relax(state: Incumbent, master: Master, control: Control) -> None:
    """The linear relaxation, with rows added while they raise it."""
    values, bounds = np.zeros(master.model.columns), [-np.inf] * 3
    for _ in range(_LINEAR_ROUNDS):
        if (
            state.settled
            or control.stop_reason
            or master.entries > _MOST_ENTRIES
            or not master.separate(values)
        ):
            return
        if (solution := master.model.solve(control)).ending != Ending.OPTIMAL:
            return
        state.prove(whole_bound(solution.objective))
        if solution.objective < bounds[-3] + 0.01:
            return
        values, bounds = solution.values, [*bounds, solution.objective]


def _search(state: Incumbent, chosen: Flags, control: Control, effort: float = 1.0) -> Flags:
    """The smallest set found, energy aside. Those of that size that deliver most are routed."""
    rules, stale = state.rules, 0
    entries = rules.loss_into.size + rules.arrives.size + 3 * len(rules.arrives) * chosen.sum() ** 2
    patience = int(effort * np.clip(_PATIENCE_IN_ENTRIES / entries, _PATIENCE // 10, _PATIENCE))
    equals = {chosen.tobytes(): 0.0}
    for found in state.moves.walk(chosen, control.within(0.8 * control.remaining)):
        if found.sum() < chosen.sum():
            chosen, equals, stale = found, {}, 0
        equals[found.tobytes()] = float(rules.weights @ rules.delivered(found))
        if (stale := stale + 1) > (patience // 10 if state.settles(chosen.sum()) else patience):
            break
    for key in islice(sorted(equals, key=equals.__getitem__, reverse=True), _ROUTED):
        state.routed(np.frombuffer(key, bool), control)
        if control.stop_reason:
            break
    return chosen


def _refine(state: Incumbent, control: Control) -> None:
    """Search again among new positions around the best design, for as long as that saves relays."""
    box, count, stale = surroundings(state.instance.deployment), len(state.instance), 0
    pitch = max(np.sqrt(box.width * box.height / count), max(box.width, box.height) / count)
    while (best := state.best) and stale < _REFINEMENTS and not state.settled and not control.stop_reason:
        near = refined(best.instance, pitch, min(count, 100 + 8 * len(best)), state.moves.rng)
        state.turn_to(replace(Rules.of(near)[0], required=state.rules.required))
        chosen = _search(state, np.arange(len(near)) < len(best), control, 0.5)
        if state.value > chosen.sum():
            _meet_life(state, chosen, control)
        stale = 0 if state.value < len(best) - len(best) // 50 else stale + 1


def _meet_life(state: Incumbent, chosen: Flags, control: Control) -> None:
    """Add relays until the design lasts, and then trade some for fewer."""
    rules, moves, fewest = state.rules, state.moves, int(chosen.sum())
    _grow(state, chosen, int(min(len(chosen), state.value - 1)), control)
    is_small = len(state.instance.hops) + len(state.instance.uplinks) <= MOST_BALANCED_LINKS
    if state.best is None and is_small and (full := state.routed(rules.usable, control)).lasts:
        busy = np.zeros(len(chosen), bool)
        busy[rules.usable] = full.sent > 0
        state.routed(moves.mended(busy, control), control)
    stale = 0
    while (best := state.best) and len(best) > fewest and not state.settled and not control.stop_reason:
        if stale >= len(best) + 30 or (state.work > _ROUTING_WORK and stale >= min(len(best), 10)):
            return
        if best.instance.whole is not state.instance:
            return
        assert best.instance.chosen is not None
        current = np.isin(np.arange(len(chosen)), best.instance.chosen)
        # First each relay alone, the least busy first; then several at once.
        if stale < len(best) and (state.work <= _ROUTING_WORK / 2 or stale < 5):
            current[best.instance.chosen[np.argsort(best.sent, kind="stable")[stale]]] = False
            if rules.hold(current):
                state.routed(current, control)
        else:
            _grow(state, moves.mended(moves.ruined(current), control), len(best), control)
        stale = 0 if state.value < len(best) else stale + 1


def _grow(state: Incumbent, chosen: Flags, most: int, control: Control) -> None:
    longest, stalls = 0.0, 0
    while chosen.sum() <= most and not control.stop_reason:
        routing = state.routed(chosen, control)
        longest, stalls = max(longest, routing.life), 0 if routing.life > 1.002 * longest else stalls + 1
        if routing.lasts or stalls > _STALLS or (more := state.moves.relieved(chosen, routing)) is None:
            return
        chosen = state.moves.mended(more, control)


def _prove(state: Incumbent, master: Master, control: Control) -> bool:
    """Solve, learn what the solution breaks, and solve again. False if it shows that there is no design."""
    instance, rules, model, settings = state.instance, state.rules, master.model, state.instance.settings
    # Over positions of our own choice a proof earns nothing, so the program only gets a try at a design.
    is_exact, is_relaxed, spent = settings.method == "exact" and not state.is_free, True, 0
    model.set_integer(master.placed)
    count = model.at_least(1, [(0, master.placed, 1)], state.bound)
    while not state.settled and not control.stop_reason:
        spent += (master.entries + 200) * np.clip(state.value - state.bound - 1, 1, 8)
        if spent > _ENTRIES_FOR_PROOF and not is_exact:
            break
        # Only a smaller design is of interest, which lets the solver cut branches early.
        model.set_limits(count, state.bound, state.value - 1)
        solution = model.solve(control, node_limit=None if is_exact else _NODES_FOR_PROOF, seed=settings.seed)
        if solution.ending == Ending.INFEASIBLE:
            if is_relaxed and state.best is not None:
                state.prove(state.value)
            return not is_relaxed or state.best is not None
        if is_relaxed:
            state.prove(min(whole_bound(solution.bound), state.value))
        if not solution.found:
            break
        chosen = solution.values[master.placed] > 0.5
        if not rules.hold(chosen):
            if not master.separate(solution.values):
                master.exclude(chosen)
            if (
                mended := state.moves.pruned(state.moves.mended(chosen, control), control)
            ).sum() < state.value:
                state.routed(mended, control)
        elif state.routed(chosen, control, master.clusters_in(solution.values)).lasts:
            continue
        elif master.flows is None:
            if len(instance.uplinks) + len(instance.hops) > (_MOST_LINKS if is_exact else _LINKS_FOR_PROOF):
                break
            master.limit_energy()
        elif is_relaxed and master.counts_delivery:
            master.limit_loss()
            is_relaxed = False
        else:
            break
    return True
