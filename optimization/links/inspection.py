"""Links as a person inspects them: one link's budget and profile, a map of the signal, and what to measure next."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimization.core.arrays import Floats
from optimization.core.deployment import Box, Kind, Node
from optimization.core.phrases import amount, number
from optimization.links.delivery import carried, most_reliable
from optimization.links.lossy import LossySource
from optimization.links.predicted import Predicted
from optimization.links.propagation import (
    EARTH_RADIUS,
    LIGHT,
    decibel_metres,
    loss_at_one_metre,
    terrain_loss,
    wall_loss,
)
from optimization.links.source import LinkSource
from optimization.links.table import Radios

_PROFILE_POINTS = 200
_MOST_PATHS = 300_000


class Direction(NamedTuple):
    """One direction of a link. `rssi` is NaN where it is not known."""

    pdr: float
    rssi: float
    arrives: float
    attempts: float
    measured: bool


class BudgetLine(NamedTuple):
    """A gain or loss in dB, or with `total` the sum so far."""

    label: str
    value: float
    unit: str = "dB"
    total: bool = False


class Profile(NamedTuple):
    """In metres, along the path. `ground` includes the Earth's bulge; `fresnel` is the first zone's radius."""

    distance: Floats
    ground: Floats
    sight: Floats
    fresnel: Floats


class LinkReport(NamedTuple):
    """A budget needs predicted links, and a profile terrain. `margin` is dB above the radio's sensitivity."""

    length: float
    forward: Direction
    back: Direction
    margin: float | None
    budget: Sequence[BudgetLine]
    profile: Profile | None


def link_report(source: LinkSource, sender: Node, receiver: Node) -> LinkReport:
    ends = source.radios_of([sender, receiver])
    table = source.along(ends, ends, np.array([0, 1]), np.array([1, 0]))
    measured = (False, False) if table.quality is None else table.quality.measured.tolist()
    columns = (column.tolist() for column in (table.pdr, table.rssi, table.arrives, table.attempts))
    forward, back = map(Direction._make, zip(*columns, measured, strict=True))
    if not isinstance(source, LossySource):
        return LinkReport(float(table.length[0]), forward, back, None, (), None)
    radio, antennas = source.hardware, source.antennas(ends)
    margin = forward.rssi - radio.sensitivity if radio and not math.isnan(forward.rssi) else None
    budget = _budget(source, antennas, forward.rssi) if isinstance(source, Predicted) else ()
    return LinkReport(float(table.length[0]), forward, back, margin, budget, _profile(source, antennas))


def _budget(source: Predicted, antennas: Floats, rssi: float) -> list[BudgetLine]:
    radio, deployment, (a, b) = source.hardware, source.deployment, (antennas[:1], antennas[1:])
    length = np.linalg.norm(a - b, axis=1)
    lines = [
        BudgetLine("Transmit power", radio.tx_power, "dBm"),
        BudgetLine("Antenna gains", 2 * radio.antenna_gain),
        BudgetLine(f"First metre, at {amount(radio.frequency, 'MHz')}", -loss_at_one_metre(radio.frequency)),
        BudgetLine(
            f"{amount(length[0], 'm')}, at an exponent of {number(radio.path_loss_exponent)}",
            -radio.path_loss_exponent * float(decibel_metres(length)[0]),
        ),
    ]
    if deployment.walls:
        lines.append(BudgetLine("Walls", 0.0 - float(wall_loss(deployment.walls, a, b, radio.frequency)[0])))
    if deployment.terrain:
        lines.append(
            BudgetLine("Terrain", 0.0 - float(terrain_loss(deployment.terrain, a, b, radio.frequency)[0]))
        )
    return [
        *lines,
        BudgetLine("Signal", rssi, "dBm", True),
        BudgetLine(f"Sensitivity of {amount(radio.sensitivity, 'dBm')}", -radio.sensitivity),
        BudgetLine("Margin", rssi - radio.sensitivity, total=True),
        BudgetLine("Held back for fading", -radio.fade_margin),
        BudgetLine("Margin planned with", rssi - radio.sensitivity - radio.fade_margin, total=True),
    ]


def _profile(source: LossySource, antennas: Floats) -> Profile | None:
    if (terrain := source.deployment.terrain) is None:
        return None
    share, (a, b) = np.linspace(0, 1, _PROFILE_POINTS), antennas
    line, length = a + share[:, None] * (b - a), math.dist(a[:2], b[:2])
    both = share * (1 - share)
    ground = terrain.ground(line) + both * length**2 / (2 * EARTH_RADIUS)
    return Profile(share * length, ground, line[:, 2], np.sqrt(LIGHT / source.megahertz * both * length))


def signal_grid(source: LinkSource, senders: Sequence[Node], box: Box, cells: int = 120) -> Floats | None:
    """The strongest signal of any sender, in dBm, over `box` with the northern row first.

    The longer side has up to `cells` cells. None where the links are discs or only measured.
    """
    if source.is_disc or not source.can_place or not senders:
        return None
    cell = max(box.width, box.height, 1e-6) / min(cells, math.sqrt(_MOST_PATHS / len(senders)))
    columns, rows = (max(1, round(side / cell)) for side in (box.width, box.height))
    x, y = np.meshgrid(
        box.left + (np.arange(columns) + 0.5) * box.width / columns,
        box.top - (np.arange(rows) + 0.5) * box.height / rows,
    )
    radios = source.radios_of(senders)
    spots = Radios.placed(
        np.column_stack([x.ravel(), y.ravel(), np.full(x.size, np.median(radios.points[:, 2]))])
    )
    tails, heads = np.divmod(np.arange(len(radios) * len(spots)), len(spots))
    return source.along(radios, spots, tails, heads).rssi.reshape(-1, rows, columns).max(axis=0)


def worth_measuring(source: LinkSource, most: int = 5) -> list[tuple[str, str, float]]:
    """The unmeasured links on the most reliable routes that put the most data at risk, with their `pdr`."""
    deployment = source.deployment
    ends = Kind.SINK if deployment.sinks else Kind.HEAD
    if source.is_disc or not deployment.of_kind(ends):
        return []
    senders, receivers = source.radios(Kind.SENSOR), source.radios(Kind.SENSOR, ends)
    table, ids = (
        source.between(senders, receivers, None),
        deployment.sensors.ids + deployment.of_kind(ends).ids,
    )
    assert table.quality is not None
    routes = most_reliable(table, np.arange(len(senders), len(receivers)))
    risk = carried(table, routes, np.ones(len(senders))) * (1 + 1e-9 - table.pdr) * ~table.quality.measured
    rows = [row for row in np.argsort(-risk, kind="stable")[:most] if risk[row] > 0]
    return [(ids[table.tails[row]], ids[table.heads[row]], float(table.pdr[row])) for row in rows]
