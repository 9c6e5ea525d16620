"""JSON in, as programs and people write it, and its records as flat ones."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

from optimization.core.errors import InputError
from optimization.formats.parsing.columns import words
from optimization.formats.parsing.numbers import is_number
from optimization.formats.reading import limit_nodes

POSITION_WORDS = {"pos", "position", "location", "loc", "coordinates", "coordinate", "coords", "coord", "xy"}
_NOT_SPACE = re.compile(r"\S")
# Comments above the data, and the fence of a Markdown block.
_FENCE = re.compile(r"^(?:```|//).*", re.MULTILINE)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def parse_json(text: str) -> Any:
    """JSON, or one JSON object on each line. NaN and infinities, which JSON lacks, become null."""
    decoder = json.JSONDecoder(parse_constant=lambda _: None, parse_float=_finite, strict=False)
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
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            if depth < 2:
                flat |= flatten(value, f"{prefix}{key}.", depth + 1)
        elif not isinstance(value, list):
            flat[prefix + key] = value
        elif is_point(value) and record.get("type") == "Point":
            flat |= dict(zip((f"{prefix}lon", f"{prefix}lat"), value, strict=False))
        elif is_point(value) and POSITION_WORDS.intersection(words(key)):
            flat |= dict(zip(("x", "y", "z"), value, strict=False))
    return flat


def is_point(value: Any) -> bool:
    return isinstance(value, list) and 2 <= len(value) <= 3 and all(map(is_number, value))
