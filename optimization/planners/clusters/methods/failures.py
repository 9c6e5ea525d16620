"""What is said when a method ends without a first period."""

import numpy as np

from optimization.core.deployment import Kind
from optimization.core.phrases import count, named, percent, quoted
from optimization.core.result import Obstacle, Remedy
from optimization.links.choose import link_source
from optimization.links.delivery import shortfall
from optimization.planners.clusters.diagnose import more_heads, shorter_period
from optimization.planners.clusters.instance import OVERDRAFT, Instance, Period
from optimization.planners.clusters.reliability import reliable_design
from optimization.planners.clusters.settings import POLICIES


def no_first_period(instance: Instance, proved: bool) -> list[Obstacle]:
    deployment, settings = instance.deployment, instance.settings
    opening = f"No choice of {count(instance.heads, 'head')} and {count(instance.sinks, 'sink')}"
    opening += "" if proved else " was found that"
    if not (design := reliable_design(deployment, settings)).connected:
        names = [deployment.sensors.ids[sensor] for sensor in np.flatnonzero(design.places < 0)]
        remedies = more_heads(deployment, settings)
        message = (
            f"{opening} carries all data: the best found leaves {named('sensor', list(map(quoted, names)))} "
            f"without a route. {remedies[0].label if remedies else 'Open more sinks'}, or add sensors in between."
        )
        return [Obstacle(message, names, remedies)]
    if instance.reliable and instance.reliable.lost > instance.may_lose + OVERDRAFT:
        return [_too_lossy(instance, instance.reliable, opening)]
    if not proved:
        return []
    message = (
        f"{opening} carries one period's data within the batteries. Allow more heads, or shorten the period."
    )
    return [Obstacle(message, remedies=shorter_period(deployment, settings))]


def _too_lossy(instance: Instance, best: Period, opening: str) -> Obstacle:
    deployment, settings, costs = instance.deployment, instance.settings, instance.costs
    source, (uplinks, flows) = link_source(deployment, settings), (best.uplinks, best.flows)
    radios, tails, ends = source.radios(Kind.SENSOR, Kind.SINK), *map(np.append, uplinks[:2], flows[:2])
    load, real = np.append(costs.data[uplinks.tails], flows.amounts / costs.keep), tails != ends
    keys, link = np.unique((tails * len(radios) + ends)[real], return_inverse=True)
    table, ids = (
        source.along(radios, radios, *np.divmod(keys, len(radios))),
        deployment.sensors.ids + deployment.sinks.ids,
    )
    weak = shortfall(settings, 1 - best.lost, table, np.bincount(link, load[real]).astype(np.float64), ids)
    message = (
        f"{opening} delivers {percent(1 - instance.may_lose)} of the data: the most reliable one found delivers "
        f"{percent(1 - best.lost)}. {weak.message.split('. ', 1)[1]}"
    )
    return Obstacle(message, weak.nodes, [*weak.remedies, *more_heads(deployment, settings)])


def no_promise(instance: Instance) -> Obstacle:
    return Obstacle(
        f"{POLICIES[instance.settings.policy]} elects its heads by chance, so it cannot promise a delivery on "
        "links that lose frames. Set min_delivery=off to see what it delivers, or use the look-ahead policy.",
        remedies=[Remedy("Ask for no delivery", {"min_delivery": 0}), _LOOK_AHEAD],
    )


def failed_election(instance: Instance) -> Obstacle:
    return Obstacle(
        f"The heads that {POLICIES[instance.settings.policy]} elected cannot carry the first period's data to a "
        "sink. Allow more heads, shorten the period, or use the look-ahead policy.",
        remedies=[_LOOK_AHEAD],
    )


_LOOK_AHEAD = Remedy("Use the look-ahead policy", {"policy": "lookahead"})
