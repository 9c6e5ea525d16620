"""XML out, with text kept as text."""

import re
from collections.abc import Iterable
from html import escape

_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def legible(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return _ILLEGAL.sub("\ufffd", text)


def xml_text(value: object) -> str:
    """Safe between tags and inside an attribute."""
    return escape(legible(str(value)))


def xml_document(lines: Iterable[str]) -> bytes:
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines, ""]).encode()
