"""A plan in words, tables and links."""

from collections.abc import Iterator

from optimization.core.phrases import count, number
from optimization.core.planner import PlanLink, Table
from optimization.core.result import Result, Status
from optimization.planners.rounds.energy import history
from optimization.planners.rounds.plan import RoundPlan
from optimization.planners.rounds.settings import RoundSettings

RoundResult = Result[RoundSettings, RoundPlan]


def summarise(result: RoundResult, quality: str) -> str:
    first, half, last = (int(result.metrics.get(f"{n}_death") or 0) for n in ("first", "half", "last"))
    protocol = result.settings.options()["protocol"].show(result.settings.protocol)
    opening = "All" if result.settings.protocol == "best" else f"With {protocol}, all"
    if result.bound and result.bound_verified and result.status != Status.OPTIMAL:
        share = int(1000 * first / result.bound) / 10
        quality = f"{number(share)}% of the {result.bound:,.0f} that no protocol with one fused packet a round can pass"
    return (
        f"{opening} sensors live for {count(first, 'round')}, {quality}. "
        f"Half are dead after {half:,} rounds, and the last after {last:,}."
    )


def tables(result: RoundResult) -> list[Table]:
    assert result.plan is not None
    past, sinks = history(result.deployment, result.settings, result.plan), result.deployment.sinks.index
    trees = [
        (
            int(start) + 1,
            tree["repeat"],
            len(tree["parent"]),
            sum(p in sinks for p in tree["parent"].values()),
        )
        for start, tree in zip(past.rounds, result.plan["rounds"], strict=False)
    ]
    sensors = [
        (node.id, int(lived), None if node.mains else float(left))
        for node, lived, left in zip(result.deployment.sensors.nodes, past.lived, past.left[-1], strict=True)
    ]
    return [
        Table("trees", "Trees", ("From round", "Rounds", "Live sensors", "Sending to a sink"), trees),
        Table("sensors", "Sensors", ("Sensor", "Life (rounds)", "Energy left (J)"), sensors),
    ]


def links(result: RoundResult) -> Iterator[PlanLink]:
    for step, tree in enumerate(result.plan["rounds"] if result.plan else (), 1):
        for sensor, parent in tree["parent"].items():
            yield PlanLink(sensor, parent, "uplink", step)
