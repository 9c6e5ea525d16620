"""JSON that holds lists of node records, under any names and at any modest depth."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from optimization.core.deployment import Kind
from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.formats.parsing.columns import candidates, kind_named, names_positions, words
from optimization.formats.parsing.header import SAMPLE, split_pairs
from optimization.formats.parsing.json import POSITION_WORDS, flatten, is_point
from optimization.formats.parsing.sheet import Sheet, from_records, merge
from optimization.formats.reading import limit_nodes, quoted

_DEEPEST = 4
_MOST_LISTS = 2000
_LINK_WORDS = {"links", "edges", "arcs", "connections"}


def read_records(data: Any) -> Sheet:
    """Lists named after kinds give their records that kind; any other list with positions holds sensors."""
    found: list[tuple[str, Sheet]] = []
    total = 0
    for name, records in _lists(data, "", 0):
        limit_nodes(total := total + len(records))
        sheet = from_records(records, "record")
        found.append((name, sheet if names_positions(sheet.columns) else split_pairs(sheet)))
        if len(found) > _MOST_LISTS:
            raise InputError("The JSON holds too many lists. Put the nodes in one list for each kind.")
    if not found:
        keys = listing([quoted(key) for key in data], 12) if isinstance(data, dict) else ""
        raise InputError(
            f"The JSON holds no list of nodes{keys and ', only ' + keys}. "
            'Give one such as {"sensors": [{"x": 0, "y": 0}]}.'
        )
    placed = [part for part in found if names_positions(part[1].columns)]
    chosen = placed or [max(found, key=lambda part: len(part[1].rows))]
    if len(chosen) == 1:
        name, sheet = chosen[0]
        # On their own, 'sites' or 'gateways' are the nodes to plan for.
        kind = kind_named(name) if name.lower().startswith(("target", "point", "sink")) else None
        sheet = replace(sheet, kinds=[kind] * len(sheet.rows))
    else:
        sheet = merge((quoted(name), _kind_of_list(name), part) for name, part in chosen)
        if unnamed := [quoted(name) for name, _ in chosen if not _kind_of_list(name)]:
            sheet = sheet.noting(f"Read as sensors, since the name gives no kind: {listing(unnamed)}.")
    used = {id(part) for _, part in chosen}
    if others := [quoted(name) for name, part in found if id(part) not in used]:
        sheet = sheet.noting(f"Skipped, since they hold no positions: {listing(others)}.")
    return sheet


def _kind_of_list(name: str) -> Kind | None:
    """The whole name, or else a word of it, as in 'mobile_sinks'."""
    return kind_named(name) or next(filter(None, (kind_named(w) for w in words(name) if len(w) > 2)), None)


def _record(item: Any) -> dict[str, Any]:
    if is_point(item):
        return dict(zip("xyz", item, strict=False))
    return flatten(item) if isinstance(item, dict) else {}


def _has_position(item: Any) -> bool:
    return names_positions(list(_record(item)))


def _lists(value: Any, name: str, depth: int) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Each list of records, object of records by id, or single record, with the key that holds it."""
    if depth > _DEEPEST or not value or not isinstance(value, list | dict):
        return
    if isinstance(value, list):
        if is_point(value) and kind_named(name):
            yield name, [_record(value)]
        elif any(isinstance(item, dict) for item in value[:SAMPLE]):
            limit_nodes(len(value) if any(map(_has_position, value[:SAMPLE])) else 0)
            inner = [] if any(map(_has_position, value[:SAMPLE])) else _inside(value[:_MOST_LISTS], depth)
            yield from inner or [
                (name, list(map(_record, value if name.lower() not in _LINK_WORDS else value[:1])))
            ]
        elif is_point(value[0]) and (
            not name or _kind_of_list(name) or POSITION_WORDS & {*words(name)} or name == "data"
        ):
            limit_nodes(len(value))
            yield name, list(map(_record, value))
    elif kind_named(name) and names_positions(list(_record(value))) and not _is_keyed(value):
        yield name, [_record(value)]
    elif _is_keyed(value):
        limit_nodes(len(value))
        records = ((key, _record(item)) for key, item in value.items())
        yield (
            name,
            [record if "id" in candidates(list(record)) else {"id": key} | record for key, record in records],
        )
    else:
        for key, item in value.items():
            yield from _lists(item, key, depth + 1)


def _inside(groups: list[Any], depth: int) -> list[tuple[str, list[dict[str, Any]]]]:
    """Nodes listed group by group, such as the sensors of each room."""
    joined: dict[str, list[dict[str, Any]]] = {}
    for group in groups:
        for name, records in _lists(group, "", depth + 1):
            if records and names_positions(list(records[0])):
                joined.setdefault(name, []).extend(records)
    return list(joined.items())


def _is_keyed(value: Mapping[str, Any]) -> bool:
    """Whether the keys are ids, and not the names of lists or of a record's parts."""
    sample = [pair for pair, _ in zip(value.items(), range(SAMPLE), strict=False)]
    if any(POSITION_WORDS.intersection(words(key)) for key, _ in sample):
        return False
    placed = sum(
        _has_position(item) and not (isinstance(item, dict) and _holds_records(item)) for _, item in sample
    )
    return 2 * placed > len(sample) and not any(
        isinstance(item, list) and not is_point(item) for _, item in sample
    )


def _holds_records(item: Mapping[str, Any]) -> bool:
    return sum(isinstance(part, dict) and names_positions(list(part)) for part in item.values()) > 1
