"""Writes the example sites into `examples/`, as the files that a user would bring. Run `python -m scripts.samples`."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import rasterio

from optimization.core.deployment import Deployment, Kind
from optimization.examples import EXAMPLES
from optimization.formats import to_lat_lon, to_metres

FOLDER = Path(__file__).parents[1] / "examples"
_ARC_SECOND = 1 / 3600


def _table(name: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with (FOLDER / name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([heading, *rows])


def _nodes(name: str, site: Deployment) -> None:
    _table(name, ("id", "kind", "x", "y"), (node[:4] for node in site.nodes))


def _vineyard(site: Deployment) -> None:
    assert site.origin and site.terrain
    rows = []
    for node in site.nodes:
        lat, lon = (f"{float(degrees):.6f}" for degrees in to_lat_lon(site.origin, node.x, node.y))
        is_probe = node.kind == Kind.SENSOR
        rows.append(
            (node.id, node.kind, lat, lon, node.antenna_height, *((2400, 15) if is_probe else ("", "")))
        )
    heading = (
        "Name",
        "Kind",
        "Latitude",
        "Longitude",
        "Antenna height (m)",
        "Battery (mAh)",
        "Interval (min)",
    )
    _table("vineyard.csv", heading, rows)
    # Like a download from a national survey: degrees, at a third of an arc-second.
    left, bottom, right, top = site.terrain.bounds
    (south, north), (west, east) = to_lat_lon(site.origin, [left, right], [bottom, top])
    cell = _ARC_SECOND / 3
    lon, lat = np.meshgrid(np.arange(west + cell / 2, east, cell), np.arange(north - cell / 2, south, -cell))
    heights = site.terrain.ground(np.column_stack(to_metres(site.origin, lat.ravel(), lon.ravel())))
    frame = {
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(cell, 0, west, 0, -cell, north),
        "compress": "deflate",
    }
    with rasterio.open(
        FOLDER / "vineyard-terrain.tif", "w", "GTiff", *lon.shape[::-1], 1, dtype="float32", **frame
    ) as file:
        file.write(heights.reshape(lon.shape).round(1), 1)


def main() -> None:
    _vineyard(EXAMPLES["vineyard"].draw())
    office, survey = EXAMPLES["office"].draw(), EXAMPLES["survey"].draw()
    _nodes("office.csv", office)
    _table("office-walls.csv", ("x1", "y1", "x2", "y2", "material"), (wall[:5] for wall in office.walls))
    _nodes("survey-nodes.csv", survey)
    rows = survey.measurements
    assert rows
    columns = zip(rows.tails, rows.heads, rows.pdr.tolist(), rows.rssi.tolist(), strict=True)
    _table(
        "survey-links.csv",
        ("from", "to", "pdr", "rssi"),
        ((rows.ids[a], rows.ids[b], *f) for a, b, *f in columns),
    )


if __name__ == "__main__":
    main()
