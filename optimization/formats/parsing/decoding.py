"""From bytes to text: archives, byte-order marks and code pages."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.formats.reading import MAX_BYTES, limit_size, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as plain xlsx or as CSV",
    b"%PDF": "a PDF document. Copy its table into a spreadsheet, and save that as CSV",
    b"\x89PNG": "an image. Open a deployment, and add the image there as its background",
    b"\xff\xd8\xff": "an image. Open a deployment, and add the image there as its background",
    b"\x00\x00\x27\x0a": "a shapefile. Export the layer as GeoJSON",
    b"SQLite format": "a database or GeoPackage. Export the layer as GeoJSON or CSV",
}
_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp850", "mac_roman"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "big5"]
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]{1,30})""")
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]{0,12}m")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def open_archive(data: bytes) -> zipfile.ZipFile:
    """The sizes that an archive declares can be trusted: `zipfile` reads no further."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        raise InputError("The archive is damaged or cut short. Save or download it again.") from None
    limit_size(sum(member.file_size for member in archive.infolist()), "Unpacked, the file")
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in archive.infolist()):
        raise InputError("The archive uses an unusual compression. Unpack it, and give the file inside.")
    return archive


def main_member(archive: zipfile.ZipFile) -> tuple[bytes, list[str]]:
    """The map of a KMZ, or the only file of a zip, with notices."""
    names = [
        member.filename
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(member.filename).parts)
    ]
    if "content.xml" in names:
        raise InputError("This is an OpenDocument file. Save it as xlsx or as CSV.")
    maps = sorted((name for name in names if name.lower().endswith(".kml")), key=lambda n: n != "doc.kml")
    if not maps and len(names) != 1:
        held = listing([quoted(name) for name in names]) or "nothing"
        raise InputError(f"The archive holds {held}. Unpack it, and give one table or map.")
    try:
        content = archive.read((maps or names)[0])
    except _DAMAGE:
        raise InputError("The archive is damaged or has a password. Save it again without one.") from None
    others = listing([quoted(name) for name in maps[1:]])
    return content, [f"The archive's other maps were not read: {others}."] if others else []


def gunzip(data: bytes) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except _DAMAGE:
        raise InputError("The compressed file is damaged or cut short. Download it again.") from None
    limit_size(len(content), "Unpacked, the file")
    return content


def decode(data: bytes) -> tuple[str, list[str]]:
    """Text whose lines end in a line feed, with a notice if its code page had to be guessed."""
    for start, what in _FOREIGN.items():
        if data.startswith(start):
            raise InputError(f"This is {what}.")
    notices: list[str] = []
    try:
        text = data.decode(_stated_encoding(data))
    except (UnicodeError, LookupError):
        text, notices = _guess(data.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\x00\x1a")
    if len(_BINARY.findall(text, 0, 4000)) > 2 + min(len(text), 4000) / 20 + text.count("\n", 0, 4000):
        raise InputError("The file is not text, or is damaged. Save the nodes as CSV, xlsx, GeoJSON or KML.")
    text = _COLOUR_CODE.sub("", text).replace("\x00", "").replace("\ufeff", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notices


def _guess(data: bytes) -> tuple[str, list[str]]:
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    if 2 * damaged <= len(text) - len(text.encode("ascii", errors="ignore")) - damaged:
        line = text.count("\n", 0, text.index("\ufffd")) + 1 if damaged else 1
        return text, [f"Bytes that are not UTF-8 were replaced with \ufffd, first in line {line}."] * bool(
            damaged
        )
    code_page = _likely_code_page(data)
    notice = f"The file is not UTF-8, and was read in the code page {code_page}. If names look wrong, save it as UTF-8."
    return data.decode(code_page, errors="replace"), [notice]


def _stated_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 > 2 * head[1 - offset :: 2].count(0):
            return encoding
    declared = _DECLARED.match(data)
    # A declaration that is legible as ASCII cannot be right about UTF-16.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else "utf-8"


def _likely_code_page(data: bytes) -> str:
    """Western, unless the letters outside ASCII make no sense in it: a few names are little evidence."""
    from charset_normalizer import from_bytes

    telling = [line[:500] for line in data.splitlines() if not line.isascii()][:200]
    sample = b"\n".join(telling)
    western = sample.decode(_WESTERN, errors="replace")
    if not re.search(r"\ufffd|[^\x00-\x7f]{3}|[a-z][^\w\s\x00-\x7f’–—°][a-z]", western):
        return _WESTERN
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else _WESTERN
