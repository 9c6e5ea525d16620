"""The run page's view of a sleep schedule."""

from components.view import Display, FollowUp, Variant, View
from components.views.covers.charts import charts
from components.views.covers.scene import scene
from optimization.core.phrases import count, listing, number
from optimization.planners.covers.bottlenecks import Limits, promising_spots
from optimization.planners.covers.energy import CoverResult, EnergyUse


def _advice(result: CoverResult) -> list[str]:
    limits, use, settings, sentences = Limits(result), EnergyUse(result), result.settings, []
    if limits.sensors:
        sentences.append(
            f"The lifetime is limited by {limits.phrase()}. More battery helps only there: {listing(limits.sensors)}."
        )
    if unused := int((~use.roles.any(axis=0)).sum()):
        sentences.append(
            f"{count(unused, 'sensor')} never wake{'s' if unused == 1 else ''}, and could serve elsewhere."
        )
    asleep = use.running[use.roles == 0].sum()
    if settings.idle_cost and (share := asleep / use.running.sum()) > 0.25:
        sentences.append(
            f"Sleeping takes {number(100 * share, 2)}% of the energy spent, so a lower idle cost would help."
        )
    return sentences


def _one_more_sensor(result: CoverResult) -> list[Variant]:
    return [
        Variant(f"At ({number(node.x)}, {number(node.y)}) m", {}, [node]) for node in promising_spots(result)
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
            applies=lambda result: result.deployment.has_positions,
        )
    ],
)
