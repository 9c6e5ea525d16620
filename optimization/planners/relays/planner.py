"""The relays planner, as the registry sees it."""

import numpy as np

from optimization.core.control import Control
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.planner import Goal, Measure, Planner, Reach
from optimization.links.first_order import RadioSettings
from optimization.planners.relays import report
from optimization.planners.relays.bounds import energy_prices
from optimization.planners.relays.candidates.dominance import undominated
from optimization.planners.relays.check import check
from optimization.planners.relays.diagnose import diagnose, resolve
from optimization.planners.relays.instance import build_instance
from optimization.planners.relays.methods.connectivity_repair import ANYWHERE, connected, usable
from optimization.planners.relays.methods.dispatch import METHODS
from optimization.planners.relays.methods.energy_budget import RelayMoves
from optimization.planners.relays.methods.flow_lp import along_tree
from optimization.planners.relays.methods.link_table import paths
from optimization.planners.relays.methods.multicover_search import smaller_designs
from optimization.planners.relays.methods.steiner_annealing import fewer_relays
from optimization.planners.relays.network import measure, placed, traffic
from optimization.planners.relays.paper.presets import PRESETS, suggest
from optimization.planners.relays.plan import RelayPlan
from optimization.planners.relays.settings import RelaySettings


def warm_up() -> None:
    """Call each kernel once, for a single sensor."""
    deployment = Deployment((Node("sensor", Kind.SENSOR, 0, 10), Node("sink", Kind.SINK, 0, 0)))
    settings, rng = RelaySettings(solver="highs"), np.random.default_rng(0)
    instance = build_instance(deployment, settings)
    pool = undominated(instance, usable(instance, instance.positions(instance.sensors)))
    positions = connected(instance, next(smaller_designs(instance, pool, pool, 0, Control(), rng)))
    RelayMoves(instance, ANYWHERE, rng).annealed(along_tree(instance, positions), Control(), effort=0.001)
    next(fewer_relays(instance, np.repeat(positions, 2, axis=0), pool, Control(), rng))
    energy_prices.warm_up()
    paths.cheapest_paths(np.zeros((2, 1)), np.zeros(1), 1.0)
    paths.disjoint_paths(np.ones((1, 2), bool), np.ones((1, 2), bool), 1)


PLANNER = Planner[RelaySettings, RelayPlan](
    name="relays",
    order=3,
    title="Relay placement",
    question="Where do relays go?",
    citation=(
        "Xu (2009), Integrated Placement and Routing of Relay Nodes for Fault-Tolerant Hierarchical "
        "Sensor Networks. MSc thesis, University of Windsor."
    ),
    settings=RelaySettings,
    plan=RelayPlan,
    goal=lambda _settings: Goal(Measure("Relays"), "min"),
    metrics={
        "rounds": Measure("Guaranteed lifetime", "rounds"),
        "peak_energy": Measure("Busiest relay", "J/round"),
        "total_energy": Measure("All relays", "J/round"),
        "direct_sensors": Measure("Sensors that need no relay"),
        "failures_survived": Measure("Failures survived"),
        "candidates": Measure("Candidate positions"),
    },
    presets=PRESETS,
    needs=lambda _deployment: (Kind.SENSOR, Kind.SINK),
    obstacles=diagnose,
    methods=METHODS,
    check=check,
    summarise=report.summarise,
    tables=report.tables,
    links=report.links,
    placed=placed,
    resolve=resolve,
    measure=measure,
    traffic=traffic,
    disc_only=("direct",),
    paper_energy=("min_rounds", "max_energy", "relay_battery", *RadioSettings.__annotations__),
    radio_only=("min_days", "relay_mah"),
    reaches=(
        Reach("Sensor range", "sensor_range", Kind.SENSOR, (Kind.SITE,), "radio"),
        Reach("Relay range", "relay_range", Kind.SITE, (Kind.SITE, Kind.SINK)),
    ),
    suggest=suggest,
    warm_up=warm_up,
)
