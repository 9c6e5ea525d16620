"""A plan in words, metrics, tables and links."""

import math
from collections.abc import Iterator

import numpy as np

from optimization.core.deployment import Deployment
from optimization.core.phrases import amount, count, life, listing
from optimization.core.planner import Cell, Goal, Measure, PlanLink, Table
from optimization.core.traffic import Route, Step, Traffic
from optimization.planners.clusters.consumption import Consumption
from optimization.planners.clusters.energy import ClusterResult, energy_use, use_of
from optimization.planners.clusters.period_length import most_periods, period_of, shown
from optimization.planners.clusters.plan import ClusterPlan, PlannedPeriod
from optimization.planners.clusters.settings import MODELS, POLICIES, PROTOCOLS, ClusterSettings

METRICS = {
    "periods_planned": Measure("Periods planned"),
    "lifetime": Measure("Time covered", "time units"),
    "energy_per_period": Measure("Energy per period", "J"),
    "energy_left_percent": Measure("Energy left", "%"),
    "least_left": Measure("Emptiest battery", "J"),
    "most_left": Measure("Fullest battery", "J"),
    "mean_heads": Measure("Heads per period"),
    "gap_percent": Measure("Gap to the bound", "%"),
    "first_gap_percent": Measure("Gap of the first design", "%"),
    "benders_cuts": Measure("Benders cuts"),
}
LINK_KINDS = {"uplink": "Sensor to head", "relay": "Head to head", "delivery": "Head to sink"}
_OWN_OBJECTIVES = {"peak": "Peak energy", "balanced": "Balanced objective"}


def goal(settings: ClusterSettings) -> Goal:
    if settings.periods == 1:
        return Goal(Measure(_OWN_OBJECTIVES.get(settings.policy, "Total energy"), "J"), "min")
    return Goal(Measure("Lifetime", "periods"), "max")


def periods_of(result: ClusterResult) -> list[PlannedPeriod]:
    return result.plan["periods"] if result.plan else []


def flow_unit(settings: ClusterSettings) -> str:
    return "bits per time unit" if settings.radio == "off" else "bit/s"


def measure(deployment: Deployment, settings: ClusterSettings, plan: ClusterPlan) -> dict[str, float | None]:
    use, lived = energy_use(deployment, settings, plan), len(plan["periods"])
    left, whole = use.left[-1, use.on_battery], use.battery[use.on_battery].sum()
    return {
        "periods_planned": lived,
        # With a radio, `lifetime_days` says the same.
        **({"lifetime": lived * use.period} if settings.radio == "off" else {}),
        "energy_per_period": use.spent.sum() / lived,
        "energy_left_percent": 100 * left.sum() / whole,
        "least_left": left.min(),
        "most_left": left.max(),
        "mean_heads": use.leads.sum() / lived,
    }


def traffic(deployment: Deployment, settings: ClusterSettings, plan: ClusterPlan) -> Traffic:
    """Only heads listen. A plan that stops short of the life is taken to repeat until a battery is empty."""
    use, length = Consumption(deployment, settings), period_of(deployment, settings)
    bits = 8.0 * settings.payload if use.radio else 1.0
    rates = dict(zip(deployment.sensors.ids, (use.rates / bits).tolist(), strict=True))
    steps = [
        Step(
            length,
            [Route(a, share * rates[a], (a,) if a == b else (a, b)) for a, b, share in period["uplinks"]],
            [(head, end, rate / bits) for head, end, rate in period["flows"]],
            listening=period["heads"],
        )
        for period in plan["periods"]
    ]
    partial = len(steps) in (settings.periods, most_periods(len(rates)))
    return Traffic(steps, seconds=None if partial else len(steps) * length)


