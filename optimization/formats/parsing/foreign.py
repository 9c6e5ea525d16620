"""Formats that are recognised and not read, each with what to do instead."""

import re

from optimization.core.errors import InputError

_IMAGE = "an image. Open a deployment, and add the image there as its background"
_TERRAIN = "terrain, not nodes. Give the nodes' file, and attach this as its terrain"
_AS_CSV = "Save the nodes as CSV, with the columns id, x and y"
_BY_START = {
    b"%PDF": "a PDF document. Copy its table into a spreadsheet, and save that as CSV",
    b"\x89PNG": _IMAGE,
    b"\xff\xd8\xff": _IMAGE,
    b"GIF8": _IMAGE,
    b"II*\x00": f"a TIFF image or {_TERRAIN}",
    b"MM\x00*": f"a TIFF image or {_TERRAIN}",
    b"\x00\x00\x27\x0a": "one part of a shapefile. Zip it together with its .shx, .dbf and .prj, and give that",
    b"AC10": "an AutoCAD DWG drawing. Save it as DXF, and attach that as walls",
    b"MATLAB 7.3": "a MATLAB 7.3 file. Save it again with the option -v7",
    b"\x89HDF": f"an HDF5 file. {_AS_CSV}",
    b"PAR1": f"a Parquet table. {_AS_CSV}",
    b"\x93NUMPY": f"a NumPy array. {_AS_CSV}",
    b"\x80\x04\x95": f"a Python pickle, which could run code. {_AS_CSV}",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it, and give the file inside",
    b"Rar!\x1a": "a RAR archive. Unpack it, and give the file inside",
}
DXF = r"\A\s*+(999\s*\n.*\n\s*+)*+0\s*\n\s*SECTION\b|\AAutoCAD Binary DXF"
ESRI_GRID = r"\A\s*+(?i:ncols|nrows)\s+\d+\s+(?i:nrows|ncols)\b"
_BY_TEXT = {
    DXF: "a DXF drawing. Give the nodes' file, and attach this as its walls",
    ESRI_GRID: f"an ESRI grid of {_TERRAIN}",
    r"^\[(General|Config \w+)\]|^(\*\*?|SN)\.[\w*\[\].]+ *=": f"an OMNeT++ or Castalia configuration. {_AS_CSV}",
    r"^\$node_?\(\d+\) set [XY]_": f"an ns-2 scenario. {_AS_CSV}",
    r"^\$G[PNL](GGA|RMC),": "an NMEA log of a receiver. Save the nodes as GPX waypoints",
    r"\A\s*+(strict )?(di)?graph\b[^\n,;]{0,80}[{\[]": "a Graphviz or GML graph. Save it as GraphML",
    r"^(#include [<\"]|import \w+( as \w+)?$|from [\w.]+ import |def \w+\(|#!/)": f"source code. {_AS_CSV}",
    r"^\[\[?[A-Za-z][\w. -]*\]\]?\s*\n[\w.-]+ *=": f"an INI or TOML configuration. {_AS_CSV}",
    r"^(param|set) \w+.*:=": f"AMPL or MathProg data. {_AS_CSV}",
}


def refuse_foreign_bytes(data: bytes) -> None:
    for start, what in _BY_START.items():
        # Text may start with the same letters, but holds no zero bytes.
        if data.startswith(start) and (not start.isalnum() or b"\x00" in data[:200]):
            raise InputError(f"This is {what}.")


def refuse_foreign_text(text: str) -> None:
    for sign, what in _BY_TEXT.items():
        if re.search(sign, text[:20_000], re.MULTILINE):
            raise InputError(f"This is {what}.")
