"""The design on the canvas, whole or with some relays failed."""

from collections.abc import Sequence

import numpy as np

from components.scene import KIND_ROLES, Frame, Link, Mark, Ring, Role, Scene, Shading, Stroke
from components.view import Display, Picking
from optimization.core.deployment import MAX_MAGNITUDE, Kind, Node
from optimization.core.phrases import amount, count, listing, number
from optimization.planners.relays.failures import Network, RelayResult, placed
from optimization.planners.relays.methods.incumbent import rounds_lasted

_MOST_CANDIDATES = 2000
_ROLES = {
    Kind.SENSOR: KIND_ROLES[Kind.SENSOR]._replace(size=0.8),
    "relay": Role("Relay", "triangle", "green", 1.9),
    "forwarder": Role("Relay that only forwards", "triangle", "green", 1.7, hollow=True),
    "candidate": Role("Candidate position", "rectangle", "purple", 0.5, hollow=True, on=False),
    "failed": Role("Failed relay", "vee", "red", 2.1),
    "stranded": Role("Relay cut off from the sink", "triangle", "grey", 1.7, hollow=True),
}
_STROKES = {
    "uplink": Stroke("Cluster", "grey", width=0.8),
    "switched": Stroke("Sensor's new relay", "orange", width=1.3),
    "spare_uplink": Stroke("Sensor's back-up", "sky", "dotted", 1, on=False),
    "spare": Stroke("Relay's back-up", "purple", "dashed", 1.2),
    "flow": Stroke("Data flow", "green", width=2, arrow=True, weight_unit="bits/round"),
    "rerouted": Stroke("New route", "orange", width=2, arrow=True, weight_unit="bits/round"),
}

FAILING = Picking(
    label="Fail relays",
    hint="Click a relay to fail it, and again to restore it",
    choices=lambda result: {relay.id: relay.id for relay in placed(result)},
    several=True,
)


def display(result: RelayResult, picked: Sequence[str]) -> Display:
    whole, settings, relays = Network.of(result), result.settings, placed(result)
    failed = [name for name in whole.relays if name in picked]
    left = whole.without(failed) if failed else whole
    lost = [name for name in result.deployment.sensors.ids if left is None or name not in left.relay_of]
    candidates = _candidates(result)
    roles = dict.fromkeys(whole.relays, "stranded") | dict.fromkeys(failed, "failed")
    roles |= {node.id: "candidate" for node in candidates}
    if left:
        roles |= {
            name: "relay" if size else "forwarder"
            for name, size in zip(left.relays, left.members, strict=True)
        }
    links = _links(whole, left) if left else []
    strokes = _STROKES | {"spare": _STROKES["spare"]._replace(on=settings.relay_links > 1)}
    working = ("relay", "forwarder")
    # A site under a relay would hide it, and take its clicks.
    occupied = {(relay.x, relay.y) for relay in relays}
    others = [n for n in result.deployment.nodes if n.kind != Kind.SITE or (n.x, n.y) not in occupied]
    scene = Scene(
        nodes=[
            *candidates,
            *others,
            *relays,
        ],
        base=Frame(roles, links, {"lost": lost} if lost else {}, _notes(left) if left else {}),
        roles=_ROLES,
        strokes=strokes,
        rings={
            "served": Ring("Area served", settings.sensor_range, working, "green"),
            "linked": Ring("Relay range", settings.relay_range, (*working, Kind.SINK), "purple"),
        },
        marks={"lost": Mark("Sensor cut off")} if lost else {},
        shadings=_shadings(whole, left) if left else {},
        area=result.deployment.area,
    )
    return Display([scene], _aftermath(whole, left, failed, lost) if failed else "")


def _candidates(result: RelayResult) -> list[Node]:
    """The user's own sites are on the canvas already. An uploaded result may hold anything here."""
    try:
        points = np.array(result.details.get("candidates"), dtype=float).reshape(-1, 2)[:_MOST_CANDIDATES]
    except (TypeError, ValueError, OverflowError):
        return []
    if result.settings.candidates == "given" or not (np.abs(points) < MAX_MAGNITUDE).all():
        return []
    taken = {node.id for node in placed(result)}
    names = (
        name
        for name in result.deployment.fresh_ids("candidate ", len(points) + len(taken))
        if name not in taken
    )
    return [Node(name, Kind.SITE, x, y) for name, (x, y) in zip(names, points.tolist(), strict=False)]


def _links(whole: Network, left: Network) -> list[Link]:
    before = {flow[:2] for flow in whole.flows}
    return [
        *(Link(s, r, "uplink" if whole.relay_of[s] == r else "switched") for s, r in left.relay_of.items()),
        *(Link(s, r, "spare_uplink") for s, spares in left.spare_relays.items() for r in spares),
        *(Link(tail, head, "spare") for tail, head in left.spare_links),
        *(Link(t, h, "flow" if (t, h) in before else "rerouted", bits) for t, h, bits in left.flows),
    ]


def _notes(network: Network) -> dict[str, str]:
    notes = {
        sensor: f"Sends to {relay}; "
        + (f"back-up {listing(spares)}." if (spares := network.spare_relays[sensor]) else "no back-up.")
        for sensor, relay in network.relay_of.items()
    }
    for name, size, bits, joules in zip(
        network.relays, network.members, network.sent, network.design.energy, strict=True
    ):
        rounds = rounds_lasted(joules, network.instance.settings)
        notes[name] = f"Serves {count(size, 'sensor')} and sends {number(bits)} bits a round" + (
            "." if rounds is None else f" on {amount(joules, 'J', 3)}, enough for {count(rounds, 'round')}."
        )
    return notes


def _shadings(whole: Network, left: Network) -> dict[str, Shading]:
    """Clusters keep their number, and so their colour, when relays fail."""
    group, clustered = (
        {name: row for row, name in enumerate(whole.relays)},
        [*left.relay_of.values(), *left.relays],
    )
    joules, budget = left.design.energy, left.instance.settings.budget
    return {
        "cluster": Shading(
            "Cluster",
            [*left.relay_of, *left.relays],
            np.array([[group[r] for r in clustered]], float),
            groups=True,
        ),
        "energy": Shading(
            "Relay energy",
            left.relays,
            1e6 * joules[None],
            "µJ/round",
            high_is_bad=True,
            limits=(0, 1e6 * max(budget or 0, left.design.peak) or 1),
        ),
    }


def _aftermath(whole: Network, left: Network | None, failed: list[str], lost: list[str]) -> str:
    opening = f"Without {listing(failed)},"
    if left is None or not left.relay_of:
        return f"{opening} every sensor is cut off from the sink."
    switched = sum(whole.relay_of[sensor] != relay for sensor, relay in left.relay_of.items())
    reach = (
        f"{count(len(lost), 'sensor is', 'sensors are')} cut off: {listing(lost)}"
        if lost
        else "every sensor stays connected"
    )
    parts = [f"{opening} {reach}."]
    if switched:
        parts.append(f"{count(switched, 'sensor turns', 'sensors turn')} to another relay.")
    if left.rounds is not None and whole.rounds is not None:
        over = "" if left.design.fits(left.instance.settings.budget) else ", over the budget"
        parts.append(
            f"Rerouted, the busiest relay spends {amount(left.design.peak, 'J', 3)} a round{over}: "
            f"{count(left.rounds, 'round')} on a full battery, against {whole.rounds:,}."
        )
    return " ".join(parts)
