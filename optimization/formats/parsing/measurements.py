"""From rows of links to a deployment's measurements: matched to its nodes, pooled, and accounted for."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

import numpy as np

from optimization.core.arrays import Floats, Ints
from optimization.core.deployment import Deployment, Kind
from optimization.core.errors import InputError
from optimization.core.phrases import count, listing
from optimization.core.site import Measurements
from optimization.formats.parsing.auto_layout import by_link_quality
from optimization.formats.parsing.columns import kind_named
from optimization.formats.parsing.link_rows import LinkRows
from optimization.formats.parsing.nodes import read_sheet
from optimization.formats.parsing.sheet import from_records
from optimization.formats.reading import Reading, limit_nodes, quoted, some
from optimization.links.table import find_keys


def with_links(deployment: Deployment, rows: LinkRows) -> Reading:
    radios = [node.id for node in deployment.nodes if node.kind != Kind.TARGET]
    names, matched = _matched(rows, radios)
    found, pooled = _pooled(rows, names)
    known = set(radios)
    inside = np.array([name in known for name in found.ids], bool)
    usable = inside[found.tails] & inside[found.heads]
    if not usable.any():
        raise InputError(
            f"No link joins two nodes of the deployment. The links name {some(found.ids)}, and the nodes are "
            f"{some(radios) or 'none'}. Use the same ids in both files."
        )
    notices = [*rows.notices, *matched, *pooled]
    if strangers := [name for name in found.ids if name not in known]:
        notices.append(
            f"Unknown ids, which no sensor, sink, head or site has: {some(strangers, 12)}. "
            f"They leave {count(int((~usable).sum()), 'link')} unused."
        )
    notices += _weak_spots(found, usable, radios)
    return Reading(replace(deployment, measurements=found), rows.format, tuple(notices))


def laid_out(rows: LinkRows, name: str) -> Reading:
    """A deployment of the nodes that the links name."""
    ids = list(dict.fromkeys([*rows.nodes, *rows.ids]))
    limit_nodes(len(ids))
    found, _ = _pooled(rows, rows.ids)
    place = {id: n for n, id in enumerate(ids)}
    numbers = np.array([place[id] for id in found.ids], np.int64)
    quality = np.where(np.isnan(found.pdr), np.interp(found.rssi, (-100, -60), (0.05, 1)), found.pdr)
    points = by_link_quality(len(ids), numbers[found.tails], numbers[found.heads], quality).tolist()
    records = [
        {**rows.nodes.get(id, {}), "id": id, "x": x, "y": y} for id, (x, y) in zip(ids, points, strict=True)
    ]
    sinks = [id for id in ids if kind_named(id.rstrip("0123456789")) == Kind.SINK]
    kinds = [Kind.SINK if id in sinks else None for id in ids] if 2 * len(sinks) <= len(ids) else None
    nodes = read_sheet(
        from_records(records, "node", kinds=kinds, fixed={"id": "id", "x": "x", "y": "y"}), name, rows.format
    )
    linked = with_links(replace(nodes.deployment, to_scale=False), rows)
    notices = ["The file gives links but no positions. The nodes are laid out only to be drawn."]
    notices += [f"Taken for a sink, from its name: {some(sinks)}."] if kinds and sinks else []
    return replace(linked, notices=(*notices, *nodes.notices, *linked.notices))


def _loosely(name: str) -> str:
    return re.sub(
        r"^(0x)?0*(?=.)|(?<=\d)\.0+$",
        "",
        re.sub(r"[\s:!_-]", "", unicodedata.normalize("NFKC", name).lower()),
    )


def _matched(rows: LinkRows, radios: list[str]) -> tuple[list[str], list[str]]:
    """The deployment's name for each id. Spreadsheets drop leading zeros, and addresses have many spellings."""
    exact, taken = set(radios), set(rows.ids)
    if taken <= exact:
        return rows.ids, []
    times = Counter(map(_loosely, radios))
    loose = {key: name for name in radios if times[key := _loosely(name)] == 1}
    names = [
        id if id in exact else loose.get(_loosely(id)) or loose.get(_loosely(rows.aliases.get(id, id)), id)
        for id in rows.ids
    ]
    changed = [
        f"{quoted(id)} as {quoted(name)}" for id, name in zip(rows.ids, names, strict=True) if id != name
    ]
    return names, [f"Ids that are spelled differently were matched: {listing(changed, 4)}."] * bool(changed)


