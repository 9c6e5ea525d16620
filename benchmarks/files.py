"""Reading large files: time and memory should grow in step with the rows."""

import csv
import io
import json
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import psutil
from defusedxml.ElementTree import fromstring
from openpyxl import load_workbook

from benchmarks.harness import Report, median_seconds, with_peak_memory
from optimization.core.deployment import MAX_NODES, Origin
from optimization.core.errors import InputError
from optimization.core.generate import FieldSettings, draw_field
from optimization.formats import DEPLOYMENT_WRITERS, MAX_BYTES, MAX_MEGABYTES, read_bytes

_PARSERS: dict[str, Callable[[bytes], object]] = {
    "csv": lambda data: list(csv.DictReader(io.StringIO(data.decode()))),
    "xlsx": lambda data: list(load_workbook(io.BytesIO(data), read_only=True).active.values),
    "geojson": json.loads,
    "kml": fromstring,
}


def run(sizes: Sequence[int] = (10_000, 100_000)) -> list[Report]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for form, parse in _PARSERS.items():
            for size in sizes:
                field = draw_field(FieldSettings(sensors=size, sinks=0, width=5000, height=5000, battery=2))
                writer, path = DEPLOYMENT_WRITERS[form], Path(folder, f"field.{form}")
                data = writer.write(
                    replace(field, origin=Origin(47, 8)) if form in ("geojson", "kml") else field
                )
                path.write_bytes(data)
                (seconds, before), peak = with_peak_memory(_read, path, size)
                baseline = median_seconds(lambda: parse(data), repeats=1)  # noqa: B023
                rows.append(
                    [
                        writer.label,
                        size,
                        len(data) / 2**20,
                        seconds,
                        1e6 * seconds / size,
                        baseline,
                        peak - before,
                    ]
                )
    reading = Report(
        "Reading files",
        "From bytes to a checked deployment, once, in a fresh process. "
        "The baseline only parses the same bytes with the library that the "
        "reader uses (csv, openpyxl, json, defusedxml). Memory is the peak above that of the idle process.",
        ["Format", "Rows", "Size (MB)", "Read (s)", "A row (µs)", "Parsing alone (s)", "Memory (MB)"],
        rows,  # type: ignore[arg-type]
    )
    return [reading, _refusals()]


def _read(path: Path, size: int) -> tuple[float, float]:
    import pyproj  # noqa: F401 (so that its import is not counted)

    before, started = psutil.Process().memory_info().rss / 2**20, time.perf_counter()
    assert len(read_bytes(path.read_bytes()).deployment.nodes) == size
    return time.perf_counter() - started, before


def _refusals() -> Report:
    files = {
        f"{MAX_MEGABYTES} MB and a byte": b" " * (MAX_BYTES + 1),
        f"CSV with {MAX_NODES + 1:,} rows": b"x,y\n" + b"1.5,2.5\n" * (MAX_NODES + 1),
        "CSV with 5,000,000 rows": b"x,y\n" + b"1.5,2.5\n" * 5_000_000,
    }
    rows = [(name, _seconds_to_refuse(data)) for name, data in files.items()]
    return Report(
        "Refusing files beyond the limits", "The time until the message.", ["File", "Seconds"], rows
    )


def _seconds_to_refuse(data: bytes) -> float:
    started = time.perf_counter()
    try:
        read_bytes(data)
    except InputError:
        return time.perf_counter() - started
    raise AssertionError("A file beyond the limits was read.")
