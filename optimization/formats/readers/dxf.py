"""Walls from a DXF drawing, with a material for each layer."""

import io
import logging
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from optimization.core.errors import InputError
from optimization.core.phrases import count, listing
from optimization.formats.parsing.drawing import Drawing, Stroke, material_named
from optimization.formats.reading import quoted, some

_LINES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_WALL = re.compile(r"wall|wand|w[äa]e?nde|\bmur|pared|parete", re.IGNORECASE)
_NO_WALL = re.compile(
    r"dim|text|anno|hatch|patt|furn|grid|ax[ie]s|title|defpoints|light(ing|s)|lite|elec", re.IGNORECASE
)
# By $INSUNITS.
_UNITS = {1: ("inches", 0.0254), 2: ("feet", 0.3048), 4: ("millimetres", 1e-3), 5: ("centimetres", 1e-2)}
_UNITS |= {
    6: ("metres", 1.0),
    7: ("kilometres", 1e3),
    10: ("yards", 0.9144),
    14: ("decimetres", 0.1),
    21: ("US feet", 1200 / 3937),
}
_MOST_ENTITIES, _DEEPEST = 200_000, 8


def read_dxf(data: bytes, field_size: float, chosen: Mapping[str, str]) -> Drawing:
    """`field_size`, in metres, tells the unit of a drawing that states none."""
    lines, code, skipped = _lines_by_layer(data)
    if unknown := chosen.keys() - {layer.lower() for layer in lines}:
        raise InputError(
            f"The drawing has no lines on the layer {some(sorted(unknown))}. Its layers are {some(list(lines), 20)}."
        )
    materials = {
        layer: material_named(layer, chosen) or ("light" if _WALL.search(layer) else None)
        for layer in lines
        if layer.lower() in chosen or not _NO_WALL.search(layer)
    }
    if not any(material and material != "none" for material in materials.values()):
        materials = {layer: material or "light" for layer, material in materials.items()}
    used = {layer: material for layer, material in materials.items() if material and material != "none"}
    drawing, xs = (
        Drawing("DXF drawing"),
        [point[0] for layer in used for line in lines[layer] for point in line],
    )
    drawing.layers = {layer: used.get(layer, "none") for layer in lines}
    huge = bool(xs) and max(xs) - min(xs) > 100 * max(field_size, 10)
    unit, scale = _UNITS.get(code, _UNITS[4 if huge else 6])
    for layer, material in used.items():
        for line in lines[layer]:
            drawing.add(Stroke([(round(x * scale, 4), round(y * scale, 4)) for x, y in line], material))
    if used:
        drawing.notices += [
            f"The drawing {'is in' if code in _UNITS else 'states no unit, and was read in'} {unit}.",
            f"Layers: {listing([f'{quoted(layer)} as {material}' for layer, material in used.items()], 20)}. "
            "Each line is a wall, so one drawn by both its faces counts twice.",
        ]
    if others := [layer for layer in lines if layer not in used]:
        drawing.notices.append(f"Layers that were not taken for walls: {some(others, 20)}.")
    if skipped:
        drawing.notices.append(
            f"Skipped: {listing([f'{times:,} of type {kind}' for kind, times in skipped.items()])}."
        )
    return drawing


def _lines_by_layer(data: bytes) -> tuple[dict[str, list[list[tuple[float, float]]]], int, Counter[str]]:
    from ezdxf import path, recover
    from ezdxf.document import Drawing as Document
    from ezdxf.lldxf.tagger import binary_tags_loader

    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    lines, skipped = defaultdict[str, list[Any]](list), Counter[str]()
    try:
        with warnings.catch_warnings(action="ignore"):
            binary = data.startswith(b"AutoCAD Binary")
            document = (
                Document.load(binary_tags_loader(data)) if binary else recover.read(io.BytesIO(data))[0]
            )
            for number, (entity, layer) in enumerate(_entities(document.modelspace(), "0", 0)):
                if number > _MOST_ENTITIES:
                    raise InputError(
                        f"The drawing has more than {count(_MOST_ENTITIES, 'part')}. Save only its walls."
                    )
                if (
                    entity.dxftype() in _LINES
                    and not getattr(entity, "is_polygon_mesh", False)
                    and not getattr(entity, "is_poly_face_mesh", False)
                ):
                    # A curve becomes about four pieces for each quarter of a circle.
                    points = path.make_path(entity).flattening(float("inf"), segments=4)
                    lines[layer] += [line] if len(line := [(p.x, p.y) for p in points]) > 1 else []
                elif entity.dxftype() != "INSERT":
                    skipped[entity.dxftype()[:30]] += 1
            return lines, int(document.header.get("$INSUNITS", 0)), skipped
    except InputError:
        raise
    except Exception:  # ezdxf lets out whatever a damaged entity raises.
        raise InputError("The drawing is damaged or cut short. Save it again as DXF.") from None


def _entities(entities: Iterable[Any], outer: str, depth: int) -> Iterator[tuple[Any, str]]:
    """With the contents of blocks in place. Those on layer 0 take the layer of the block's reference."""
    for entity in entities:
        layer = outer if entity.dxf.layer == "0" else str(entity.dxf.layer)
        yield entity, layer
        if entity.dxftype() == "INSERT" and depth < _DEEPEST:
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield copy, layer
                yield from _entities(copy.virtual_entities(), layer, depth + 1)
