"""Warns where a plan takes more of the air than the rules, or the model of losses, allow."""

from collections.abc import Iterable, Sequence

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.phrases import amount, listing, quoted
from optimization.links.hardware import Hardware
from optimization.links.source import LinkSource
from optimization.links.table import LinkTable, Radios

_BAND, _DUTY_CYCLE = (863, 870), 0.01
# On a channel this busy, a tenth of the frames sent without listening first would collide.
_BUSY = 0.05
_RECEIVERS_JUDGED = 20


def channel_warnings(
    source: LinkSource,
    radio: Hardware,
    radios: Radios,
    ids: Sequence[str],
    table: LinkTable,
    data: Floats,
    by_step: Iterable[tuple[Ints, Floats]],
) -> list[str]:
    """`data` is each link's mean reports per second, and `by_step` has each step's rows and reports."""

    def airtime(rows: Ints, reports: Floats) -> tuple[Floats, Floats]:
        """Each node's share of the time spent sending, and receiving."""
        out, into = (
            np.bincount(end[rows], reports * table.attempts[rows], len(ids))
            for end in (table.tails, table.heads)
        )
        return radio.airtime * out + radio.ack_airtime * into, radio.airtime * into + radio.ack_airtime * out

    warnings, peak = [], np.zeros(len(ids))
    for rows, reports in by_step:
        peak = np.maximum(peak, airtime(rows, reports)[0])
    over = [node for node in np.argsort(-peak, kind="stable") if peak[node] > _DUTY_CYCLE]
    if over and _BAND[0] <= radio.frequency <= _BAND[1]:
        names = listing([quoted(ids[node]) for node in over])
        warnings.append(
            f"{names} would send for up to {amount(100 * peak[over[0]], '%', 2)} of the time, and the 868 MHz band "
            "allows 1%. Report less often, shorten the payload or lower the spreading factor."
        )
    sending, receiving = airtime(np.arange(len(table)), data)
    busy = sending + receiving
    if not source.is_disc:
        judged, senders = np.argsort(-receiving, kind="stable")[:_RECEIVERS_JUDGED], np.flatnonzero(sending)
        tails, heads = np.tile(senders, len(judged)), np.repeat(judged, len(senders))
        heard = np.where(tails == heads, 1.0, source.along(radios, radios, tails, heads).pdr)
        busy = np.maximum(busy, np.bincount(heads, heard * sending[tails], len(ids)))
    if busy.max(initial=0) > _BUSY:
        worst = quoted(ids[int(busy.argmax())])
        warnings.append(
            f"The channel at {worst} is busy for {amount(100 * busy.max(), '%', 2)} of the time. "
            "Frames will collide, which the delivery figures leave out. Report less often, or use more channels."
        )
    return warnings
