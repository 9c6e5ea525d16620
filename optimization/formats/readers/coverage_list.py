"""Coverage lists: how many sensors, how many targets, the batteries, and then what each sensor sees."""

import re
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.phrases import count
from optimization.formats.parsing.auto_layout import rings
from optimization.formats.parsing.numbers import is_number, to_number
from optimization.formats.reading import Reading, limit_nodes, quoted

_COUNTS = re.compile(r"\s*+(\d{1,9})[ \t;,]*+\n\s*+(\d{1,9})[ \t;,]*+\n\s*+(?=[\d.])")
_REMARK = re.compile(r"(?:#|//).*")
_SEPARATORS = str.maketrans(",;", "  ")


def is_coverage_list(text: str) -> bool:
    return _COUNTS.match(_REMARK.sub("", text[:5000])) is not None


def read_coverage_list(text: str, name: str) -> Reading:
    text = _REMARK.sub("", text)
    counts = _COUNTS.match(text)
    assert counts
    sensors, targets = int(counts[1]), int(counts[2])
    limit_nodes(sensors + targets)
    if not sensors or not targets:
        raise InputError(
            "A coverage list needs a sensor and a target. Give their numbers in its first two lines."
        )
    first = text.count("\n", 0, counts.end()) + 1
    charges, *rest = text[counts.end() :].removesuffix("\n").split("\n")
    batteries = _batteries(charges, sensors, first)
    seen = [_targets(line, targets, number) for number, line in _sensor_lines(rest, sensors, first + 1)]
    starts = np.cumsum([0, *map(len, seen)])
    columns = np.fromiter(chain.from_iterable(seen), np.int64)
    outer, inner = rings(csr_array((np.ones(len(columns)), columns, starts), shape=(sensors, targets)))
    nodes = [
        Node(f"s{n + 1}", Kind.SENSOR, x, y, energy=batteries[n]) for n, (x, y) in enumerate(outer.tolist())
    ]
    names = [f"t{n + 1}" for n in range(targets)]
    sees = {node.id: tuple(names[t] for t in row) for node, row in zip(nodes, seen, strict=True)}
    nodes += [Node(target, Kind.TARGET, x, y) for target, (x, y) in zip(names, inner.tolist(), strict=True)]
    notice = "A coverage list has no positions. The nodes are laid out only to be drawn."
    return Reading(Deployment(tuple(nodes), name, sees=sees), "Coverage list", (notice,))


def _batteries(line: str, sensors: int, number: int) -> list[float | None]:
    cells = line.replace(";", " ").split()
    if len(cells) != sensors or any(cell.endswith(",") for cell in cells):
        cells = line.translate(_SEPARATORS).split()
    if len(cells) != sensors:
        raise InputError(
            f"Line {number} has {count(len(cells), 'battery', 'batteries')}, but the coverage list "
            f"announces {count(sensors, 'sensor')}. Give one battery for each."
        )
    if wrong := [cell for cell in cells if not is_number(cell)]:
        raise InputError(f"Line {number} has the battery {quoted(wrong[0])}. Give a number.")
    return [to_number(cell, "," if "," in cell else ".") for cell in cells]


def _sensor_lines(lines: list[str], sensors: int, first: int) -> list[tuple[int, str]]:
    """A blank line is a sensor that sees nothing, unless the count is right without the blank lines."""
    filled = [(number, line) for number, line in enumerate(lines, first) if line.strip()]
    if len(filled) == sensors:
        return filled
    if len(lines) >= sensors and (not filled or filled[-1][0] < first + sensors):
        return list(enumerate(lines[:sensors], first))
    raise InputError(
        f"The coverage list announces {count(sensors, 'sensor')} but has {count(len(filled), 'line')} of "
        "targets. Give one line for each sensor; leave it blank if the sensor sees nothing."
    )


def _targets(line: str, targets: int, number: int) -> list[int]:
    cells = line.translate(_SEPARATORS).split()
    for cell in cells:
        if not (cell.isdecimal() and len(cell) < 10 and 1 <= int(cell) <= targets):
            raise InputError(
                f"Line {number} names the target {quoted(cell)}. Count targets from 1 to {targets}."
            )
    return sorted({int(cell) - 1 for cell in cells})
