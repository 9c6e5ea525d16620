"""The data that a finished plan moves, in one form for all planners.

Delivery, days, charge and the routes on a sheet all follow from it. With a radio, `data` and
flows are in reports per second; without one, any unit will do.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from optimization.core.deployment import Node


class Route(NamedTuple):
    """The data of one sensor or target, its `owner`, along a path of ids.

    Unless the path ends at a sink or a node of kind head, the data goes on with the step's flows.
    A path of one node hands it to the flows at once.
    """

    owner: str
    data: float
    path: Sequence[str]


class Step(NamedTuple):
    """A cover, period or stage. Steps are weighed against each other by `duration`.

    `flows` are sender, receiver and amount, on top of the routes; each node splits what it holds in
    proportion to them. `listening` are the nodes that may forward, and `sensing` those that sense;
    None stands for all sensors and, for `listening`, all placed nodes too.
    """

    duration: float
    routes: Sequence[Route]
    flows: Sequence[tuple[str, str, float]] = ()
    listening: Collection[str] | None = None
    sensing: Collection[str] | None = None


class Traffic(NamedTuple):
    """`placed` are the plan's relays; with a radio, their `energy` counts like any node's.

    `seconds` is the life that the plan itself states. Without it, the first empty battery ends the plan.
    """

    steps: Sequence[Step]
    placed: Sequence[Node] = ()
    seconds: float | None = None
