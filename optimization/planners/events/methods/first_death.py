"""The automatic method for the first death: a quick routing, the LP bound, rounding and local search."""

from dataclasses import replace
from functools import partial

import numpy as np

from optimization.core.arrays import Ints
from optimization.core.control import Control
from optimization.planners.events.bounds.link_lp import LinkLP
from optimization.planners.events.bounds.path_lp import PathLP
from optimization.planners.events.methods.link_selection import has_many_lossy_links, with_needed_links
from optimization.planners.events.methods.local_search import LocalSearch, climb, patience_for
from optimization.planners.events.methods.relay_capacity import RelayBudgets
from optimization.planners.events.methods.routing import Incumbent
from optimization.planners.events.methods.shortest_paths import most_reliable_routing, shortest_routing

# Patience, and the gap above which it is worth spending; each link makes a move slower, and adds to that gap.
_EFFORTS = ((2, 0.0), (8, 0.0), (30, 0.003))
_LOSSY_EFFORTS = ((2, 0.0), (6, 0.01), (15, 0.04))
_GAP_A_LINK = 5e-9
_MOST_ARCS = 2_000_000


def balance(incumbent: Incumbent, control: Control) -> None:
    instance = incumbent.instance
    budgets, rng = RelayBudgets(instance), np.random.default_rng(instance.settings.seed)
    starts = [shortest_routing(instance), *([most_reliable_routing(instance)] if instance.required else [])]
    for paths in starts:
        incumbent.consider(paths)
    # A bound of zero is left for the LP to prove, since its prices name the culprits.
    incumbent.prove(budgets.gateway_bound() or instance.longest_lives.min())
    if has_many_lossy_links(instance):
        _search_useful_links(incumbent, budgets, starts[-1], rng, control)
        if incumbent.best is not None or incumbent.bound == 0:
            return
    search = LocalSearch(budgets, rng)
    control.report(activity="Routing the reports")
    search.reach(incumbent, incumbent.bound * 0.995, control, patience_for(instance, 0.5))
    if not incumbent.settled and not control.stop_reason:
        control.report(activity="Generating paths for the bound")
        path_lp = PathLP(budgets, rng)
        for paths in (*starts, search.paths):
            path_lp.add(instance.groups.of_report, paths)
        path_lp.tighten(incumbent, control.within(control.remaining / 2))
        if path_lp.prices is not None:
            search.steer(path_lp.prices)
        # Where the quick routing came close, it is a better start than any rounding.
        if incumbent.value < 0.98 * incumbent.bound and (rounded := path_lp.rounded()) is not None:
            search.restart(rounded)
    _improve(incumbent, search, control)


def _search_useful_links(
    incumbent: Incumbent,
    budgets: RelayBudgets,
    start: Ints,
    rng: np.random.Generator,
    control: Control,
) -> None:
    """Only the search leaves links out. The bound rests on all of them."""
    instance, bounding = incumbent.instance, control.phase("Generating links for the bound", 0.7)
    for counting_hops in (False, True):
        link_lp = LinkLP(budgets, start, rng, counting_hops)
        link_lp.tighten(incumbent, bounding)
        if incumbent.settled or control.stop_reason:
            return
        # Counting hops makes the LP several times larger, so it waits until many paths come out too long.
        rounded = link_lp.rounded()
        if (
            np.mean(rounded[:, 0] < 0) < 0.03
            or instance.links * instance.depth > _MOST_ARCS
            or bounding.stop_reason
        ):
            break
    useful = with_needed_links(instance, link_lp.useful_links())
    search = LocalSearch(RelayBudgets(replace(instance, table=instance.table.keep(useful))), rng)
    if link_lp.prices is not None:
        search.steer(link_lp.prices._replace(links=link_lp.prices.links[useful]))
    search.restart(rounded)
    _improve(incumbent, search, control)


def _improve(incumbent: Incumbent, search: LocalSearch, control: Control) -> None:
    instance = search.instance
    control.report(activity="Rerouting and swapping reports")
    for effort, worthwhile in _LOSSY_EFFORTS if instance.lossy else _EFFORTS:
        if incumbent.bound > incumbent.value * (1 + worthwhile + effort * _GAP_A_LINK * instance.links):
            attempt = partial(
                search.reach, incumbent, control=control, patience=patience_for(instance, effort)
            )
            climb(
                incumbent, attempt, control, max(instance.settings.gap / 3, 2e-3 if instance.lossy else 1e-5)
            )
    search.tidy(incumbent, control)
