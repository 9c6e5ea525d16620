"""XML in, without entities or anything fetched."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from optimization.core.errors import InputError

_START = re.compile(r"\s*+<([?!]|(\w+:)?(kml|Document|Folder|Placemark|simconf|graphml|gpx|html|svg)\b)")
_PREFIX = re.compile(r"[<\s](?!xml)([A-Za-z]\w{0,15}):[A-Za-z]")
_ROOT = re.compile(r"\A(?:[^<]++|<!--.*?-->|<[?!](?!--))*+<[A-Za-z][\w:.-]*", re.DOTALL)
# A file of nothing but tags would take a hundred times its size in memory.
_MOST_TAGS = 5_000_000


def is_xml(text: str) -> bool:
    return _START.match(text) is not None


def parse_xml(text: str) -> Element:
    """The root, with namespaces taken off all tags."""
    if text.count("<") > _MOST_TAGS:
        raise InputError("The XML has too many elements. Remove the layers that hold no nodes.")
    body = text.lstrip()
    try:
        root = fromstring(_declare_prefixes(body))
    except DefusedXmlException:
        raise InputError("The XML defines entities, which are not read. Save it without a DOCTYPE.") from None
    except ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(body))
        cause = str(error).partition(":")[0]
        raise InputError(f"The XML is broken in line {line}: {cause}. Export the file again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _declare_prefixes(text: str) -> str:
    """Google Earth opens files that use gx: or xsi: without declaring them, so such files are about."""
    used = sorted(set(_PREFIX.findall(text)))[:50]
    missing = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in used if f"xmlns:{prefix}" not in text)
    return _ROOT.sub(lambda root: root[0] + missing, text, count=1) if missing else text
