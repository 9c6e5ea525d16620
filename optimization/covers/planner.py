"""The registry entry of the covers planner."""

from optimization.control import Control
from optimization.covers.auto import solve_auto
from optimization.covers.check import check
from optimization.covers.obstacles import obstacles
from optimization.covers.paper_loop import solve_published
from optimization.covers.plan import Schedule
from optimization.covers.presets import PRESETS, suggest
from optimization.covers.report import links, summarise, tables
from optimization.covers.settings import CoverSettings
from optimization.deployment import Deployment, Kind, Node
from optimization.planner import Goal, Measure, Planner, Reach


def _needs(deployment: Deployment) -> tuple[Kind, ...]:
    return (Kind.SENSOR, Kind.TARGET, *([Kind.SINK] if deployment.sees is None else []))


def _warm_up() -> None:
    nodes = [Node(f"s{n}", Kind.SENSOR, 100.0 * (1 + n % 2), 10.0 * n) for n in range(4)]
    nodes += [Node("target", Kind.TARGET, 300, 0), Node("sink", Kind.SINK, 0, 0)]
    solve_auto(Deployment(tuple(nodes)), CoverSettings(solver="highs"), Control())


PLANNER = Planner(
    name="covers",
    order=1,
    title="Sleep schedule",
    question="Which sensors can sleep, and when?",
    citation=(
        "Simpson (2021), Investigating the Effect of Adding Additional Costs on the Optimal Solution and "
        "Performance of a Wireless Sensor Network Optimisation Model. BSc dissertation, University of Aberdeen."
    ),
    settings=CoverSettings,
    plan=Schedule,
    goal=lambda settings: Goal(Measure("Lifetime", settings.time_unit), "max"),
    metrics={
        "covers": Measure("Covers"),
        "awake": Measure("Awake on average", "sensors"),
        "wake_ups": Measure("Wake-ups"),
        "never_awake": Measure("Never awake", "sensors"),
        "rounds": Measure("Pricing rounds"),
    },
    presets=PRESETS,
    needs=_needs,
    obstacles=obstacles,
    methods={"auto": solve_auto, "published": solve_published},
    check=check,
    summarise=summarise,
    tables=tables,
    links=links,
    reaches=(
        Reach("Sensing range", "sensing_range", Kind.SENSOR, (Kind.TARGET,)),
        Reach("Radio range", "radio_range", Kind.SENSOR, (Kind.SENSOR, Kind.SINK)),
    ),
    suggest=suggest,
    takes="sees",
    warm_up=_warm_up,
)
