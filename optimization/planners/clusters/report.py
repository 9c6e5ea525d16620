"""A plan in words, tables and links."""

from collections.abc import Iterator

import numpy as np

from optimization.core.phrases import amount, count
from optimization.core.planner import Goal, Measure, PlanLink, Table
from optimization.planners.clusters.energy import ClusterResult, ledger_of
from optimization.planners.clusters.plan import PlannedPeriod
from optimization.planners.clusters.settings import POLICIES, PROTOCOLS, RATE, ClusterSettings

METRICS = {
    "periods_planned": Measure("Periods planned"),
    "lifetime": Measure("Time covered", "time units"),
    "energy_per_period": Measure("Energy a period", "J"),
    "energy_left_percent": Measure("Energy left", "%"),
    "least_left": Measure("Emptiest battery", "J"),
    "most_left": Measure("Fullest battery", "J"),
    "mean_heads": Measure("Heads a period"),
}
_OWN_OBJECTIVES = {"peak": "Peak energy", "balanced": "Balanced objective"}


def goal(settings: ClusterSettings) -> Goal:
    if settings.periods == 1:
        return Goal(Measure(_OWN_OBJECTIVES.get(settings.policy, "Total energy"), "J"), "min")
    return Goal(Measure("Lifetime", "periods"), "max")


def periods_of(result: ClusterResult) -> list[PlannedPeriod]:
    return result.plan["periods"] if result.plan else []


def summarise(result: ClusterResult, quality: str) -> str:
    settings, lived = result.settings, len(periods_of(result))
    name = POLICIES[settings.policy]
    policy = name if settings.policy in PROTOCOLS else f"the {name[0].lower()}{name[1:]} policy"
    quality = f", {quality}" if result.bound is not None else ""
    if settings.periods == 1:
        measure = goal(settings).measure
        return f"One period under {policy}: {measure.label.lower()} {measure.show(result.objective or 0)}{quality}."
    left = result.metrics.get("energy_left_percent")
    rest = "" if left is None else f"; {amount(left, '%', 2)} of the energy is left"
    if lived == settings.periods:
        return f"Lasts all {count(lived, 'period')} asked for under {policy}{rest}."
    return f"Lasts {'at least ' if result.stopped else ''}{count(lived, 'period')} under {policy}{quality}{rest}."


def links(result: ClusterResult) -> Iterator[PlanLink]:
    """Flows are in bits per time unit. A head's uplink to itself is no link."""
    sensors = result.deployment.sensors
    rates = dict(zip(sensors.ids, sensors.column("rate", RATE).tolist(), strict=True))
    for step, period in enumerate(periods_of(result), 1):
        for sensor, head, share in period["uplinks"]:
            if sensor != head:
                yield PlanLink(sensor, head, "uplink", step, share * rates[sensor])
        for head, end, rate in period["flows"]:
            yield PlanLink(head, end, "relay" if end in rates else "delivery", step, rate)


LINK_KINDS = {"uplink": "Sensor to head", "relay": "Head to head", "delivery": "Head to sink"}


def tables(result: ClusterResult) -> list[Table]:
    ledger, periods = ledger_of(result), periods_of(result)
    parts = ledger.sending, ledger.receiving, ledger.aggregating
    spending = ["Sending (J)", "Receiving (J)", "Aggregating (J)"]
    by_period = np.column_stack(
        [*(p.sum(axis=1) for p in parts), *(f(ledger.left, axis=1) for f in (np.min, np.mean, np.max))]
    )
    by_sensor = np.column_stack([ledger.battery, *(p.sum(axis=0) for p in parts), ledger.left[-1]])
    return [
        Table(
            "periods",
            "Periods",
            ["Period", "Heads", "Open sinks", *spending, "Least left (J)", "Mean left (J)", "Most left (J)"],
            [
                [number, ", ".join(period["heads"]), ", ".join(period["sinks"]), *joules]
                for number, (period, joules) in enumerate(zip(periods, by_period.tolist(), strict=True), 1)
            ],
        ),
        Table(
            "sensors",
            "Sensors",
            ["Sensor", "Periods as head", "Battery (J)", *spending, "Left (J)"],
            [
                [name, led, *joules]
                for name, led, joules in zip(
                    result.deployment.sensors.ids,
                    ledger.leads.sum(axis=0).tolist(),
                    by_sensor.tolist(),
                    strict=True,
                )
            ],
        ),
        Table(
            "links",
            "Links",
            ["Period", "From", "To", "Kind", "Flow (bits a time unit)"],
            [[link.step, link.tail, link.head, LINK_KINDS[link.kind], link.flow] for link in links(result)],
        ),
    ]
