"""JSON that holds lists of node records, under any names and at any modest depth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from optimization.core.deployment import Kind
from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.formats.parsing.columns import candidates, kind_named, names_positions
from optimization.formats.parsing.header import SAMPLE, Line, find_table, split_pairs
from optimization.formats.parsing.json import POSITION_WORDS, flatten, is_point
from optimization.formats.parsing.link_columns import names_links
from optimization.formats.parsing.sheet import Sheet, from_records, merge
from optimization.formats.parsing.words import words
from optimization.formats.reading import limit_nodes, quoted, some

_DEEPEST = 6
_MOST_LISTS = 2000
_LINK_WORDS = {"links", "edges", "arcs", "connections"}


class _Found(NamedTuple):
    """Records, with the key that holds them. `doubtful` are points whose key does not say that they are nodes."""

    name: str
    records: list[dict[str, Any]]
    doubtful: bool = False
    rows: Sequence[Any] = ()
    """The same, where they were bare arrays."""


def read_records(data: Any, links_are_read: bool = False) -> Sheet | None:
    """Lists named after kinds give their records that kind; any other list with positions holds sensors."""
    found: list[tuple[_Found, Sheet]] = []
    total = 0
    # The Things Stack exports a single device as a bare record, and several as a list of them.
    for part in _lists(
        [data] if isinstance(data, dict) and isinstance(data.get("ids"), dict) else data, "", 0
    ):
        if links_are_read and names_links(first := list(part.records[0])) and not names_positions(first):
            continue
        limit_nodes(total := total + len(part.records))
        sheet = from_records(part.records, "record")
        found.append((part, sheet if names_positions(sheet.columns) else split_pairs(sheet)))
        if len(found) > _MOST_LISTS:
            raise InputError("The file holds too many lists. Put the nodes in one list for each kind.")
    placed = [pair for pair in found if names_positions(pair[1].columns)]
    lists = [
        pair
        for pair in placed
        if pair[0].doubtful
        and (len(pair[0].records) > 1 or (len(placed) == 1 and "lat" in candidates(pair[1].columns)))
    ]
    chosen = [pair for pair in placed if not pair[0].doubtful]
    # Beside nothing but a sink, a lone list of points is the nodes, whatever its name.
    if len(lists) == 1 and all(_kind_of_list(part.name) == Kind.SINK for part, _ in chosen):
        chosen = lists + chosen
    chosen = (
        chosen
        or sorted((pair for pair in found if not pair[0].doubtful), key=lambda pair: len(pair[1].rows))[-1:]
    )
    if not chosen and links_are_read:
        return None
    if not chosen:
        keys = some(list(data), 12) if isinstance(data, dict) else ""
        raise InputError(
            f"The file holds no list that is clearly one of nodes{keys and ', only ' + keys}. "
            'Name one after their kind, as in {"sensors": [{"x": 0, "y": 0}]}.'
        )
    sheet = _alone(*chosen[0]) if len(chosen) == 1 else _joined(chosen)
    used = {id(part) for part, _ in chosen}
    rest = [(part.name, names_positions(other.columns)) for part, other in found if id(part) not in used]
    for reason, with_points in (("their names give no kind", True), ("they hold no positions", False)):
        if names := list(dict.fromkeys(name for name, has_points in rest if has_points == with_points)):
            sheet = sheet.noting(f"Skipped, since {reason}: {some(names, 12)}.")
    return sheet


def _alone(part: _Found, sheet: Sheet) -> Sheet:
    """Bare arrays are judged like any table without a header."""
    if part.rows:
        sheet = find_table(
            [Line(number, row) for number, row in enumerate(part.rows, 1) if isinstance(row, list) and row],
            "record",
        )
    # On their own, 'sites' or 'gateways' are the nodes to plan for.
    kind = kind_named(part.name) if part.name.lower().startswith(("target", "point", "sink")) else None
    return replace(sheet, kinds=[kind] * len(sheet.rows))


def _joined(parts: Sequence[tuple[_Found, Sheet]]) -> Sheet:
    kinds = {part.name: _kind_of_list(part.name) for part, _ in parts}
    sheet = merge((quoted(part.name), kinds[part.name], sheet) for part, sheet in parts)
    guessed = [
        f"{quoted(n)} as {kind or 'sensor'}s"
        for n, kind in kinds.items()
        if not kind or kind not in n.lower()
    ]
    return sheet.noting(f"Kinds were taken from names: {listing(guessed, 12)}.") if guessed else sheet


def _kind_of_list(name: str) -> Kind | None:
    """The whole name, or else a word of it, as in 'mobile_sinks'."""
    return kind_named(name) or next(filter(None, (kind_named(w) for w in words(name) if len(w) > 2)), None)


def _record(item: Any) -> dict[str, Any]:
    if isinstance(item, dict):
        return flatten(item)
    return dict(zip("xyz", item, strict=False)) if is_point(item) else {}


def _has_position(item: Any) -> bool:
    return names_positions(list(_record(item)))


def _lists(value: Any, name: str, depth: int) -> Iterator[_Found]:
    """Each list of records, object of records by id, table of columns, or single point."""
    if not value or not isinstance(value, list | dict):
        return
    if depth > _DEEPEST:
        yield _Found(name, [{}], doubtful=True)
    elif isinstance(value, list):
        yield from _array(value, name, depth)
    elif _is_keyed(value):
        limit_nodes(len(value))
        records = ((key, _record(item)) for key, item in value.items())
        yield _Found(
            name,
            [r if key.isdecimal() and "id" in candidates(list(r)) else {"id": key} | r for key, r in records],
        )
        yield from _inside(list(value.values()), name, depth, placed=True)
    else:
        columns = {
            k: v for k, v in value.items() if isinstance(v, list) and v and not isinstance(v[0], list | dict)
        }
        table = _table_of(columns)
        single = not table and bool(name) and _has_position(_own_part(value))
        if table or single:
            yield _Found(name, table or [_record(_own_part(value))], single and not _kind_of_list(name))
        for key, item in value.items():
            if not (table and key in table[0]) and not (single and key in _own_part(value)):
                yield from _lists(item, key, depth + 1)


def _own_part(record: Mapping[str, Any]) -> dict[str, Any]:
    """Without the lists and objects in it, but for its position."""
    return {
        k: v
        for k, v in record.items()
        if not isinstance(v, list | dict) or (_is_position_key(k) and (is_point(v) or isinstance(v, dict)))
    }


def _is_position_key(key: str) -> bool:
    return bool(POSITION_WORDS & {*words(key)}) and not _kind_of_list(key)


def _table_of(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Parallel arrays, such as x and y, as records."""
    roles = candidates(list(columns))
    if not names_positions(list(columns)):
        return []
    rows = len(columns[(roles.get("lat") or roles["x"])[0]])
    limit_nodes(rows)
    same = {key: cells for key, cells in columns.items() if len(cells) == rows}
    return [flatten(dict(zip(same, row, strict=True))) for row in zip(*same.values(), strict=True)]


