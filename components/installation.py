"""What an installer needs of a plan: each node's place, role, next hop and battery, and the parts to bring."""

import math
from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

from components.run_links import PlanOnLinks
from components.scene import KIND_ROLES, Scene
from optimization.core.deployment import Kind, Node, NodeSet
from optimization.core.phrases import amount, life, number, percent
from optimization.core.planner import Cell, Table
from optimization.core.solving import assessment_of
from optimization.formats import to_lat_lon
from optimization.links.assessment import Assessment, Charge, LinkUse
from optimization.links.hardware import Hardware, hardware
from optimization.links.profiles import CELLS, PROFILES

# A battery is due with this share of its capacity still in it.
RESERVE = 0.2
_LONGEST_DATED = 50 * 365


class Installation(NamedTuple):
    nodes: list[Node]
    places: Table
    links: Table
    parts: Table


def installation(plan: PlanOnLinks, scene: Scene, today: date) -> Installation:
    """Roles are those of the scene's first step. Links and batteries are over the plan's whole life."""
    found, radio = plan.assessment or assessment_of(plan.result), hardware(plan.deployment, plan.settings)
    placed = {node.id for node in plan.placed}
    nodes = [node for node in plan.radios.values() if node.kind != Kind.SITE or node.id in placed]
    nodes.sort(key=lambda node: (node.kind == Kind.SENSOR, node.id in placed))
    onward = defaultdict[str, list[tuple[str, LinkUse]]](list)
    for (tail, head), use in sorted(found.links.items() if found else (), key=lambda item: -item[1].data):
        onward[tail].append((head, use))
    places = _places(plan, scene, nodes, onward, found, radio, today)
    links = [
        _link(node.id, head, use, onward[node.id], radio) for node in nodes for head, use in onward[node.id]
    ]
    columns = (
        "From",
        "To",
        "Share of its data",
        "Length (m)",
        "Signal (dBm)",
        "Margin (dB)",
        "Frames that arrive",
    )
    shown = Table(
        "links",
        "Links",
        columns[:4] if plan.on_discs else columns,
        [row[: 4 if plan.on_discs else None] for row in links],
    )
    return Installation(nodes, places, _without_empty_columns(shown), _parts(plan, nodes, radio))


def _places(
    plan: PlanOnLinks,
    scene: Scene,
    nodes: list[Node],
    onward: dict[str, list[tuple[str, LinkUse]]],
    found: Assessment | None,
    radio: Hardware | None,
    today: date,
) -> Table:
    deployment, points = plan.deployment, NodeSet(tuple(nodes)).points
    if deployment.origin:
        axes, (first, second) = (
            ("Latitude", "Longitude"),
            to_lat_lon(deployment.origin, points[:, 0], points[:, 1]),
        )
    else:
        axes, first, second = ("x (m)", "y (m)"), points[:, 0], points[:, 1]
    digits = 6 if deployment.origin else 1
    ground = deployment.terrain.ground(points).tolist() if deployment.terrain else [node.z for node in nodes]
    roles, looks = (
        {**scene.base.roles, **(scene.frames[0].roles if scene.frames else {})},
        {**KIND_ROLES, **scene.roles},
    )
    rows = []
    for node, a, b, height in zip(nodes, first, second, ground, strict=True):
        hops = [head for head, _ in onward[node.id]]
        antenna = plan.settings.antenna_height if node.antenna_height is None else node.antenna_height
        rows.append(
            (
                node.id,
                looks[roles.get(node.id, node.kind)].label,
                f"{a:.{digits}f}",
                f"{b:.{digits}f}",
                None if height is None else f"{height:.1f}",
                number(antenna) if radio else node.antenna_height,
                ", ".join(hops[:2]) + f", +{len(hops) - 2}" * (len(hops) > 2) or None,
                _due(found.charges.get(node.id), today) if found and radio else None,
            )
        )
    height = "Ground (m)" if deployment.terrain else "Height (m)"
    columns = ("Node", "Role", *axes, height, "Antenna (m)", "Next hop", "Battery due")
    return _without_empty_columns(Table("nodes", "Nodes", columns, rows))


def _due(charge: Charge | None, today: date) -> str:
    if charge is None or charge.battery_mah == math.inf:
        return "Mains"
    if (days := (1 - RESERVE) * charge.days) > _LONGEST_DATED:
        return "After 50 years"
    return f"{(today + timedelta(days)).isoformat()} ({life(days)})"


def _link(
    tail: str, head: str, use: LinkUse, siblings: list[tuple[str, LinkUse]], radio: Hardware | None
) -> tuple[Cell, ...]:
    total, known = sum(other.data for _, other in siblings), not math.isnan(use.rssi)
    return (
        tail,
        head,
        amount(100 * use.data / total, "%", 3) if total and len(siblings) > 1 else None,
        number(use.length, 3),
        f"{use.rssi:.0f}" if known else None,
        f"{use.rssi - radio.sensitivity:.0f}" if known and radio else None,
        percent(use.pdr),
    )


def _parts(plan: PlanOnLinks, nodes: list[Node], radio: Hardware | None) -> Table:
    placed, settings = {node.id for node in plan.placed}, plan.settings
    parts = defaultdict[str, int](int)
    for node in nodes:
        parts["Relay" if node.id in placed else KIND_ROLES[node.kind].label] += 1
    if radio:
        parts[f"Radio: {PROFILES[settings.radio].label}"] = len(nodes)
        powered = {node.id: node for node in (*nodes, *(plan.traffic.placed if plan.traffic else ()))}
        for joules in radio.battery(list(powered.values())):
            mah, cell = joules / (3.6 * radio.voltage), CELLS[settings.cell]
            kind = f"{cell.label}, " if math.isclose(mah, cell.mah) else ""
            parts["Mains supply" if mah == math.inf else f"Battery: {kind}{amount(mah, 'mAh')}"] += 1
    return Table("parts", "Parts", ("Part", "Count"), list(parts.items()))


def _without_empty_columns(table: Table) -> Table:
    kept = [n for n in range(len(table.columns)) if any(row[n] is not None for row in table.rows)]
    return Table(
        table.name,
        table.title,
        [table.columns[n] for n in kept],
        [[row[n] for n in kept] for row in table.rows],
    )