def _mean(groups: Ints, values: Floats, weights: Floats) -> Floats:
    known = np.where(np.isnan(values), 0.0, weights)
    totals = np.bincount(groups, known)
    return np.bincount(groups, np.nan_to_num(values) * known) / np.where(totals > 0, totals, np.nan)


def _pooled(rows: LinkRows, names: list[str]) -> tuple[Measurements, list[str]]:
    """One row for each ordered pair. Delivery is weighed by the frames sent, and the signal by those that arrived."""
    place = {name: n for n, name in enumerate(dict.fromkeys(names))}
    numbers, size = np.array([place[name] for name in names], np.int64), len(place)
    tails, heads = numbers[rows.tails], numbers[rows.heads]
    if not (other := tails != heads).any():
        raise InputError("The file has no link between two different nodes. Give rows of from, to and pdr.")
    keys, groups = np.unique((tails * size + heads)[other], return_inverse=True)
    sent = np.nan_to_num(rows.sent[other], nan=1.0).clip(1e-9)
    pdr = _mean(groups, rows.pdr[other], sent).round(9)
    rssi = _mean(groups, rows.rssi[other], sent * np.nan_to_num(rows.pdr[other], nan=1.0)).round(6)
    # Among rows that give only a signal, those without one are frames that were never heard.
    unheard = np.bincount(groups, np.isnan(rows.pdr[other])) > 0
    pdr[unheard & (pdr == 0)] = np.nan
    notices = []
    if len(keys) < len(groups):
        channels = len(np.unique(rows.channels[rows.channels >= 0])) if rows.channels is not None else 0
        over = f" on {channels} channels" if channels > 1 else ""
        notices.append(f"{count(len(groups), 'row')}{over} were pooled into {count(len(keys), 'link')}.")
    if np.isnan(pdr).any():
        notices.append(
            "Where only the signal is known, delivery follows from its margin over the sensitivity "
            "(-95 dBm unless set): 50% at 4 dB, and 98% at 10 dB."
        )
    tails, heads = np.divmod(keys, size)
    lone = find_keys(keys, heads * size + tails) < 0
    if lone.all() or (rows.both_ways and lone.any()):
        notices.append(
            f"{count(int(lone.sum()), 'link')} given in one direction only: the other was taken to be as good."
        )
        tails, heads = np.append(tails, heads[lone]), np.append(heads, tails[lone])
        pdr, rssi = np.append(pdr, pdr[lone]), np.append(rssi, rssi[lone])
    return Measurements(tuple(place), tails, heads, pdr, rssi), notices


def _weak_spots(found: Measurements, usable: Ints, radios: list[str]) -> list[str]:
    """A link is of use only if its acknowledgements come back."""
    heard, size, ids = usable & (found.pdr != 0), len(found.ids), found.ids
    tails, heads = found.tails[heard], found.heads[heard]
    one_way = find_keys(np.sort(tails * size + heads), heads * size + tails) < 0
    notices = []
    if total := int(one_way.sum()):
        first = zip(tails[one_way][:4].tolist(), heads[one_way][:4].tolist(), strict=True)
        pairs = [f"{quoted(ids[tail])} to {quoted(ids[head])}" for tail, head in first] + [""] * (total - 4)
        notices.append(
            f"One-way links, which cannot be used since no acknowledgement comes back: {listing(pairs, 4)}."
        )
    speaking, answered = (
        {ids[n] for n in np.unique(ends).tolist()} for ends in (np.append(tails, heads), tails[~one_way])
    )
    if silent := [name for name in radios if name not in speaking]:
        notices.append(f"Silent nodes, which have no measured link: {some(silent, 12)}.")
    if cut_off := [name for name in radios if name in speaking and name not in answered]:
        notices.append(f"Nodes that have only one-way links: {some(cut_off, 12)}.")
    return notices
