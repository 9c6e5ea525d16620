"""The events planner's registry entry."""

import numpy as np

from optimization.control import Control
from optimization.deployment import Deployment, Kind, Node
from optimization.events.check import check
from optimization.events.methods import METHODS
from optimization.events.network import build_network
from optimization.events.obstacles import obstacles, suggest
from optimization.events.paths import shortest_routing
from optimization.events.plan import EventPlan
from optimization.events.presets import PRESETS
from optimization.events.replay import METRICS
from optimization.events.report import links, summarise, tables
from optimization.events.rooms import Rooms
from optimization.events.routing import Best
from optimization.events.search import Search
from optimization.events.settings import EventSettings
from optimization.planner import Goal, Measure, Planner, Reach


def warm_up() -> None:
    nodes = (Node("s", Kind.SENSOR, 0, 0), Node("t", Kind.TARGET, 0, 0), Node("sink", Kind.SINK, 0, 0))
    network = build_network(Deployment(nodes), EventSettings())
    shortest_routing(network)
    Search(Rooms(network), np.random.default_rng(0)).reach(Best(network), 1.0, Control(), 1)


PLANNER = Planner(
    name="events",
    order=4,
    title="Event routing",
    question="Which way should each report travel?",
    citation=(
        "Yeh (2004), An Energy-efficient Routing Algorithm for the Maximization of System Lifetime in "
        "Wireless Sensor Networks. Master's thesis, National Taiwan University."
    ),
    settings=EventSettings,
    plan=EventPlan,
    goal=lambda _settings: Goal(Measure("Lifetime", "s"), "max"),
    metrics=METRICS,
    presets=PRESETS,
    needs=lambda _deployment: (Kind.SENSOR, Kind.TARGET, Kind.SINK),
    obstacles=obstacles,
    methods=METHODS,
    check=check,
    summarise=summarise,
    tables=tables,
    links=links,
    reaches=(
        Reach("Sensing range", "sensing_range", Kind.SENSOR, (Kind.TARGET,)),
        Reach("Radio range", "radio_range", Kind.SENSOR, (Kind.SENSOR, Kind.SINK)),
    ),
    suggest=suggest,
    warm_up=warm_up,
)
