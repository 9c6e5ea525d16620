"""The largest files: millions of measured links, a flow network, and the upload preview."""

import csv
import io
import json
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.driving import Server, chromium
from benchmarks.harness import Report, median_seconds
from optimization.core.deployment import Deployment, Kind, Node
from optimization.formats import attach, read_bytes


def run(
    rows: Sequence[int] = (200_000, 2_000_000), arcs: int = 1_000_000, megabytes: float = 49
) -> list[Report]:
    reading = Report(
        "Reading links and arcs",
        "From bytes to a checked deployment, once. The links join 1,000 nodes on 16 channels, and are pooled. "
        "The flow network has 8 arcs a node. The baseline only splits the same lines with Python's csv module.",
        ["File", "Rows", "Size (MB)", "Read (s)", "Rows a second", "Splitting alone (s)"],
        [*map(_links, rows), _flow_network(arcs)],
    )
    return [reading, _previews(megabytes)]


def _row(label: str, lines: list[str], separator: str, read: Callable[[bytes], object]) -> list[str | float]:
    data = "\n".join(lines).encode()
    seconds = median_seconds(lambda: read(data), repeats=1)
    baseline = median_seconds(
        lambda: sum(map(len, csv.reader(io.StringIO(data.decode()), delimiter=separator))), repeats=1
    )
    return [label, len(lines) - 1, len(data) / 2**20, seconds, round(len(lines) / seconds, -3), baseline]


def _links(rows: int) -> list[str | float]:
    nodes = Deployment(tuple(Node(f"m{n}", Kind.SENSOR, n, 0) for n in range(1000)))
    table = (
        np.random.default_rng(0).integers([0, 0, 11, 0, -95], [1000, 1000, 27, 101, -50], (rows, 5)).tolist()
    )
    lines = ["from,to,channel,pdr,rssi", *(f"m{a},m{b},{c},{p / 100},{s}" for a, b, c, p, s in table)]
    return _row("Measured links, CSV", lines, ",", lambda data: attach(nodes, "links", data))


def _flow_network(arcs: int) -> list[str | float]:
    size = arcs // 8
    table = np.random.default_rng(0).integers(1, [size + 1, size + 1, 1000, 10_000], (arcs, 4)).tolist()
    lines = [f"p min {size} {arcs}\nn 1 5\nn 2 -5", *(f"a {a} {b} 0 {u} {c}" for a, b, u, c in table)]
    return _row("DIMACS flow network", lines, " ", read_bytes)


def _stations(megabytes: float) -> dict[str, bytes]:
    """Lists of stations with many columns, as data portals publish them."""
    count = int(megabytes * 4000)
    spots = (np.random.default_rng(0).random((count, 2)) + np.array([8, 47])).round(6).tolist()
    facts = {f"reading {n}": 1000.125 + n for n in range(24)}
    header, tail = ",".join(["id", "lon", "lat", *facts]), ",".join(map(str, facts.values()))
    table = "\n".join(
        [header, *(f"weather-station-{n},{lon},{lat},{tail}" for n, (lon, lat) in enumerate(spots))]
    )
    features = [
        {
            "type": "Feature",
            "properties": {"id": f"station-{n}"} | facts,
            "geometry": {"type": "Point", "coordinates": spot},
        }
        for n, spot in enumerate(spots[: count * 38 // 100])
    ]
    document = json.dumps({"type": "FeatureCollection", "features": features})
    return {"stations.csv": table.encode(), "stations.geojson": document.encode()}


def _previews(megabytes: float) -> Report:
    rows: list[list[str | float]] = []
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page = browser.new_page(base_url=server.url)
        page.set_default_timeout(60_000)
        for name, data in _stations(megabytes).items():
            Path(folder, name).write_bytes(data)
            page.goto("/")
            chooser, dialog = page.locator("#upload input[type=file]"), page.get_by_role("dialog")
            chooser.wait_for(state="attached")
            started = time.perf_counter()
            chooser.set_input_files(Path(folder, name))
            dialog.wait_for()
            opened = time.perf_counter() - started
            dialog.get_by_role("img", name="The nodes as they were read").wait_for()
            rows.append(
                [
                    name,
                    len(data) / 2**20,
                    dialog.locator("h3").inner_text(),
                    opened,
                    time.perf_counter() - started,
                ]
            )
    return Report(
        "The upload preview",
        "In Chromium, with the server on the same machine, once: from choosing a file of 27 columns until the "
        "dialog is open, and until it shows the nodes of the whole file.",
        ["File", "Size (MB)", "Holds", "Dialog open (s)", "Nodes drawn (s)"],
        rows,
    )
