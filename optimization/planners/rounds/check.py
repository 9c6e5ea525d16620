"""Replays a plan from coordinates and settings. It shares no code with the protocols."""

import math
from collections import Counter

from optimization.core.checking import Audit, Verdict, at_most, span
from optimization.core.deployment import Deployment
from optimization.core.phrases import amount, listing, quoted
from optimization.planners.rounds.plan import RoundPlan
from optimization.planners.rounds.settings import BATTERY, RoundSettings


def check(deployment: Deployment, settings: RoundSettings, plan: RoundPlan) -> Verdict:
    audit, sinks = Audit(), set(deployment.sinks.ids)
    sensors = alive = set(deployment.sensors.ids)
    packets: Counter[tuple[str, str]] = Counter()
    done = whole = 0
    audit.require(plan["rounds"], "The plan has no round.")
    for step in plan["rounds"]:
        where, repeat, parent = f"Round {done + 1:,}", step["repeat"], step["parent"]
        audit.require(1 <= repeat <= 10**18, f"{where} cannot be repeated {repeat} times.")
        audit.require(parent, f"{where} has no sensor.")
        if not parent.keys() <= alive:
            strays = sorted(parent.keys() - alive)
            audit.fail(
                f"{where} lets {_names(strays)} send, but only a sensor that is still alive can.", *strays
            )
        elif lost := _cut_off(parent, sinks):
            audit.fail(f"{where} has no route over live sensors from {_names(lost)} to a sink.", *lost)
        if audit.violations:
            return audit.verdict(None)
        packets.update(parent.items() if repeat == 1 else dict.fromkeys(parent.items(), repeat))
        alive = alive if len(parent) == len(alive) else set(parent)
        done, whole = done + repeat, whole + repeat * (len(parent) == len(sensors))
    _check_batteries(audit, deployment, settings, packets)
    return audit.verdict(None if audit.violations else whole)


def _cut_off(parent: dict[str, str], sinks: set[str]) -> list[str]:
    reaching = set(sinks)
    for sensor, onward in parent.items():
        trail = [sensor]
        while onward not in reaching and onward in parent and len(trail) <= len(parent):
            trail.append(onward)
            onward = parent[onward]
        if onward not in reaching:
            return list(dict.fromkeys(trail))
        reaching.update(trail)
    return []


def _check_batteries(
    audit: Audit, deployment: Deployment, settings: RoundSettings, packets: Counter[tuple[str, str]]
) -> None:
    spent = dict.fromkeys(deployment.by_id, 0.0)
    for (sender, receiver), times in packets.items():
        metres, bits = (
            span(deployment.by_id[sender], deployment.by_id[receiver]),
            times * settings.packet_bits,
        )
        far = settings.crossover is not None and metres >= settings.crossover
        amplifier = settings.far_amplifier * metres**4 if far else settings.amplifier * metres**2
        spent[sender] += bits * (settings.electronics + amplifier)
        spent[receiver] += bits * (settings.electronics + settings.processing)
    for sensor in deployment.sensors.nodes:
        battery = math.inf if sensor.mains else BATTERY if sensor.energy is None else sensor.energy
        if not at_most(spent[sensor.id], battery):
            audit.fail(
                f"Sensor {quoted(sensor.id)} spends {amount(spent[sensor.id], 'J', 7)}, "
                f"and its battery holds {amount(battery, 'J', 7)}.",
                sensor.id,
            )


def _names(ids: list[str]) -> str:
    return listing([quoted(id) for id in ids])
