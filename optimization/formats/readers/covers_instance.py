"""The instance files of the covers paper: a line of counts, then `S x y` and `T x y`.

The paper lists no sink, since its own always stands at (250, 250). What its form cannot say is added
only where needed: `B x y` for other sinks, and `name=value` after a position.
"""

import re
from collections import Counter
from typing import Any

from optimization.core.deployment import Box, Deployment, Kind, Node
from optimization.core.errors import InputError
from optimization.formats.parsing.nodes import PREFIXES
from optimization.formats.parsing.numbers import to_number
from optimization.formats.parsing.settings import checked_settings
from optimization.formats.reading import Reading, limit_nodes, quoted

PAPER_SINK = (250.0, 250.0)
_PAPER_FIELD = Box(0, 0, 500, 500)
LETTERS = {"S": Kind.SENSOR, "T": Kind.TARGET, "B": Kind.SINK}
EXTRAS = ("z", "energy", "sensing_range")
_TITLE = re.compile(r"\s*+INSTANCE[^\n,;]{0,40}[,;\s]\s*+\d{1,9} ?S\b", re.IGNORECASE)
_COUNT = re.compile(r"(?<![\w.])(\d{1,9}(?:\.\d{1,20})?(?:e-?\d\d)?) ?(S|T|B|RC)\b", re.IGNORECASE)
_NODE = re.compile(r"[ \t]*([STB])[ \t]+[-+.\d]", re.IGNORECASE)
_REMARK = re.compile(r"^[ \t]*#.*", re.MULTILINE)


def without_line_numbers(text: str) -> str:
    """The paper prints its files with numbered lines, which come along when they are copied."""
    return re.sub(r"(?m)^[ \t]*\d+[ \t]*", "", text) if re.match(r"\s*+1\s++INSTANCE", text) else text


def is_instance(text: str) -> bool:
    """With the paper's first line; without it, the rows are read as a table."""
    return _TITLE.match(_REMARK.sub("", text[:5000])) is not None


def read_instance(text: str, name: str) -> Reading:
    lines = [(n, line) for n, line in enumerate(_REMARK.sub("", text).split("\n"), 1) if line.strip()]
    limit_nodes(len(lines) - 1)
    stated = {letter.upper(): float(value) for value, letter in _COUNT.findall(lines[0][1][:500])}
    seen = Counter[Kind]()
    nodes = [_node(number, line, seen) for number, line in lines[1:]]
    if not nodes:
        raise InputError("The instance lists no nodes. Add a line S x y for each sensor.")
    notices = [
        f"The first line announces {stated[letter]:g} {kind}s, but the file lists {seen[kind]}."
        for letter, kind in LETTERS.items()
        if stated.get(letter, seen[kind]) != seen[kind]
    ]
    area = None
    if "B" not in stated and not seen[Kind.SINK]:
        nodes.append(Node("sink1", Kind.SINK, *PAPER_SINK))
        notices.append("The format lists no sink. It was put where the paper has it, at (250, 250).")
        area = _PAPER_FIELD if all(0 <= node.x <= 500 and 0 <= node.y <= 500 for node in nodes) else None
    settings = {"covers": {"relay_cost": stated["RC"]}} if "RC" in stated else {}
    deployment = checked_settings(Deployment(tuple(nodes), name, area, settings=settings))
    return Reading(deployment, "Covers instance", tuple(notices))


def _node(number: int, line: str, seen: Counter[Kind]) -> Node:
    try:
        letter, x, y, *more = re.split(
            r"[\s;]+|,\s" if _NODE.match(line) else r"[\s;,]+", line.strip(" \t;,")
        )
        kind = LETTERS[letter.upper()]
        extras: dict[str, Any] = {
            key: float(value) for key, _, value in (word.partition("=") for word in more)
        }
        east, north = (to_number(cell, "," if "," in cell else ".") for cell in (x, y))
        if east is None or north is None or not extras.keys() <= set(EXTRAS):
            raise ValueError
    except (ValueError, KeyError):
        raise InputError(f"Line {number} is {quoted(line)}. Write it as S x y or T x y.") from None
    seen[kind] += 1
    return Node(f"{PREFIXES[kind]}{seen[kind]}", kind, east, north, **extras)
