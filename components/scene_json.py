"""Packs scenes for the browser: columns instead of records, and indices instead of ids."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from components.palette import COLOURS, GROUPS, POOREST_LINK, RAMP, WALLS, ZONES
from components.scene import KIND_ROLES, Frame, Link, Scene, Shading

PALETTE = {
    "colours": COLOURS,
    "groups": GROUPS,
    "ramp": RAMP,
    "poorest": POOREST_LINK,
    "walls": {material: look._asdict() for material, look in WALLS.items()},
    "zones": {kind: look._asdict() for kind, look in ZONES.items()},
}


def pack(scenes: Sequence[Scene], *, taps: bool = False, final: bool = True) -> str:
    """Text, because Dash would otherwise walk every number. With `taps`, clicks on nodes reach the server.

    Scenes that are not `final` mark the canvas as busy.
    """
    data = {
        "palette": PALETTE,
        "taps": taps,
        "final": final,
        "scenes": [scene_data(scene) for scene in scenes],
    }
    return json.dumps(data, separators=(",", ":"))


def scene_data(scene: Scene) -> dict[str, Any]:
    nodes = scene.nodes
    index = {node.id: place for place, node in enumerate(nodes)}
    given = {name: [getattr(node, name) for node in nodes] for name in ("z", "energy", "rate")}
    return {
        "ids": list(index),
        "x": [round(node.x, 4) for node in nodes],
        "y": [round(node.y, 4) for node in nodes],
        "kinds": [node.kind for node in nodes],
        "given": {name: values for name, values in given.items() if any(v is not None for v in values)},
        "roles": _records({**KIND_ROLES, **scene.roles}),
        "strokes": _records(scene.strokes),
        "rings": _records(scene.rings),
        "marks": _records(scene.marks),
        "pictures": _records(scene.pictures),
        "shadings": {key: _shading(shading, index) for key, shading in scene.shadings.items()},
        "shading": scene.shading,
        "base": _frame(scene.base, index),
        "frames": [_frame(frame, index) for frame in scene.frames],
        "step": scene.step,
        "timeUnit": scene.time_unit,
        "numberedByTime": scene.numbered_by_time,
        "title": scene.title,
        "area": scene.area,
        "toScale": scene.to_scale,
        "walls": scene.walls,
        "zones": scene.zones,
        "origin": scene.origin,
        "details": scene.details,
    }


def _records(layers: Mapping[str, Any]) -> dict[str, Any]:
    return {key: layer._asdict() for key, layer in layers.items()}


def _frame(frame: Frame, index: Mapping[str, int]) -> dict[str, Any]:
    roles: dict[str, list[int]] = defaultdict(list)
    for node, role in frame.roles.items():
        roles[role].append(index[node])
    links: dict[str, list[Link]] = defaultdict(list)
    for link in frame.links:
        links[link.stroke].append(link)
    return {
        "roles": roles,
        "links": {stroke: _links(some, index) for stroke, some in links.items()},
        "marks": {mark: [index[n] for n in nodes if n in index] for mark, nodes in frame.marks.items()},
        "notes": {index[node]: note for node, note in frame.notes.items()},
        "caption": frame.caption,
        "duration": frame.duration if math.isfinite(frame.duration) else 0,
    }


def _links(links: Sequence[Link], index: Mapping[str, int]) -> dict[str, Any]:
    tails, heads, _, weights, heats, labels, pdrs = zip(*links, strict=True)
    optional = {
        "weights": _short(weights),
        "heats": _short(heats),
        "pdrs": _short(pdrs),
        "labels": [text or None for text in labels],
    }
    ends = {"tails": [index[tail] for tail in tails], "heads": [index[head] for head in heads]}
    return ends | {name: values for name, values in optional.items() if any(v is not None for v in values)}


def _short(values: Iterable[float | None]) -> list[float | None]:
    return [float(f"{v:.5g}") if v is not None and math.isfinite(v) else None for v in values]


def _shading(shading: Shading, index: Mapping[str, int]) -> dict[str, Any]:
    """The first row whole, then only what changes visibly from each row to the next."""
    values = np.atleast_2d(np.asarray(shading.values, dtype=np.float64))
    finite = values[np.isfinite(values)]
    low, high = shading.limits or ((finite.min(), finite.max()) if finite.size else (0, 1))
    if len(values) > 1 and not shading.groups and high > low:
        # Long schedules of large fields are cut to percent, which bounds the changes of each node.
        digits = 2 if values.size > 200_000 else 4
        values = values.round(digits - math.ceil(math.log10(high - low)))
    steps = np.nan_to_num(values, nan=np.inf)
    changed = (np.flatnonzero(row) for row in steps[1:] != steps[:-1])
    return {
        "label": shading.label,
        "unit": shading.unit,
        "groups": shading.groups,
        "reversed": shading.high_is_bad,
        "low": float(low),
        "high": float(high),
        "nodes": [index[node] for node in shading.nodes],
        "first": _short(values[0].tolist()),
        "changes": [
            [at.tolist(), _short(row[at].tolist())] for at, row in zip(changed, values[1:], strict=True)
        ],
    }
