"""The run page's view of a sleep schedule."""

import numpy as np

from components.site import position_text
from components.view import Display, FollowUp, Variant, View
from components.views.covers.charts import charts
from components.views.covers.scene import scene
from optimization.core.phrases import count, named, number
from optimization.planners.covers.bottlenecks import Limits, can_add_sensor, promising_spots
from optimization.planners.covers.energy import CoverResult, EnergyUse
from optimization.planners.covers.instance import ASLEEP


def _advice(result: CoverResult) -> list[str]:
    limits, use, settings, sentences = Limits(result), EnergyUse(result), result.settings, []
    if limits.sensors and result.bound_verified:
        sentences.append(
            f"The lifetime is limited by {limits.phrase()}. "
            f"More battery helps only in {named('sensor', limits.sensors)}."
        )
    if limits.by_delivery and result.bound_verified:
        sentences.append(
            "Asking for less delivery, or allowing more retries, would let the schedule last longer."
        )
    if unused := int((~use.roles.any(axis=0)).sum()):
        sentences.append(
            f"{count(unused, 'sensor')} never wake{'s' if unused == 1 else ''}, and could serve elsewhere."
        )
    on_battery = np.isfinite(use.battery)
    asleep, spent = (use.running * (use.roles == ASLEEP))[:, on_battery].sum(), use.spent[:, on_battery].sum()
    if asleep > 0.25 * spent:
        lower = "idle cost" if settings.radio == "off" else "sleep current or self-discharge"
        sentences.append(
            f"Sleeping takes {number(100 * asleep / spent, 2)}% of the energy spent, so a lower {lower} would help."
        )
    return sentences


def _one_more_sensor(result: CoverResult) -> list[Variant]:
    return [
        Variant(f"At {position_text(result.deployment, node.x, node.y)}", {}, [node])
        for node in promising_spots(result)
    ]


VIEW = View(
    display=lambda result, _picked: Display([scene(result)]),
    charts=charts,
    advice=_advice,
    follow_ups=[
        FollowUp(
            "one-more-sensor",
            "Where would one more sensor help most?",
            "Tries the positions that most relieve the limiting sensors, and solves again with each.",
            "Where would one more sensor help?",
            _one_more_sensor,
            applies=can_add_sensor,
        )
    ],
)
