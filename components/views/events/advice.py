"""What would make the network last longer, in words and as runs to try."""

from components.view import Variant
from optimization.core.phrases import amount, count, listing
from optimization.planners.events.report import EventResult, at_the_sinks, replay_of
from optimization.planners.events.settings import MOST_HOPS

_FULL = 0.98


def advice(result: EventResult) -> list[str]:
    replay, settings = replay_of(result), result.settings
    names, last = replay.bottleneck, replay.stages[-1]
    if last.received[[replay.sensors.index[name] for name in names]].sum() == 0:
        found = [
            f"Own reports alone empty {listing(names, 4)}, so no other route helps. A larger battery there would."
        ]
    elif at_the_sinks(result, names):
        found = ["All traffic has to pass the sensors next to a sink. Add sensors there, or another sink."]
    else:
        found = [
            f"The traffic has few ways past {listing(names, 4)}. Add sensors beside them, or a sink beyond."
        ]
    capacity = settings.link_capacity
    if full := [link for link, flow in last.flows.items() if capacity and flow >= _FULL * capacity]:
        found.append(f"{count(len(full), 'link is', 'links are')} full, so more link capacity may help.")
    if settings.lifetime == "last_report" and replay.first_death < _FULL * replay.lifetime:
        found.append(
            f"One route for each event is protected, and the other reports are not: the first sensor dies after "
            f"{amount(replay.first_death, 's')}."
        )
    if settings.lifetime == "staged" and (early := int((replay.battery > 0).sum() - last.alive.sum())):
        found.append(
            f"{count(early, 'sensor dies', 'sensors die')} before the last stage, the first after "
            f"{amount(replay.first_death, 's')}. Their repeated reports no longer load the rest."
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


def looser_limits(result: EventResult) -> list[Variant]:
    settings, options = result.settings, result.settings.options()
    looser = {
        "max_hops": settings.max_hops and min(MOST_HOPS, settings.max_hops + 1),
        "radio_range": 1.25 * settings.radio_range,
        "link_capacity": settings.link_capacity and 2 * settings.link_capacity,
        "node_capacity": settings.node_capacity and 2 * settings.node_capacity,
    }
    return [
        Variant(f"{options[name].label} {options[name].show(value)}", {name: value})
        for name, value in looser.items()
        if value
    ]


def _others(result: EventResult, name: str, values: tuple[str, ...]) -> list[Variant]:
    option, current = result.settings.options()[name], getattr(result.settings, name)
    return [Variant(option.show(value), {name: value}) for value in values if value != current]
