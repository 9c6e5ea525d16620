"""The figures and the traffic that follow from a checked schedule, whoever made it."""

import math
from itertools import pairwise

from optimization.core.deployment import Deployment
from optimization.core.traffic import Route, Step, Traffic
from optimization.links.hardware import DAY
from optimization.planners.covers.drains import drains_of
from optimization.planners.covers.plan import Cover, Schedule
from optimization.planners.covers.settings import CoverSettings


def measure(deployment: Deployment, _settings: CoverSettings, plan: Schedule) -> dict[str, float]:
    awake = [{*cover["sources"], *cover["relays"]} for cover in plan["covers"]]
    durations = [cover["duration"] for cover in plan["covers"]]
    return {
        "covers": len(awake),
        "awake": sum(len(group) * time for group, time in zip(awake, durations, strict=True))
        / sum(durations),
        "wake_ups": sum(len(after - before) for before, after in pairwise([set[str](), *awake])),
        "never_awake": len(deployment.sensors) - len(set[str]().union(*awake)),
    }


def traffic(deployment: Deployment, settings: CoverSettings, plan: Schedule) -> Traffic:
    reports = dict(zip(deployment.sensors.ids, drains_of(deployment, settings).reports.tolist(), strict=True))
    steps = [_step(cover, reports) for cover in plan["covers"]]
    days = math.fsum(step.duration for step in steps)
    return Traffic(steps, seconds=None if settings.radio == "off" else days * DAY)


def _step(cover: Cover, reports: dict[str, float]) -> Step:
    routes, hops = [], cover["next_hop"]
    for source, targets in cover["sources"].items():
        path = [source]
        while path[-1] in hops:
            path.append(hops[path[-1]])
        routes += [Route(target, reports[source], path) for target in dict.fromkeys(targets)]
    return Step(cover["duration"], routes, (), [*cover["sources"], *cover["relays"]], list(cover["sources"]))
