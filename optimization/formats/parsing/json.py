"""JSON in, as programs and people write it, and its records as flat ones."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

from optimization.core.errors import InputError
from optimization.formats.parsing.numbers import is_number
from optimization.formats.parsing.words import words
from optimization.formats.reading import limit_nodes

POSITION_WORDS = {"pos", "position", "location", "loc", "coordinates", "coordinate", "coords", "coord", "xy"}
_START = re.compile(r'(?:\s*+(?:```|//).*+)*+\s*+(\{\s*+["\'}\w]|\[\s*+[\[{\]"]|[\[{]\s*+$)')
_LABEL = re.compile(r"^(\w[\w ]{0,40}): *(?=[\[{])", re.MULTILINE)
_LABELLED_BLOCK = re.compile(r'^\w[\w ]{0,40}: *[\[{][ \t]*\n\s*+["{]', re.MULTILINE)
_OPENS_A_BLOCK = re.compile(r".[ \t]*\n")
_BLOCK_END = re.compile(r"^[\]}]|\Z", re.MULTILINE)
_CONTAINERS = frozenset({list, dict})
_NOT_SPACE = re.compile(r"\S")
# Comments above the data, and the fence of a Markdown block.
_FENCE = re.compile(r"^(?:```|//).*", re.MULTILINE)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def is_json(text: str) -> bool:
    return _START.match(text) is not None


def embedded_json(text: str) -> dict[str, Any]:
    """The objects that a program prints after labels, as in 'Nodes in mesh: {', if one of them spans lines."""
    found: dict[str, Any] = {}
    if not _LABELLED_BLOCK.search(text, 0, 20_000):
        return found
    at = 0
    while (label := _LABEL.search(text, at)) and len(found) < 100:
        end = _BLOCK_END.search(text, label.end()) if _OPENS_A_BLOCK.match(text, label.end()) else None
        at = end.end() if end else text.find("\n", label.end()) + 1 or len(text)
        found[label[1]] = (
            parse_json("\n" * text.count("\n", 0, label.end()) + text[label.end() : at]) if end else None
        )
    return found


def parse_json(text: str) -> Any:
    """JSON, or one JSON object on each line. NaN and infinities, which JSON lacks, become null."""
    # A number too large for a float matters only in a plan or in settings, and the test for one is slow.
    floats = _finite if '"planner"' in text or '"settings"' in text else float
    decoder = json.JSONDecoder(parse_constant=lambda _: None, parse_float=floats, strict=False)
    values, at = [], 0
    text = _FENCE.sub("", text) if "```" in text or "//" in text[:1000] else text
    try:
        while start := _NOT_SPACE.search(text, at):
            value, at = decoder.raw_decode(text, start.start())
            values.append(value)
            limit_nodes(len(values))
        if _SURROGATE.search(text):
            json.dumps(values, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is broken in line {error.lineno}, column {error.colno}: "
            f"{error.msg.removesuffix(' at').lower()}. Mend it there, or export the file again."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            "The JSON is nested too deeply, or holds an impossible number or character. Export it again."
        ) from None
    return values[0] if len(values) == 1 else values


def _finite(text: str) -> float | None:
    return value if math.isfinite(value := float(text)) else None


def flatten(record: Mapping[str, Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    """Nested objects as dotted keys, and a position given as an array as x, y and z."""
    if not prefix and _CONTAINERS.isdisjoint(map(type, record.values())):
        return dict(record)
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if type(value) not in _CONTAINERS:
            flat[prefix + key] = value
        elif isinstance(value, dict):
            if depth < 4:
                flat |= flatten(value, f"{prefix}{key}.", depth + 1)
        elif is_point(value) and record.get("type") == "Point":
            flat |= dict(zip((f"{prefix}lon", f"{prefix}lat"), value, strict=False))
        elif is_point(value) and POSITION_WORDS.intersection(words(key)):
            flat |= dict(zip(("x", "y", "z"), value, strict=False))
    return flat


def is_point(value: Any) -> bool:
    return isinstance(value, list) and 2 <= len(value) <= 3 and all(map(is_number, value))
