"""What a checked plan does to the batteries, for metrics, tables and charts."""

from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment
from optimization.core.geometry import lengths
from optimization.links.first_order import sending_cost
from optimization.planners.rounds.plan import RoundPlan
from optimization.planners.rounds.settings import BATTERY, RoundSettings


class History(NamedTuple):
    """`rounds` and `left` have an entry for the start, and one for the end of each tree."""

    rounds: Floats
    alive: Ints
    left: Floats
    """Joules, with a column for each sensor."""
    lived: Floats
    """The rounds in which each sensor took part."""


def history(deployment: Deployment, settings: RoundSettings, plan: RoundPlan) -> History:
    sensors, trees = deployment.sensors, plan["rounds"]
    place = {id: n for n, id in enumerate(sensors.ids + deployment.sinks.ids)}
    points, size = np.vstack([sensors.points, deployment.sinks.points]), len(sensors)
    spent, lived = np.zeros((len(trees) + 1, size)), np.zeros(size)
    for row, tree in zip(spent[1:], trees, strict=True):
        senders, parents = (
            np.array([place[id] for id in ids]) for ids in (tree["parent"], tree["parent"].values())
        )
        row += (settings.electronics + settings.processing) * np.bincount(parents, minlength=size)[:size]
        row[senders] += sending_cost(lengths(points[senders], points[parents]), settings)
        row *= float(settings.packet_bits * tree["repeat"])
        lived[senders] += tree["repeat"]
    rounds = np.cumsum([0.0, *(tree["repeat"] for tree in trees)])
    left = np.maximum(sensors.batteries(BATTERY) - spent.cumsum(axis=0), 0)
    return History(rounds, np.array([len(tree["parent"]) for tree in trees]), left, lived)


def deaths(deployment: Deployment, _settings: RoundSettings, plan: RoundPlan) -> dict[str, float | None]:
    """The rounds completed with all sensors alive, with more than half, and with any."""
    size = len(deployment.sensors)
    least = {"first_death": size, "half_death": size // 2 + 1, "last_death": 1}
    return {
        name: sum(t["repeat"] for t in plan["rounds"] if len(t["parent"]) >= n) for name, n in least.items()
    }
