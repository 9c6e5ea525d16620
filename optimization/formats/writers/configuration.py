"""What each node must be told to follow a plan, as JSON."""

import json
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

from optimization.core.deployment import Kind, Node
from optimization.core.registry import planner_named
from optimization.core.solving import assessment_of
from optimization.core.traffic import Step
from optimization.formats.reading import AnyResult
from optimization.formats.writers.network import Network
from optimization.links.hardware import DAY, hardware
from optimization.links.profiles import PROFILES

CONFIGURATION_FORMAT = 1
_ENDS = (Kind.SINK, Kind.HEAD)


def write_configuration(result: AnyResult) -> bytes:
    network, (steps, timed) = Network.of(result), _steps(result)
    total, days = sum(step.duration for step in steps), result.metrics.get("lifetime_days")
    timeline, start = [], 0.0
    schedules, loads = defaultdict(list), defaultdict[str, Any](Counter)
    for number, step in enumerate(steps, 1):
        share = step.duration / total if 0 < total < float("inf") else 1 / len(steps)
        seconds = {"start_s": start * days * DAY, "duration_s": share * days * DAY} if days else {}
        timeline.append({"step": number} | ({"share_of_life": share} | seconds if timed else {}))
        start += share
        for id, (duty, sent) in _duties(step).items():
            schedules[id].append({"step": number} | duty)
            loads[id].update({head: share * amount for head, amount in sent.items()})
    radio = hardware(result.deployment, result.settings)
    found = assessment_of(result) if radio else None
    nodes = []
    for node in network.nodes:
        if node.kind == Kind.TARGET or (node.kind == Kind.SITE and node.id not in network.placed_ids):
            continue
        entry: dict[str, Any] = {
            "id": node.id,
            "role": "relay" if node.id in network.placed_ids else node.kind,
            "position": _position(network, node),
            "next_hop": next((head for head, _ in loads[node.id].most_common(1)), None),
            "schedule": [] if node.kind in _ENDS else schedules[node.id],
            "mains": bool(node.mains) or node.kind in _ENDS,
        }
        if radio:
            own = node.antenna_height
            entry["antenna_height_m"] = result.settings.antenna_height if own is None else own
            if node.kind == Kind.SENSOR and (rate := float(radio.reports([node])[0])):
                entry["interval_s"] = round(1 / rate, 6)
            if found and node.id in found.charges and (life := found.charges[node.id].days) < float("inf"):
                entry["battery_days"] = round(life, 1)
        nodes.append(entry)
    about = {
        "motewise_configuration": CONFIGURATION_FORMAT,
        "name": result.deployment.name,
        "planner": result.planner,
    }
    document = about | {"radio": _radio(result), "steps": timeline, "nodes": nodes}
    return (
        json.dumps(document, allow_nan=False, indent=1 if len(nodes) * len(steps) < 20_000 else None).encode()
        + b"\n"
    )


def _steps(result: AnyResult) -> tuple[list[Step], bool]:
    """A plan without traffic gives only its links, and not how long each step lasts."""
    planner = planner_named(result.planner)
    if planner.traffic and result.deployment.has_positions:
        return list(planner.traffic(result.deployment, result.settings, result.plan).steps), True
    flows = defaultdict(list)
    for link in planner.links(result):
        flows[link.step or 1].append((link.tail, link.head, 1.0 if link.flow is None else link.flow))
    return [Step(1.0, (), flows[number]) for number in range(1, max(flows, default=0) + 1)], False


def _duties(step: Step) -> dict[str, tuple[dict[str, Any], Counter[str]]]:
    """For each node that is awake, what it does and how much it sends to each next hop."""
    sent, owners = defaultdict[str, Any](Counter), defaultdict(list)
    by_report = defaultdict(list)
    for route in step.routes:
        owners[route.path[0]].append(route.owner)
        for tail, head in pairwise(route.path):
            sent[tail][head] += route.data
            by_report[tail].append({"source": route.path[0], "of": route.owner, "next_hop": head})
    for tail, head, amount in step.flows:
        sent[tail][head] += amount
    for tail, hops in sent.items():
        sent[tail] = Counter({head: amount for head, amount in hops.items() if head != tail and amount > 0})
    forwarding, duties = {head for hops in sent.values() for head in hops}, {}
    for id in dict.fromkeys([*sent, *owners, *sorted({*(step.listening or ()), *(step.sensing or ())})]):
        hops = sent.get(id, Counter())
        duty: dict[str, Any] = {
            "senses": id in owners or id in (step.sensing or ()) if step.routes else None,
            "forwards": id in forwarding,
            "next_hops": {head: round(amount / hops.total(), 6) for head, amount in hops.most_common()},
            "watches": [owner for owner in dict.fromkeys(owners.get(id, ())) if owner != id] or None,
            "routes": by_report[id] if len(hops) > 1 and by_report[id] else None,
        }
        duties[id] = {name: value for name, value in duty.items() if value is not None}, hops
    return duties


def _position(network: Network, node: Node) -> dict[str, float] | None:
    deployment = network.deployment
    if not deployment.has_positions or not deployment.to_scale:
        return None
    position = {"x": node.x, "y": node.y} | ({} if node.z is None else {"z": node.z})
    if deployment.origin:
        lon, lat = network.degrees[node.id]
        position |= {"lat": round(lat, 6), "lon": round(lon, 6)}
    return position


def _radio(result: AnyResult) -> dict[str, Any] | None:
    settings = result.settings
    if not (radio := hardware(result.deployment, settings)):
        return None
    lora = {"spreading_factor": settings.spreading_factor, "bandwidth_khz": 125, "coding_rate": "4/5"}
    return {
        "model": settings.radio,
        "frequency_mhz": radio.frequency,
        "tx_power_dbm": radio.tx_power,
        "payload_bytes": settings.payload,
        "retries": settings.retries,
        "listen_share": settings.listen,
    } | (lora if PROFILES[settings.radio].is_lora else {})
