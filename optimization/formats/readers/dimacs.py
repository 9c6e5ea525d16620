"""Minimum-cost flow problems in the DIMACS format."""

import math
import re

import numpy as np

from optimization.core.deployment import Arc, Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.core.phrases import count, number
from optimization.formats.parsing.auto_layout import layers
from optimization.formats.reading import Reading, limit_nodes, quoted

_PROBLEM = re.compile(
    r"^[ \t]*p[ \t]+([a-z]{2,8})[ \t]+(\d{1,12})[ \t]+(\d{1,12})[ \t]*$", re.MULTILINE | re.IGNORECASE
)
_FORMS = {"n": ("n node supply", 3), "a": ("a from to lower capacity cost", 6)}


def is_dimacs(text: str) -> bool:
    """Told from a table of targets or points by what stands above the problem line: only comments."""
    problem = _PROBLEM.search(text, 0, 200_000)
    above = text[: problem.start()].lower().split("\n") if problem else ()
    return problem is not None and all(line.lstrip()[:1] in "c#%" for line in above)


def read_dimacs(text: str, name: str) -> Reading:
    problem = _PROBLEM.search(text)
    assert problem
    if problem[1].lower() != "min":
        raise InputError(
            f"This DIMACS file is of type {problem[1]}. Give a minimum-cost flow problem (p min)."
        )
    size, announced = int(problem[2]), int(problem[3])
    limit_nodes(size)
    if not size:
        raise InputError("The problem line announces no nodes. Give p min, the nodes and the arcs.")
    ids = [str(n) for n in range(1, size + 1)]
    supply, arcs, ends = np.zeros(size), [], []
    for at, line in enumerate(text[problem.end() :].split("\n"), text.count("\n", 0, problem.end()) + 1):
        cells = line.lower().split(maxsplit=7)
        if not cells or cells[0][0] in "c#%":
            continue
        nodes, values = _parse(cells, size, at)
        if cells[0] == "n":
            supply[nodes[0]] += values[0]
            continue
        lower, capacity, cost = values
        # By a common custom, a capacity of -1 means none.
        unlimited = capacity == math.inf or (capacity == -1 and lower >= 0)
        if lower > capacity and not unlimited:
            raise InputError(
                f"Line {at} has a lower bound above its capacity. Lower the one or raise the other."
            )
        arcs.append(Arc(ids[nodes[0]], ids[nodes[1]], lower, None if unlimited else capacity, cost))
        ends.append(nodes)
    if len(arcs) != announced:
        raise InputError(
            f"The problem line announces {count(announced, 'arc')}, but the file has {len(arcs):,}. "
            "Mend the line, or fetch the whole file."
        )
    tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
    points = layers(size, tails, heads, np.flatnonzero(supply > 0)).tolist()
    placed = tuple(
        Node(node, Kind.HEAD if amount < 0 else Kind.SENSOR, x, y, rate=abs(amount))
        for node, amount, (x, y) in zip(ids, supply.tolist(), points, strict=True)
    )
    notices = ["A flow network has no positions. The nodes are laid out only to be drawn."]
    if abs(supply.sum()) > 1e-9 * np.abs(supply).sum():
        totals = number(supply[supply > 0].sum(), 10), number(abs(supply[supply < 0].sum()), 10)
        notices.append(f"The supplies add up to {totals[0]}, but the demands to {totals[1]}.")
    return Reading(Deployment(placed, name, arcs=tuple(arcs)), "DIMACS flow network", tuple(notices))


def _parse(cells: list[str], size: int, at: int) -> tuple[list[int], list[float]]:
    """A line's nodes, counted from 0, and its numbers."""
    form, length = _FORMS.get(cells[0], ("c, n or a", 0))
    first_value = 2 if cells[0] == "n" else 3
    try:
        if len(cells) < length or not length or (len(cells) > length and cells[length][0] not in "c#%"):
            raise ValueError
        nodes = [int(cell) - 1 for cell in cells[1:first_value]]
        values = [float(cell) for cell in cells[first_value:length]]
        if math.isnan(sum(values)) or not abs(values[0]) + abs(values[-1]) < 1e15:
            raise ValueError
    except ValueError:
        raise InputError(f"Line {at} is {quoted(' '.join(cells))}. Write it as: {form}.") from None
    if min(nodes) < 0 or max(nodes) >= size:
        raise InputError(f"Line {at} names a node that does not exist. Count nodes from 1 to {size}.")
    return nodes, values
