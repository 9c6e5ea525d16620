"""A schedule in words, tables and links."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from optimization.core.phrases import life, number
from optimization.core.planner import Cell, PlanLink, Table
from optimization.planners.covers.bottlenecks import Limits
from optimization.planners.covers.energy import CoverResult, EnergyUse
from optimization.planners.covers.instance import RELAY, SOURCE


def summarise(result: CoverResult, quality: str) -> str:
    lifetime, unit, limit = number(result.objective or 0), result.settings.time_unit, Limits(result).phrase()
    opening = f"Lasts {lifetime} {unit.removesuffix('s') if lifetime == '1' else unit}, {quality}"
    if result.settings.radio != "off":
        opening = f"Lasts {life(result.objective or 0)}, {quality}"
    return f"{opening}; limited by {limit}." if limit else f"{opening}."


def tables(result: CoverResult) -> list[Table]:
    use = EnergyUse(result)
    return [_shifts(use), _covers(use), _sensors(use)]


def _shifts(use: EnergyUse) -> Table:
    """One row for each stretch in which a sensor keeps its role, next hop and targets."""
    rows: list[list[Cell]] = []
    times, unit = use.times.tolist(), use.result.settings.time_unit
    for sensor, roles in zip(use.result.deployment.sensors.ids, use.roles.T, strict=True):
        awake = np.flatnonzero(roles).tolist()
        duties = [
            (place - rank, cover["next_hop"].get(sensor), cover["sources"].get(sensor))
            for rank, (place, cover) in enumerate((place, use.covers[place]) for place in awake)
        ]
        done = 0
        for (_, hop, targets), run in groupby(duties):
            first, done = awake[done], done + len(list(run))
            end = awake[done - 1] + 1
            then = "stay awake" if end < len(roles) and roles[end] else "sleep"
            role = "relay" if targets is None else "source"
            rows.append([sensor, times[first], times[end], role, hop, ", ".join(targets or ()), then])
    columns = ["Sensor", f"Awake from ({unit})", f"Until ({unit})", "Role", "Next hop", "Targets", "Then"]
    return Table("schedule", "Schedule of each sensor", columns, rows)


def _covers(use: EnergyUse) -> Table:
    unit = use.result.settings.time_unit
    rows: list[list[Cell]] = [
        [place, start, cover["duration"], ", ".join(cover["sources"]), ", ".join(cover["relays"]), woken]
        for place, (cover, start, woken) in enumerate(
            zip(use.covers, use.times.tolist(), use.wakes.sum(axis=1).tolist(), strict=False), 1
        )
    ]
    columns = ["Cover", f"Start ({unit})", f"Duration ({unit})", "Sources", "Relays", "Wake-ups"]
    return Table("covers", "Covers", columns, rows)


def _sensors(use: EnergyUse) -> Table:
    settings = use.result.settings
    columns = {
        f"Battery ({settings.energy_unit})": use.battery,
        f"Left at the end ({settings.energy_unit})": use.left[-1],
        f"As a source ({settings.time_unit})": use.durations @ (use.roles == SOURCE),
        f"As a relay ({settings.time_unit})": use.durations @ (use.roles == RELAY),
        "Wake-ups": use.wakes.sum(axis=0),
        "Scarcity (%)": 100 * Limits(use.result).prices,
    }
    rows = zip(
        use.result.deployment.sensors.ids,
        *([None if math.isinf(value) else value for value in values.tolist()] for values in columns.values()),
        strict=True,
    )
    return Table("sensors", "Batteries", ["Sensor", *columns], list(rows))


def links(result: CoverResult) -> Iterator[PlanLink]:
    for step, cover in enumerate(EnergyUse(result).covers, 1):
        for source, targets in cover["sources"].items():
            yield from (PlanLink(target, source, "sensing", step) for target in targets)
        yield from (PlanLink(sensor, hop, "route", step) for sensor, hop in cover["next_hop"].items())
