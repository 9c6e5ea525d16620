"""The network, period by period."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from components.scene import Frame, Link, Mark, Ring, Role, Scene, Shading, Stroke
from components.view import Display
from optimization.core.arrays import Floats, Ints
from optimization.core.phrases import amount, count
from optimization.links.choose import link_source
from optimization.links.hardware import DAY
from optimization.planners.clusters.energy import ClusterResult, EnergyUse, use_of
from optimization.planners.clusters.report import LINK_KINDS, flow_unit, links, periods_of

_MOST_UPLINKS = 100_000
_ROLES = {
    "leader": Role("Head", "triangle", "green", 1.9),
    "open": Role("Open sink", "star", "ink", 2.3),
    "sink": Role("Candidate sink", "hexagon", "grey", 1.3, hollow=True),
}
_STROKES = {
    "uplink": Stroke(LINK_KINDS["uplink"], "grey"),
    "relay": Stroke(LINK_KINDS["relay"], "purple", "dashed", 2, arrow=True),
    "delivery": Stroke(LINK_KINDS["delivery"], "blue", width=2, arrow=True),
}


def shown_periods(use: EnergyUse) -> Ints:
    """All of them, or an even sample from the first to the last where that would be too much to draw."""
    periods, sensors = use.leads.shape
    return (
        np.linspace(0, periods - 1, min(periods, max(2, _MOST_UPLINKS // sensors))).round().astype(np.int64)
    )


def display(result: ClusterResult, _picked: Sequence[str]) -> Display:
    use, deployment, settings = use_of(result), result.deployment, result.settings
    shown, ids = shown_periods(use), deployment.sensors.ids
    by_step: dict[int | None, list[Link]] = defaultdict(list)
    for link in links(result):
        by_step[link.step].append(Link(link.tail, link.head, link.kind, link.flow))
    sampled = len(shown) < len(use.leads)
    left, on_hardware = use.left, settings.radio != "off"
    duration = use.period / (DAY if on_hardware else 1) * len(left) / len(shown)
    frames = [
        replace(_frame(result, use, left[row], row, sampled), links=by_step[row + 1], duration=duration)
        for row in shown.tolist()
    ]
    spent, unit = (use.spent[shown], "J") if on_hardware else (1e3 * use.spent[shown], "mJ")
    scene = Scene(
        nodes=deployment.sensors.nodes + deployment.sinks.nodes,
        frames=frames,
        roles=_ROLES,
        strokes={kind: stroke._replace(weight_unit=flow_unit(settings)) for kind, stroke in _STROKES.items()},
        rings=_rings(result),
        marks={"emptiest": Mark("Emptiest battery", on=False)},
        shadings={
            "cluster": Shading("Cluster", ids, _clusters(result, use)[shown], groups=True),
            "energy": Shading(
                "Energy left", ids, left[shown], "J", limits=(0, float(np.nanmax(use.battery)))
            ),
            "level": Shading("Relative energy", ids, _levels(left[shown]), "%", limits=(0, 100)),
            "spent": Shading("Energy spent", ids, spent, unit, high_is_bad=True),
        },
        shading="cluster",
        step="Sample" if sampled else "Period",
        time_unit="days" if on_hardware else "time units",
        area=deployment.area,
    )
    caption = (
        f"{len(shown):,} of the {len(use.leads):,} periods are drawn; the tables hold all." if sampled else ""
    )
    return Display([scene], caption)


def _rings(result: ClusterResult) -> dict[str, Ring]:
    settings, sensors = result.settings, result.deployment.sensors.nodes
    if not link_source(result.deployment, settings).is_disc:
        return {}
    own = {node.id: node.radio_range for node in sensors if node.radio_range is not None}
    rings = (
        Ring("Radio range", settings.radio_range or 0, ["leader"], "green", radii=own or None),
        Ring("Cluster radius", settings.cluster_radius or 0, ["leader"], "green"),
    )
    return {ring.label: ring for ring in rings if ring.radius or ring.radii}


def _frame(result: ClusterResult, use: EnergyUse, left: Floats, row: int, sampled: bool) -> Frame:
    period, ids = periods_of(result)[row], result.deployment.sensors.ids
    members = np.bincount(use.head_of[row], minlength=len(ids))
    heads = np.flatnonzero(use.leads[row])
    turns = use.leads[: row + 1, heads].sum(axis=0)
    least, most = amount(np.nanmin(left), "J", 3), amount(np.nanmax(left), "J", 3)
    words = f"{count(len(heads), 'head')}; batteries end at {least} to {most}"
    return Frame(
        roles=dict.fromkeys(period["heads"], "leader") | dict.fromkeys(period["sinks"], "open"),
        marks={"emptiest": [ids[np.nanargmin(left)]]},
        notes={
            ids[head]: f"Leads {count(int(members[head]), 'sensor')}, in its turn number {turn} as a head."
            for head, turn in zip(heads, turns, strict=True)
        },
        caption=f"Period {row + 1:,}: {words}" if sampled else words,
    )


def _clusters(result: ClusterResult, use: EnergyUse) -> Floats:
    """Heads are numbered around the field's middle, so that neighbours seldom share a colour."""
    offsets = result.deployment.sensors.points - result.deployment.sensors.points.mean(axis=0)
    around = np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    numbers = np.empty(use.leads.shape)
    numbers[:, around] = use.leads[:, around].cumsum(axis=1) - 1
    return np.where(use.leads, numbers, np.take_along_axis(numbers, use.head_of, axis=1))


def _levels(left: Floats) -> Floats:
    """From the period's emptiest battery (0) to its fullest (100), which shows a narrow band too."""
    low, high = np.nanmin(left, axis=1, keepdims=True), np.nanmax(left, axis=1, keepdims=True)
    return 100 * np.divide(left - low, high - low, out=left * 0 + 1, where=high > low)
