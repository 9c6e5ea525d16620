"""Numbers and lists as they stand in a sentence."""

import math
import re
from collections.abc import Sequence

_PREFIXES = ((1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"), (1e-12, "p"))
_DURATIONS = ((86400.0, "days"), (3600.0, "h"), (60.0, "min"))


def number(value: float, digits: int = 4) -> str:
    """About `digits` significant digits, with thousands marked and no trailing zeros."""
    if not math.isfinite(value) or value == 0 or not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def amount(value: float, unit: str, digits: int = 4) -> str:
    """A number with its unit. Small energies and powers take a prefix, long times a larger unit."""
    if unit.split(" ")[0].split("/")[0] in ("J", "W") and value:
        size, prefix = next((p for p in _PREFIXES if abs(value) >= min(p[0], 0.1)), _PREFIXES[-1])
        return f"{number(value / size, digits)} {prefix}{unit}"
    if unit == "s":
        size, unit = next((d for d in _DURATIONS if value >= 2 * d[0]), (1.0, "s"))
        value /= size
    if number(value, digits) == "1" and re.fullmatch(r"[a-z ]{3,}s", unit):
        unit = unit[:-1]
    return f"{number(value, digits)}{'' if unit in ('', '%') else ' '}{unit}"


def life(days: float) -> str:
    """'14 h', '412 days', '3.2 years'."""
    if days >= 730:
        return amount(days / 365.25, "years", 3)
    return amount(days, "days", 3) if days >= 2 else amount(days * 86400, "s", 3)


def percent(share: float) -> str:
    """A share that is delivered, rounded down, so that a loss never reads as 100%."""
    decimals = 2 if share > 0.999 else 1
    return f"{number(math.floor(share * 10 ** (decimals + 2) + 1e-6) / 10**decimals, 5)}%"


def count(how_many: int, noun: str, plural: str | None = None) -> str:
    """'1 sensor', '1,200 sensors'."""
    return f"{how_many:,} {noun if how_many == 1 else plural or noun + 's'}"


def listing(names: Sequence[str], most: int = 6, last: str = "and") -> str:
    """'a, b and c', cut short as 'a, b and 40 more'."""
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} {last} {len(names) - most + 1:,} more"
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def quoted(id: str) -> str:
    """An id in a sentence. One that could be read as a number or a plain word gets quotation marks."""
    return id if re.fullmatch(r"[^\W\d][\w.:-]*\d\w*", id) else f"“{id}”"


def named(noun: str, names: Sequence[str], most: int = 6) -> str:
    """'sensor a', 'sensors a and b'."""
    return f"{noun}{'' if len(names) == 1 else 's'} {listing(names, most)}"


def round_up(value: float, digits: int = 3) -> float:
    """The least number of `digits` significant digits that is not below `value`: a range to advise."""
    if value <= 0 or not math.isfinite(value):
        return value
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.ceil(value / step * (1 - 1e-12)) * step:.{digits + 1}g}")
