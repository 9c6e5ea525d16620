"""What would make the network last longer, in words and as runs to try."""

from components.view import Variant
from optimization.core.phrases import count, percent
from optimization.links.choose import link_source
from optimization.planners.events.planner import PLANNER
from optimization.planners.events.report import EventResult, at_the_sinks, ids_in_words, replay_of
from optimization.planners.events.settings import MOST_HOPS

_FULL, _MOSTLY = 0.98, 0.8


def advice(result: EventResult) -> list[str]:
    replay, settings = replay_of(result), result.settings
    names, last = replay.bottleneck, replay.stages[-1]
    limiting = [replay.sensors.index[name] for name in names]
    waiting = replay.consumption.idle[limiting].sum() / (last.power[limiting].sum() or 1)
    if waiting > _MOSTLY:
        cure = "Listen or sense less" if replay.consumption.radio else "Lower the idle power"
        found = [
            f"{percent(waiting)} of the energy of {ids_in_words(names)} is spent whatever the routes, "
            f"so other routes can add little. {cure}, or use larger batteries."
        ]
    elif last.received[limiting].sum() == 0:
        found = [
            f"Own reports alone empty {ids_in_words(names)}, so no other route helps. A larger battery there would."
        ]
    elif at_the_sinks(result, names):
        found = ["All traffic has to pass the sensors next to a sink. Add sensors there, or another sink."]
    else:
        found = [
            f"The traffic has few ways past {ids_in_words(names)}. Add sensors beside them, or a sink beyond."
        ]
    capacity = replay.consumption.link_capacity
    if full := [link for link, flow in last.flows.items() if capacity and flow >= _FULL * capacity]:
        found.append(f"{count(len(full), 'link is', 'links are')} full, so more link capacity may help.")
    required, delivered = (result.metrics.get(n) for n in ("required_delivery_percent", "delivery_percent"))
    if required and delivered and waiting <= _MOSTLY and 100 - delivered >= 0.9 * (100 - required) > 0:
        found.append(
            "The plan loses nearly all that it may, so a lower required delivery may lengthen its life."
        )
    if settings.lifetime == "last_report" and replay.first_death < _FULL * replay.lifetime:
        found.append(
            f"One route for each event is protected, and the other reports are not: the first sensor dies after "
            f"{replay.span(replay.first_death)}."
        )
    if settings.lifetime == "staged" and (early := int((replay.battery > 0).sum() - last.alive.sum())):
        found.append(
            f"{count(early, 'sensor dies', 'sensors die')} before the last stage, the first after "
            f"{replay.span(replay.first_death)}. Their repeated reports no longer load the rest."
        )
        if settings.detours and settings.method == "auto":
            found.append(
                "Detours run spare sensors down on purpose. Turn off “Run down spare sensors” to forbid them."
            )
    return found


def other_lifetimes(result: EventResult) -> list[Variant]:
    return _others(result, "lifetime", ("first_death", "last_report", "staged"))


def other_methods(result: EventResult) -> list[Variant]:
    return _others(result, "method", ("auto", "lagrangian", "greedy"))


def on_discs(result: EventResult) -> bool:
    return link_source(result.deployment, result.settings).is_disc


def looser_limits(result: EventResult) -> list[Variant]:
    settings = result.settings
    options = PLANNER.options_for(result.deployment, settings.model_dump())
    looser = {
        "max_hops": settings.max_hops and min(MOST_HOPS, settings.max_hops + 1),
        "radio_range": 1.25 * settings.radio_range,
        "retries": settings.retries < 28 and not on_discs(result) and settings.retries + 2,
        "link_capacity": settings.link_capacity and 2 * settings.link_capacity,
        "node_capacity": settings.node_capacity and 2 * settings.node_capacity,
    }
    return [
        Variant(f"{options[name].label} {options[name].show(value)}", {name: value})
        for name, value in looser.items()
        if value and name in options
    ]


def _others(result: EventResult, name: str, values: tuple[str, ...]) -> list[Variant]:
    option, current = result.settings.options()[name], getattr(result.settings, name)
    return [Variant(option.show(value), {name: value}) for value in values if value != current]
