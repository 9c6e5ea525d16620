"""One cluster: its starting tree, its spanning tree and its optimum."""

import numpy as np

from components.scene import Frame, Link, Role, Scene
from components.view import Display
from components.views.tiers.links import KEY, head_rings, label, strokes
from optimization.core.deployment import Kind
from optimization.core.phrases import amount, count, quoted
from optimization.core.result import Status
from optimization.planners.tiers.baseline_trees import Routing, spanning_tree, starting_tree
from optimization.planners.tiers.clustering import Clusters
from optimization.planners.tiers.delivery import has_requirement
from optimization.planners.tiers.flow_decomposition import split_into_routes
from optimization.planners.tiers.plan import TierResult
from optimization.planners.tiers.report import COST, planned_routing, route_table

_TIER_ROLES = {
    "tier1": Role("First tier", "ellipse", "sky", 0.55),
    "tier2": Role("Second tier", "rectangle", "orange", 0.55),
    "tier3": Role("Third tier or later", "diamond", "purple", 0.7),
}
_MOST_LABELS = 5000


def cluster_display(result: TierResult, cluster: Clusters) -> Display:
    settings, head, planned = result.settings, cluster.ids[-1], planned_routing(result, cluster)
    routings = {
        "Starting tree": starting_tree(cluster, settings),
        "Spanning tree": spanning_tree(cluster, settings),
        "Optimum" if result.status == Status.OPTIMAL else "Best found": planned,
    }
    caption = f"The cluster of {quoted(head)} has {count(int(cluster.sizes[0]), 'sensor')}. {KEY}"
    if any(routing.overloaded(cluster, settings).any() for routing in routings.values()):
        caption += " The two trees ignore the capacity, so they can cost less than any allowed flow."
    if has_requirement(cluster, settings):
        caption += " The two trees need not meet the required delivery."
    if settings.downhill_only:
        caption += " With downhill links only, the two trees are the same."
    links = zip(
        cluster.names(planned.tails),
        cluster.names(planned.heads),
        planned.amounts.tolist(),
        planned.unit_costs.tolist(),
        strict=True,
    )
    outermost_first = dict(zip(cluster.ids[::-1], cluster.rate[::-1].tolist(), strict=True))
    routes = split_into_routes(links, outermost_first)
    scenes = [_scene(result, cluster, title, routing) for title, routing in routings.items()]
    return Display(scenes, caption, route_table(f"Routes to {quoted(head)}", routes, settings.data_unit))


def _scene(result: TierResult, cluster: Clusters, title: str, routing: Routing) -> Scene:
    settings, ids, tiers = result.settings, cluster.ids, cluster.tier.tolist()
    full, over = routing.full(cluster, settings), routing.overloaded(cluster, settings)
    kinds = np.where(over, "over", np.where(full, "full", "flow"))
    links = []
    for tail, head, flow, cost, kind in zip(*(column.tolist() for column in (*routing, kinds)), strict=True):
        capacity = settings.link_capacity if tiers[head] else None
        text = label(cost, capacity, flow) if len(ids) <= _MOST_LABELS else ""
        links.append(Link(ids[tail], ids[head], kind, flow, label=text))
    roles = {
        name: f"tier{min(tier, 3)}" if tier else Kind.HEAD for name, tier in zip(ids, tiers, strict=True)
    }
    return Scene(
        nodes=[result.deployment.by_id[name] for name in ids],
        base=Frame(roles=roles, links=links),
        roles=_TIER_ROLES,
        strokes=strokes(set(kinds.tolist()), settings.data_unit),
        rings=head_rings(cluster, settings),
        title=f"{title}: {amount(routing.cost, COST)}",
    )
