"""The plan and the notices, whichever method found the design."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import Deployment
from optimization.core.phrases import count
from optimization.core.site import forbidden
from optimization.planners.relays.plan import Relay, RelayPlan
from optimization.planners.relays.settings import RelaySettings

MOST_SHOWN = 1500


def plan_of(
    deployment: Deployment,
    points: Floats,
    relay_of: Mapping[str, int],
    flows: Iterable[tuple[int, int, float]],
) -> RelayPlan:
    """Receivers are numbered relays first, then sinks."""
    names = [*deployment.fresh_ids("r", len(points)), *deployment.sinks.ids]
    with_height = any(node.z is not None for node in deployment.nodes)
    return RelayPlan(
        relays=[
            Relay(id=name, x=x, y=y, z=z) if with_height else Relay(id=name, x=x, y=y)
            for name, (x, y, z) in zip(names, points[:, :3].tolist(), strict=False)
        ],
        relay_of={sensor: names[relay_of[sensor]] for sensor in deployment.sensors.ids},
        flows=[(names[tail], names[head], data) for tail, head, data in flows],
    )


def details_of(shown: Floats, bound_anywhere: int) -> dict[str, Any]:
    return {
        "candidates": shown[:: 1 + len(shown) // MOST_SHOWN, :2].round(3).tolist(),
        "bound_anywhere": bound_anywhere,
    }


def notices_on(deployment: Deployment, settings: RelaySettings, uses_sites: bool) -> list[str]:
    """On input that played no part."""
    notices = []
    if deployment.sites and not uses_sites:
        notices.append("The relay sites were not used. Set candidates=given to keep relays to them.")
    elif barred := int(np.count_nonzero(forbidden(deployment.zones, deployment.sites.points))):
        notices.append(
            f"{count(barred, 'relay site lies', 'relay sites lie')} in a forbidden zone, and stayed empty."
        )
    if settings.radio == "off" and settings.min_days is not None:
        notices.append("A required life in days counts only with a radio. Choose one, or set min_rounds.")
    if settings.radio != "off" and settings.budget is not None:
        notices.append("With a radio, min_rounds and max_energy play no part. Set min_days instead.")
    return notices
