"""How long a period is, where the user leaves that open."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optimization.core.deployment import Deployment
from optimization.core.geometry import nearest
from optimization.core.phrases import amount
from optimization.links.choose import link_source
from optimization.planners.clusters.consumption import Consumption, usable_links
from optimization.planners.clusters.reliability import comfortable_delivery, reliable_design
from optimization.planners.clusters.settings import MAX_SENSORS, PERIOD, ClusterSettings

USUAL_LIFE = 80
_SENSIBLE_LIVES, _STAND_INS = (15, 400), 3
# A plan is kept to a size that can be checked, stored and drawn.
_MOST_PERIODS, _MOST_UPLINKS = 2000, 400_000


def most_periods(sensors: int) -> int:
    return min(_MOST_PERIODS, _MOST_UPLINKS // sensors)


def period_of(deployment: Deployment, settings: ClusterSettings) -> float:
    """The paper's period, unless there is a radio or the life would not fit into a plan."""
    size = len(deployment.sensors)
    if settings.period is not None or not 0 < size <= MAX_SENSORS:
        return settings.period or PERIOD
    time = time_to_live(deployment, settings)
    if settings.radio == "off" and (settings.periods or time / PERIOD <= most_periods(size)):
        return PERIOD
    return rounded(time / USUAL_LIFE, settings)


def resolve(deployment: Deployment, settings: ClusterSettings) -> ClusterSettings:
    return settings.model_copy(update={"period": period_of(deployment, settings)})


def suggest(deployment: Deployment) -> Mapping[str, Any]:
    """A period that gives a life of some dozens of periods, where the automatic one would not."""
    if not 0 < len(deployment.sensors) <= MAX_SENSORS:
        return {}
    settings = ClusterSettings.parse(deployment.settings_for("clusters") | {"period": None})
    time, (shortest, longest) = time_to_live(deployment, settings), _SENSIBLE_LIVES
    suits = shortest <= time / period_of(deployment, settings) <= longest
    return {} if suits else {"period": rounded(time / USUAL_LIFE, settings)}


def rounded(period: float, settings: ClusterSettings) -> float:
    """One significant digit; with a radio, of days, hours or minutes."""
    units = (86_400, 3600, 60) if settings.radio != "off" else ()
    unit = next((unit for unit in units if period >= 2 * unit), 1)
    return unit * float(f"{np.clip(period / unit, 1e-9, 1e15 / unit):.1g}")


def shown(period: float, settings: ClusterSettings) -> str:
    return amount(period, "time units" if settings.radio == "off" else "s")


def time_to_live(deployment: Deployment, settings: ClusterSettings) -> float:
    """A rough life in time units: until all energy is spent, or the weakest sensor's, or that beside the sinks."""
    use, sensors, keep = Consumption(deployment, settings), deployment.sensors, 1 - settings.aggregation
    size, drains = len(sensors), use.on_battery
    sinks = deployment.sinks.points if deployment.sinks else np.array([[*deployment.bounds.centre, 0.0]])
    uplink = drains * use.one_attempt(nearest(sensors.points, sensors.points, 3)[0])
    onward, gateways = drains * use.one_attempt(nearest(sensors.points, sinks)[0]), np.zeros(size, bool)
    if deployment.sinks and (use.radio or not link_source(deployment, settings).is_disc):
        table = usable_links(deployment, settings).table
        costs = use.sending(table) + use.receiving[table.heads] * table.attempts + 1e-300
        backwards = csr_array((costs, (table.heads, table.tails)), shape=(table.shape[1],) * 2)
        routes = dijkstra(backwards, indices=np.arange(size, table.shape[1]), min_only=True)[:size]
        onward = np.where(np.isfinite(routes), routes, onward)
        gateways[table.tails[table.heads >= size]] = True
    own = use.idle + use.rates * uplink
    if not (sends := drains & (own > 0) & (use.battery > 0)).any():
        return USUAL_LIFE * PERIOD
    leading = max(0, settings.head_count(size) - int((~drains).sum())) * use.listening.max()
    spend = (own + use.rates * (use.receiving[:size] + keep * onward)).sum() + leading
    lives = [use.battery[drains].sum() / spend, (use.battery[sends] / own[sends]).min()]
    if gateways.any() and drains[gateways].all():
        passing = use.rates.sum() * keep * (use.receiving[:size] + onward)[gateways].mean()
        lives.append(use.battery[gateways].sum() / (own[gateways].sum() + passing + use.listening.max()))
    if deployment.sinks and settings.min_delivery != 0 and not link_source(deployment, settings).is_disc:
        lives.append(_on_reliable_routes(deployment, settings, use, min(lives)))
    return float(min(life for life in lives if life > 0))


def _on_reliable_routes(
    deployment: Deployment, settings: ClusterSettings, use: Consumption, most: float
) -> float:
    """Where the delivery leaves little choice, the busiest head of the most reliable design has few stand-ins."""
    if settings.head_count(len(use.rates)) > len(use.rates) or settings.sink_count(
        len(deployment.sinks)
    ) > len(deployment.sinks):
        return most
    design = reliable_design(deployment, settings)
    if not design.connected or design.delivery >= comfortable_delivery(settings):
        return most
    heads, places, carried = design.heads, design.places, np.zeros(len(design.heads))
    rates = use.rates * (1 - settings.aggregation)
    while (moving := places < len(heads)).any():
        places, rates = places[moving], rates[moving]
        carried += np.bincount(places, rates, len(heads))
        places = design.parents[places]
    passing = use.receiving[heads] + use.one_attempt(np.zeros(1)) * use.on_battery[heads]
    spend = (use.idle + use.listening)[heads] + carried * passing
    alone = (use.battery[heads][spend > 0] / spend[spend > 0]).min(initial=np.inf)
    return max(_STAND_INS * float(alone), most / 5)
