"""Replays a schedule from coordinates and settings."""

import math
from collections import Counter, defaultdict

from optimization.core.checking import Audit, Verdict, at_most
from optimization.core.deployment import Deployment
from optimization.core.phrases import listing, number
from optimization.links.plain import PlainLinks
from optimization.planners.covers.plan import Cover, Schedule
from optimization.planners.covers.settings import CoverSettings


def check(deployment: Deployment, settings: CoverSettings, plan: Schedule) -> Verdict:
    audit = Audit()
    audit.require(plan["covers"], "The schedule has no cover.")
    links = PlainLinks(deployment, settings)
    for place, cover in enumerate(plan["covers"], 1):
        name = f"Cover {place}"
        audit.require(0 < cover["duration"] < 1e200, f"{name} needs a finite duration above zero.")
        if not _names_are_known(audit, name, deployment, cover):
            continue
        _check_watching(audit, name, deployment, settings, cover, links)
        if deployment.sees is None:
            _check_routes(audit, name, deployment, settings, cover, links)
    if audit.violations:
        return audit.verdict(None)
    lifetime = math.fsum(cover["duration"] for cover in plan["covers"])
    _check_batteries(audit, deployment, settings, plan, lifetime)
    return audit.verdict(lifetime)


def _names_are_known(audit: Audit, name: str, deployment: Deployment, cover: Cover) -> bool:
    awake = Counter([*cover["sources"], *cover["relays"]])
    targets = {target for watched in cover["sources"].values() for target in watched}
    faults = {
        "as awake, but the deployment has no such sensor": [
            s for s in awake if s not in deployment.sensors.index
        ],
        "as watched, but the deployment has no such target": sorted(
            targets - deployment.targets.index.keys()
        ),
        "in more than one role": [sensor for sensor, roles in awake.items() if roles > 1],
        "as forwarding while asleep": [sensor for sensor in cover["next_hop"] if sensor not in awake],
        "as a next hop, but the deployment has no such node": [
            hop for hop in cover["next_hop"].values() if hop not in deployment.by_id
        ],
    }
    for fault, culprits in faults.items():
        audit.require(not culprits, f"{name} lists {listing(culprits)} {fault}.")
    return not any(faults.values())


def _check_watching(
    audit: Audit,
    name: str,
    deployment: Deployment,
    settings: CoverSettings,
    cover: Cover,
    links: PlainLinks,
) -> None:
    watchers: Counter[str] = Counter()
    for source, targets in cover["sources"].items():
        node, reach = deployment.by_id[source], settings.sensing_range
        unseen = [target for target in targets if not links.sees(node, deployment.by_id[target], reach)]
        if unseen:
            audit.fail(f"{name}: sensor {source} cannot see {listing(unseen)}.")
        if settings.max_targets is not None and len(targets) > settings.max_targets:
            audit.fail(
                f"{name}: sensor {source} watches {len(targets)} targets; the limit is {settings.max_targets}."
            )
        watchers.update(set(targets))
    missed = [target for target in deployment.targets.ids if watchers[target] < settings.watchers]
    total = len(deployment.targets)
    if total - len(missed) < (settings.coverage - 1e-9) * total:
        audit.fail(f"{name} has too few sources watching {listing(missed)}.")


def _check_routes(
    audit: Audit, name: str, deployment: Deployment, settings: CoverSettings, cover: Cover, links: PlainLinks
) -> None:
    senders = defaultdict(list)
    for sensor, hop in cover["next_hop"].items():
        senders[hop].append(sensor)
        if not links.usable(deployment.by_id[sensor], deployment.by_id[hop], settings.radio_range):
            audit.fail(f"{name}: sensor {sensor} is out of radio range of {hop}.")
    reached = [hop for hop in senders if hop in deployment.sinks.index]
    for node in reached:
        reached.extend(senders.get(node, ()))
    stranded = sorted(cover["sources"].keys() - set(reached))
    audit.require(not stranded, f"{name} has no route of awake sensors from {listing(stranded)} to a sink.")


def _check_batteries(
    audit: Audit, deployment: Deployment, settings: CoverSettings, plan: Schedule, lifetime: float
) -> None:
    used = dict.fromkeys(deployment.sensors.ids, settings.idle_cost * settings.pace * lifetime)
    before: set[str] = set()
    woken: set[str] = set()
    for cover in plan["covers"]:
        costs = dict.fromkeys(cover["relays"], settings.relay_cost)
        costs |= {
            s: settings.source_cost + settings.target_cost * len(seen) for s, seen in cover["sources"].items()
        }
        for sensor, cost in costs.items():
            used[sensor] += (cost - settings.idle_cost) * settings.pace * cover["duration"]
            used[sensor] += 0.0 if sensor in before else settings.wake_cost
        before = set(costs)
        woken |= before
    for node in deployment.sensors.nodes:
        battery = settings.default_battery if node.energy is None else node.energy
        if not at_most(used[node.id], battery):
            audit.fail(
                f"Sensor {node.id} spends {number(used[node.id], 7)} {settings.energy_unit}, "
                f"and its battery holds {number(battery, 7)}."
            )
        elif battery == 0 and node.id in woken:
            audit.fail(f"Sensor {node.id} is awake with an empty battery.")
