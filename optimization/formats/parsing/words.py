"""Headings and keys as words, whatever joins them."""

import re
import unicodedata
from functools import lru_cache

_SPLIT_MILLI = re.compile(r"(?<![a-z])m[ _-](?=[aw]h(?![a-z]))", re.IGNORECASE)
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])(?!Ah\b|Wh\b)|(?=m[AW]h\b)|(?<=UTM)")


@lru_cache(4096)
def words(heading: str) -> tuple[str, ...]:
    """'PosX (m)' gives pos, x and m."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", heading[:80]) if not unicodedata.combining(c))
    bare = _SPLIT_MILLI.sub("m", bare)
    return tuple(re.findall(r"[^\W_]+", _CAMEL.sub(" ", bare).lower()))
