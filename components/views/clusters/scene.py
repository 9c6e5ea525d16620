"""The network, period by period."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from components.scene import Frame, Link, Mark, Ring, Role, Scene, Shading, Stroke
from components.view import Display
from optimization.core.arrays import Floats, Ints
from optimization.core.phrases import amount, count
from optimization.planners.clusters.energy import ClusterResult, Ledger, ledger_of
from optimization.planners.clusters.report import LINK_KINDS, links, periods_of

_MOST_UPLINKS = 100_000
_FLOW = "bits a time unit"
_ROLES = {
    "leader": Role("Head", "triangle", "green", 1.9),
    "open": Role("Open sink", "star", "ink", 2.3),
    "sink": Role("Candidate sink", "hexagon", "grey", 1.3, hollow=True),
}
_STROKES = {
    "uplink": Stroke(LINK_KINDS["uplink"], "grey", weight_unit=_FLOW),
    "relay": Stroke(LINK_KINDS["relay"], "purple", "dashed", 2, arrow=True, weight_unit=_FLOW),
    "delivery": Stroke(LINK_KINDS["delivery"], "blue", width=2, arrow=True, weight_unit=_FLOW),
}


def shown_periods(ledger: Ledger) -> Ints:
    """All of them, or an even sample from the first to the last where that would be too much to draw."""
    periods, sensors = ledger.left.shape
    return (
        np.linspace(0, periods - 1, min(periods, max(2, _MOST_UPLINKS // sensors))).round().astype(np.int64)
    )


def display(result: ClusterResult, _picked: Sequence[str]) -> Display:
    ledger, deployment, settings = ledger_of(result), result.deployment, result.settings
    shown, ids = shown_periods(ledger), deployment.sensors.ids
    by_step: dict[int | None, list[Link]] = defaultdict(list)
    for link in links(result):
        by_step[link.step].append(Link(link.tail, link.head, link.kind, link.flow))
    sampled = len(shown) < len(ledger.left)
    frames = [replace(_frame(result, ledger, row, sampled), links=by_step[row + 1]) for row in shown.tolist()]
    spent = (ledger.sending + ledger.receiving + ledger.aggregating)[shown]
    reaches = {"Radio range": settings.radio_range, "Cluster radius": settings.cluster_radius}
    scene = Scene(
        nodes=deployment.sensors.nodes + deployment.sinks.nodes,
        frames=frames,
        roles=_ROLES,
        strokes=_STROKES,
        rings={
            label: Ring(label, metres, ["leader"], "green") for label, metres in reaches.items() if metres
        },
        marks={"emptiest": Mark("Emptiest battery", on=False)},
        shadings={
            "cluster": Shading("Cluster", ids, _clusters(result, ledger)[shown], groups=True),
            "energy": Shading(
                "Energy left", ids, ledger.left[shown], "J", limits=(0, float(ledger.battery.max()))
            ),
            "level": Shading("Relative energy", ids, _levels(ledger.left[shown]), "%", limits=(0, 100)),
            "spent": Shading("Energy spent", ids, 1e3 * spent, "mJ", high_is_bad=True),
        },
        shading="cluster",
        step="Sample" if sampled else "Period",
        time_unit="time units",
        area=deployment.area,
    )
    caption = (
        f"{len(shown):,} of the {len(ledger.left):,} periods are drawn; the tables hold all."
        if sampled
        else ""
    )
    return Display([scene], caption)


def _frame(result: ClusterResult, ledger: Ledger, row: int, sampled: bool) -> Frame:
    period, ids, left = periods_of(result)[row], result.deployment.sensors.ids, ledger.left[row]
    members = np.bincount(ledger.head_of[row], minlength=len(ids))
    heads = np.flatnonzero(ledger.leads[row])
    turns = ledger.leads[: row + 1, heads].sum(axis=0)
    least, most = amount(left.min(), "J", 3), amount(left.max(), "J", 3)
    words = f"{count(len(heads), 'head')}; batteries end at {least} to {most}"
    return Frame(
        roles=dict.fromkeys(period["heads"], "leader") | dict.fromkeys(period["sinks"], "open"),
        marks={"emptiest": [ids[left.argmin()]]},
        notes={
            ids[head]: f"Leads {count(int(members[head]), 'sensor')}, in its turn number {turn} as a head."
            for head, turn in zip(heads, turns, strict=True)
        },
        caption=f"Period {row + 1:,}: {words}" if sampled else words,
        duration=result.settings.period * (len(ledger.left) / len(shown_periods(ledger))),
    )


def _clusters(result: ClusterResult, ledger: Ledger) -> Floats:
    """Heads are numbered around the field's middle, so that neighbours seldom share a colour."""
    offsets = result.deployment.sensors.points - result.deployment.sensors.points.mean(axis=0)
    around = np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    numbers = np.empty(ledger.leads.shape)
    numbers[:, around] = ledger.leads[:, around].cumsum(axis=1) - 1
    return np.where(ledger.leads, numbers, np.take_along_axis(numbers, ledger.head_of, axis=1))


def _levels(left: Floats) -> Floats:
    """From the period's emptiest battery (0) to its fullest (100), which shows a narrow band too."""
    low, spread = left.min(axis=1, keepdims=True), np.ptp(left, axis=1, keepdims=True)
    return 100 * np.divide(left - low, spread, out=np.ones_like(left), where=spread > 0)
