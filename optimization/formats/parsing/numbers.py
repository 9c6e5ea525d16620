"""Numbers as people write them: decimal commas, grouped thousands, degrees with minutes."""

import math
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from typing import Any, Literal

Mark = Literal[".", ","]

_MISSING = {"", "-", "--", "–", "—", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "unknown"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_LONGEST = 60
_ENOUGH_PROOFS = 200
_PLAIN, _DIGIT = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,30})?"), re.compile(r"\d")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?")
_ACCOUNTED = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) ?{_PART}(?:[°º˚d: ] ?(?:{_PART}(?:['′m: ] ?(?:{_PART}(?:\"|″|”|'')?)?)?)?)? ?([NSEW]?)"
)


class AmbiguousError(ValueError):
    """Such as 1,234 in a table that shows its decimal mark nowhere."""


def is_missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in _MISSING)


def is_number(cell: Any) -> bool:
    if type(cell) is str and (_PLAIN.fullmatch(cell) or not _DIGIT.search(cell)):
        return bool(_PLAIN.fullmatch(cell))
    try:
        return to_number(cell, ".") is not None
    except ValueError:
        return False


def decimal_mark(cells: Iterable[Any]) -> Mark | None:
    """The mark that the cells prove, if they agree on one."""
    texts = (_tidy(cell) for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    proofs = (_own_mark(text) for text in texts if not _EITHER.fullmatch(text) and is_number(text))
    marks = set(islice(proofs, _ENOUGH_PROOFS))
    return marks.pop() if len(marks) == 1 else None


def to_number(cell: Any, mark: Mark | None = ".") -> float | None:
    """None for an empty cell; ValueError for one that is no finite number.

    `mark` decides only the cells that can be read both ways.
    """
    if type(cell) is float and abs(cell) < 1e300:
        return cell
    if is_missing(cell):
        return None
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        raise ValueError(cell)
    if isinstance(cell, str):
        cell = _tidy(cell)
        if either := _EITHER.fullmatch(cell):
            if mark is None and either[1] == ",":
                raise AmbiguousError(cell)
            mark = mark or "."
        else:
            mark = _own_mark(cell)
        if _GROUPED[mark].fullmatch(cell):
            cell = cell.replace("," if mark == "." else ".", "")
        cell = cell.replace(",", ".").replace("_", "?")
    if not abs(value := float(cell) if isinstance(cell, str) else cell) < 1e300:
        raise ValueError(cell)
    return float(value)


def to_degrees(cell: Any) -> float | None:
    """Decimal degrees from 41.878, 41,878, 87.6 W or 41°52'42"N."""
    if is_missing(cell) or not isinstance(cell, str):
        return to_number(cell)
    text = " ".join(cell[: _LONGEST + 1].translate(_SIGNS).split())
    if not (angle := _ANGLE.fullmatch(text)):
        return to_number(_tidy(text).replace(",", "."))
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in angle.groups()[1:4])
    if minutes >= 60 or seconds > 60:
        raise ValueError(cell)
    return math.copysign(
        degrees + minutes / 60 + seconds / 3600, -1 if {angle[1], angle[5]} & set("SW-") else 1
    )


def plain(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _tidy(cell: str) -> str:
    text = cell.partition(" #")[0].strip()
    if len(text) > _LONGEST:
        return "?"
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = text.removeprefix("'").removesuffix("m").removesuffix("°").removesuffix(";").strip()
    if negative := _ACCOUNTED.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    return text.replace(" ", "").replace("'", "") if _SPACED.fullmatch(text) else text


def _own_mark(text: str) -> Mark:
    """The last mark is the decimal one, unless it is repeated."""
    last: Mark = "," if text.rfind(",") > text.rfind(".") else "."
    return last if text.count(last) <= 1 else "." if last == "," else ","