def summarise(result: ClusterResult, quality: str) -> str:
    settings, lived, days = result.settings, len(periods_of(result)), result.metrics.get("lifetime_days")
    name = POLICIES[settings.policy]
    policy = name if settings.policy in PROTOCOLS else f"the {name[0].lower()}{name[1:]} policy"
    quality = f", {quality} for {_covered(result)}" if result.bound is not None else ""
    each = f" of {shown(period_of(result.deployment, settings), settings)}" if days else ""
    repeated = f" Repeated, it would last {life(days)}." if days else ""
    if settings.periods == 1:
        own = goal(settings).measure
        value = f"{own.label.lower()} {own.show(result.objective or 0)}"
        return f"One period{each} under {policy}: {value}{quality}.{repeated}"
    periods, left = f"{count(lived, 'period')}{each}", result.metrics.get("energy_left_percent")
    rest = "" if left is None else f"; {amount(left, '%', 2)} of the energy is left"
    if lived == settings.periods:
        return f"Lasts all {periods} asked for under {policy}{rest}.{repeated}"
    if lived == most_periods(len(result.deployment.sensors)) != result.bound:
        return (
            f"Lasts all {periods} that a plan can hold, under {policy}. A longer period shows the whole life."
        )
    time = f"{life(days)} ({periods})" if days else periods
    return f"Lasts {'at least ' if result.stopped else ''}{time} under {policy}{quality}{rest}."


def _covered(result: ClusterResult) -> str:
    """What a bound takes as given: other numbers of heads or sinks, or no heads at all, may do better."""
    settings, deployment = result.settings, result.deployment
    given = [
        count(settings.head_count(len(deployment.sensors)), "head"),
        count(settings.sink_count(len(deployment.sinks)), "open sink"),
    ]
    if settings.periods == 1 and settings.policy in MODELS:
        given += ["this candidate threshold"] * bool(settings.candidate_threshold)
        given += ["this share of usable energy"] * (settings.usable_start < 1)
    return listing(given)


def links(result: ClusterResult) -> Iterator[PlanLink]:
    """Flows are in bits per time unit. A head's uplink to itself is no link."""
    ids, rates = result.deployment.sensors.ids, Consumption(result.deployment, result.settings).rates
    rate_of = dict(zip(ids, rates.tolist(), strict=True))
    for step, period in enumerate(periods_of(result), 1):
        for sensor, head, share in period["uplinks"]:
            if sensor != head:
                yield PlanLink(sensor, head, "uplink", step, share * rate_of[sensor])
        for head, end, rate in period["flows"]:
            yield PlanLink(head, end, "relay" if end in rate_of else "delivery", step, rate)


def tables(result: ClusterResult) -> list[Table]:
    """A sensor on the mains has empty cells for its battery."""
    use, periods = use_of(result), periods_of(result)
    parts, spending, left = use.parts.values(), [f"{work} (J)" for work in use.parts], use.left
    levels = [summary(left[:, use.on_battery], axis=1) for summary in (np.min, np.mean, np.max)]
    by_period = np.column_stack([*(part.sum(axis=1) for part in parts), *levels]).tolist()
    by_sensor = np.column_stack([use.battery, *(part.sum(axis=0) for part in parts), left[-1]]).tolist()
    sensors: list[list[Cell]] = [
        [name, led, *(None if math.isnan(value) else value for value in joules)]
        for name, led, joules in zip(
            result.deployment.sensors.ids, use.leads.sum(axis=0).tolist(), by_sensor, strict=True
        )
    ]
    return [
        Table(
            "periods",
            "Periods",
            ["Period", "Heads", "Open sinks", *spending, "Least left (J)", "Mean left (J)", "Most left (J)"],
            [
                [number, ", ".join(period["heads"]), ", ".join(period["sinks"]), *joules]
                for number, (period, joules) in enumerate(zip(periods, by_period, strict=True), 1)
            ],
        ),
        Table(
            "sensors", "Sensors", ["Sensor", "Periods as head", "Battery (J)", *spending, "Left (J)"], sensors
        ),
        Table(
            "links",
            "Links",
            ["Period", "From", "To", "Kind", f"Flow ({flow_unit(result.settings)})"],
            [[link.step, link.tail, link.head, LINK_KINDS[link.kind], link.flow] for link in links(result)],
        ),
    ]
