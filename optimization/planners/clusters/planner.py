"""The clusters planner."""

from optimization.core.deployment import Kind
from optimization.core.planner import Planner, Reach
from optimization.links.first_order import RadioSettings
from optimization.planners.clusters.check import check
from optimization.planners.clusters.diagnose import diagnose
from optimization.planners.clusters.methods.dispatch import plan_clusters, warm_up
from optimization.planners.clusters.paper.presets import PRESETS
from optimization.planners.clusters.period_length import resolve, suggest
from optimization.planners.clusters.plan import ClusterPlan
from optimization.planners.clusters.report import METRICS, goal, links, measure, summarise, tables, traffic
from optimization.planners.clusters.settings import METHODS, ClusterSettings

PLANNER = Planner(
    name="clusters",
    order=2,
    title="Clusters",
    question="Who leads each cluster, period by period?",
    citation=(
        "Lin (2010), Models and Solution Approaches for Efficient Design and Operation of Wireless "
        "Sensor Networks. PhD dissertation, Texas A&M University."
    ),
    settings=ClusterSettings,
    plan=ClusterPlan,
    goal=goal,
    metrics=METRICS,
    presets=PRESETS,
    needs=lambda _deployment: (Kind.SENSOR, Kind.SINK),
    obstacles=diagnose,
    methods=dict.fromkeys(METHODS, plan_clusters),
    check=check,
    summarise=summarise,
    tables=tables,
    links=links,
    resolve=resolve,
    measure=measure,
    traffic=traffic,
    paper_energy=(*RadioSettings.__annotations__, "processing"),
    reaches=(
        Reach("Radio range", "radio_range", Kind.SENSOR, (Kind.SENSOR, Kind.SINK), stated_as="radio"),
        Reach("Cluster radius", "cluster_radius", Kind.SENSOR),
    ),
    suggest=suggest,
    warm_up=warm_up,
    time_limit=60.0,
)
