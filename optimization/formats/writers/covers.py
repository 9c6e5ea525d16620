"""The instance and solution files of the covers paper, whose readers describe them."""

from optimization.core.deployment import Deployment, Kind
from optimization.formats.parsing.numbers import plain
from optimization.formats.readers.covers_instance import EXTRAS, LETTERS, PAPER_SINK
from optimization.formats.reading import AnyResult
from optimization.links.settings import link_kind

# Costs that depend on who watches what, or on the order of covers, could not be replayed.
_STATED = (
    "sensing_range",
    "radio_range",
    "units",
    "default_battery",
    "source_cost",
    "idle_cost",
    "coverage",
    "watchers",
)


def instance_lines(deployment: Deployment, relay_cost: float) -> list[str]:
    sinks = deployment.sinks.nodes
    as_in_paper = [(sink.x, sink.y, sink.z) for sink in sinks] == [(*PAPER_SINK, None)]
    title = f"INSTANCE0, {len(deployment.sensors)}S, {len(deployment.targets)}T, {float(relay_cost)!r}RC"
    lines = [title if as_in_paper else f"{title}, {len(sinks)}B"]
    for letter, kind in LETTERS.items():
        for node in () if kind == Kind.SINK and as_in_paper else deployment.of_kind(kind).nodes:
            extras = [f"{key}={plain(value)}" for key in EXTRAS if (value := getattr(node, key)) is not None]
            lines.append(" ".join([letter, plain(node.x), plain(node.y), *extras]))
    return lines


def write_instance(deployment: Deployment) -> bytes:
    relay_cost = deployment.settings.get("covers", {}).get("relay_cost", 0.8)
    return "\n".join([*instance_lines(deployment, relay_cost), ""]).encode()


def fits_a_solution(result: AnyResult) -> bool:
    """The format tells sensors apart by position alone, and knows only the paper's radios and batteries."""
    sensors = result.deployment.sensors.nodes
    apart = len({(node.x, node.y) for node in sensors}) == len(sensors)
    own_links = (
        result.settings.radio != "off"
        or result.deployment.walls
        or link_kind(result.deployment, result.settings.links, "off") != "disc"
    )
    own_nodes = any(node.radio_range is not None or node.mains for node in result.deployment.nodes)
    return (
        not own_links
        and not own_nodes
        and result.planner == "covers"
        and result.plan is not None
        and result.deployment.has_positions
        and apart
    )


def write_solution(result: AnyResult) -> bytes:
    assert result.plan is not None
    spots = {node.id: f"({plain(node.x)}, {plain(node.y)})" for node in result.deployment.sensors.nodes}
    lines = instance_lines(result.deployment, result.settings.relay_cost)
    if stated := result.settings.model_dump(include=set(_STATED), exclude_defaults=True):
        lines.append("SETTINGS:" + " ".join(f"{name}={value}" for name, value in stated.items()))
    rounds = int(result.metrics.get("rounds") or 0)
    lines += [f"TIME:{result.seconds}", f"ITERATIONS:{rounds}", f"TOTAL VALUE:{result.objective}", ""]
    for cover in result.plan["covers"]:
        awake = {*cover["sources"], *cover["relays"]}
        roles = {
            "inactive": [s for s in spots if s not in awake],
            "relay": cover["relays"],
            "source": cover["sources"],
        }
        lines.append(f"PARTITION VALUE:{cover['duration']}")
        lines += [
            f"{role}:[{', '.join(spots[sensor] for sensor in sensors)}]" for role, sensors in roles.items()
        ]
        lines.append("")
    return "\n".join([*lines, ""]).encode()
