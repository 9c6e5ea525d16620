"""A script that turns a binary file on standard input into JSON.

The libraries for these formats are compiled, and trust the sizes that a file states. A damaged file can
crash them or fill the memory, so they get a process of their own, which imports nothing else.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

_MOST_MEMORY = 2 * 2**30
_MOST_NUMBERS = 3_000_000


def sheets(file: io.BytesIO) -> Any:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(file)
    shown = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in shown[:50]}


def variables(file: io.BytesIO) -> Any:
    from scipy.io import loadmat

    return {name: value for name, value in loadmat(file, simplify_cells=True).items() if name[:2] != "__"}


def _plain(value: Any) -> Any:
    """A wide array of two or three rows has a column for each point."""
    if hasattr(value, "_fieldnames"):
        return {name: getattr(value, name) for name in value._fieldnames}
    if not hasattr(value, "tolist") or value.size > _MOST_NUMBERS:
        return str(value)[:80]
    return (value.T if value.ndim == 2 and value.shape[0] <= 3 < value.shape[1] else value).tolist()


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
    read = {"sheets": sheets, "variables": variables}[sys.argv[1]]
    sys.stdout.write(json.dumps(read(io.BytesIO(sys.stdin.buffer.read())), default=_plain)[: 200 * 2**20])