def _array(value: list[Any], name: str, depth: int) -> Iterator[_Found]:
    if is_point(value):
        if name and (
            _kind_of_list(name) or not {"size", "shift", "range", "area", "bounds"} & {*words(name)}
        ):
            yield _Found(name, [_record(value)], not _kind_of_list(name))
    elif name.lower() in _LINK_WORDS:
        yield _Found(name, [flatten(value[0]) if isinstance(value[0], dict) else {}])
    elif any(isinstance(item, dict) for item in value[:SAMPLE]):
        placed = any(map(_has_position, value[:SAMPLE]))
        inner = _inside(value, name, depth, placed)
        if placed or all(part.doubtful for part in inner):
            limit_nodes(len(value) if placed else 0)
            yield _Found(name, list(map(_record, value)))
        yield from inner
    elif isinstance(value[0], list) and value[0] and not isinstance(value[0][0], list | dict):
        limit_nodes(len(value))
        named = not name or bool(_kind_of_list(name) or POSITION_WORDS & {*words(name)}) or name == "data"
        points = is_point(value[-1]) or len(value[0]) < 10
        yield _Found(
            name,
            [{"x": None, "y": None} | _record(row) if points else {} for row in value],
            not named,
            value if points else (),
        )
    elif isinstance(value[0], list):
        yield from (part._replace(doubtful=True) for part in islice(_lists(value[0], name, depth + 1), 1))


def _inside(groups: list[Any], name: str, depth: int, placed: bool) -> list[_Found]:
    """Nodes listed group by group, such as the sensors of each room or gateway.

    Points with no id, such as a gateway's antennas, are the place of their group, and take its record.
    """
    joined: dict[tuple[str, bool], list[dict[str, Any]]] = {}
    bare = []
    for group in groups:
        if not isinstance(group, dict) or (placed and list not in map(type, group.values())):
            continue
        inner = (
            {k: v for k, v in group.items() if isinstance(v, list) and not is_point(v)} if placed else group
        )
        parts = [part for part in _lists(inner, "", depth + 1) if names_positions(list(part.records[0]))]
        bare += [] if parts or placed else [group]
        for part in parts:
            if _kind_of_list(part.name) or placed or "id" in candidates(list(part.records[0])):
                key, records = (
                    (part.name, part.doubtful or (placed and not _kind_of_list(part.name))),
                    part.records,
                )
            else:
                key, records = (name, part.doubtful), [_record(group) | record for record in part.records]
            joined.setdefault(key, []).extend(records)
            limit_nodes(len(joined[key]))
    if (name, False) in joined:
        joined[name, False] += map(_record, bare)
    return [_Found(inner_name, records, doubtful) for (inner_name, doubtful), records in joined.items()]


def _is_keyed(value: Mapping[str, Any]) -> bool:
    """Whether the keys are ids, and not the names of lists or of a record's parts."""
    sample = list(islice(value.items(), SAMPLE))
    if any(
        POSITION_WORDS.intersection(words(key)) or (isinstance(item, list) and not is_point(item))
        for key, item in sample
    ):
        return False
    if all(len(key) > 2 and kind_named(key) for key, _ in sample):
        return False
    placed = sum(
        _has_position(item) and not (isinstance(item, dict) and _holds_records(item)) for _, item in sample
    )
    # In a mesh, most nodes may have no position; their records are still alike.
    alike = all(isinstance(item, dict) for _, item in sample) and bool(
        set.intersection(*(set(item) for _, item in sample))
    )
    return 2 * placed > len(sample) or (alike and placed > 0)


def _holds_records(item: Mapping[str, Any]) -> bool:
    parts = [key for key, part in item.items() if isinstance(part, dict) and names_positions(list(part))]
    return len(parts) > 1 or any(
        not _is_position_key(key) and key.lower() not in ("gps", "geo") for key in parts
    )
