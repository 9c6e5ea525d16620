"""Files in and files out."""

import csv
from dataclasses import dataclass
from pathlib import Path

from optimization.deployment import Deployment


@dataclass(frozen=True)
class Reading:
    deployment: Deployment


def read_path(path: str | Path) -> Reading:
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        rows = [{name: cell for name, cell in row.items() if cell} for row in csv.DictReader(file)]
    nodes = [{"id": str(place), "kind": "sensor"} | row for place, row in enumerate(rows, 1)]
    return Reading(Deployment.from_dict({"name": Path(path).stem, "nodes": nodes}))
