"""The relays planner, as the registry sees it."""

import numpy as np

from optimization.control import Control
from optimization.deployment import Deployment, Kind, Node
from optimization.planner import Goal, Measure, Planner, Reach
from optimization.relays import report
from optimization.relays.check import check
from optimization.relays.covering import smaller_designs
from optimization.relays.dominance import undominated
from optimization.relays.field import Field
from optimization.relays.forwarding import ANYWHERE, connected, usable
from optimization.relays.lifetime import Mover
from optimization.relays.methods import METHODS
from optimization.relays.network import placed
from optimization.relays.obstacles import obstacles
from optimization.relays.plan import RelayPlan
from optimization.relays.presets import PRESETS, suggest
from optimization.relays.routing import along_tree
from optimization.relays.settings import RelaySettings


def warm_up() -> None:
    """Call each kernel once, for a single sensor."""
    nodes = (Node("sensor", Kind.SENSOR, 0, 10), Node("sink", Kind.SINK, 0, 0))
    field, rng = Field.of(Deployment(nodes), RelaySettings(solver="highs")), np.random.default_rng(0)
    pool = undominated(field, usable(field, field.spots(field.sensors)))
    spots = connected(field, next(smaller_designs(field, pool, pool, 0, Control(), rng)))
    Mover(field, ANYWHERE, rng).annealed(along_tree(field, spots), Control(), effort=0.001)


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
        "failures_survived": Measure("Failures survived"),
        "candidates": Measure("Candidate positions"),
    },
    presets=PRESETS,
    needs=lambda _deployment: (Kind.SENSOR, Kind.SINK),
    obstacles=obstacles,
    methods=METHODS,
    check=check,
    summarise=report.summarise,
    tables=report.tables,
    links=report.links,
    placed=placed,
    reaches=(
        Reach("Sensor range", "sensor_range", Kind.SENSOR, (Kind.SITE,)),
        Reach("Relay range", "relay_range", Kind.SITE, (Kind.SITE, Kind.SINK)),
    ),
    suggest=suggest,
    warm_up=warm_up,
)
