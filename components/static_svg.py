"""Pictures that need no script, as SVG: thumbnails, a run's progress, a link's profile, and the network in a report."""

import html
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from urllib.parse import quote

import numpy as np

from components.palette import COLOURS, GROUPS, POOREST_LINK, RAMP, WALLS, ZONES, Outline
from components.scene import KIND_ROLES, Link, Role, Scene
from optimization.core.arrays import Floats
from optimization.core.deployment import Kind
from optimization.core.phrases import amount, number
from optimization.core.result import Progress
from optimization.links.inspection import Profile

_INK = "#7b8694"  # shows on both themes
_DASHES = {"solid": "none", "dashed": "6 3", "dotted": "1.5 2.5"}
_CORNERS = {"diamond": 4, "triangle": 3, "vee": 3, "pentagon": 5, "hexagon": 6, "star": 10}
_LEGEND_WIDTH = 220

Point = tuple[float, float]
Projection = Callable[[float, float], Point]


def data_uri(svg: str) -> str:
    return "data:image/svg+xml," + quote(svg, safe=" =:/,'")


def thumbnail(sketch: Sequence[tuple[str, float, float]], width: int = 240, height: int = 130) -> str:
    """A data URI of `(kind, x, y)` points."""
    project, _ = _fit([(x, y) for _, x, y in sketch], width, height, 10)
    size = _grain(width, height, len(sketch), 7)
    glyphs = _nodes([(kind, KIND_ROLES[kind], project(x, y), None) for kind, x, y in sketch], size)
    return data_uri(_svg(width, height, glyphs))


def sparkline(history: Sequence[Progress], width: int = 300, height: int = 56) -> str:
    """A data URI of the best value and the bound closing in."""
    series = [
        [(point.seconds, point.value) for point in history if point.value is not None],
        [(point.seconds, point.bound) for point in history if point.bound is not None],
    ]
    values = [value for points in series for _, value in points] or [0.0]
    low, high, end = min(values), max(values), history[-1].seconds or 1.0
    lines = []
    for points, colour in zip(series, ("blue", "orange"), strict=True):
        spots = [
            (2 + (width - 4) * t / end, height - 3 - (height - 6) * (v - low) / (high - low or 1))
            for t, v in points
        ]
        if spots:
            path = f"M{spots[0][0]:.1f} {spots[0][1]:.1f}" + "".join(f"H{x:.1f}V{y:.1f}" for x, y in spots)
            lines.append(
                f"<path d='{path}H{width}' fill='none' stroke='{COLOURS[colour]}' stroke-width='2'/>"
            )
    return data_uri(_svg(width, height, lines))


def network(
    scene: Scene,
    width: int = 760,
    height: int = 560,
    over: Callable[[Mapping[str, Point], float], str] | None = None,
    legend: bool = True,
) -> str:
    """The scene as it opens on the canvas. `over` draws on top, from the nodes' places and their size."""
    site = _site(scene)
    corners = [corner for lines in site.values() for line in lines for corner in line]
    frames, looks = [scene.base, *scene.frames[:1]], {**KIND_ROLES, **scene.roles}
    roles: dict[str, str] = {node.id: node.kind for node in scene.nodes}
    for frame in frames:
        roles.update(frame.roles)
    visible = [(node.x, node.y) for node in scene.nodes if looks[roles[node.id]].on]
    project, scale = _fit([*visible, *corners], width, height, 24)
    at = {node.id: project(node.x, node.y) for node in scene.nodes}
    size, shades = _grain(width, height, len(visible), 11), _shades(scene)
    links = [link for frame in frames for link in frame.links if scene.strokes[link.stroke].on]
    heaviest = max((link.weight or 0 for link in links), default=0) or 1
    parts = []
    for picture in (p for p in scene.pictures.values() if p.on and p.source.startswith("data:image/")):
        (x, y), box = project(picture.box.left, picture.box.top), picture.box
        frame_ = f"x='{x:.1f}' y='{y:.1f}' width='{box.width * scale:.1f}' height='{box.height * scale:.1f}'"
        parts.append(
            f"<image {frame_} opacity='{picture.opacity}' preserveAspectRatio='none' "
            f"href='{html.escape(picture.source)}'/>"
        )
    for look, lines in site.items():
        parts.append(_outline(look, [[project(*corner) for corner in line] for line in lines]))
    for link in links:
        stroke = scene.strokes[link.stroke]
        heat = link.heat if link.pdr is None else (1 - link.pdr) / (1 - POOREST_LINK)
        colour = COLOURS.get(stroke.colour, _INK) if heat is None else _ramp(1 - heat)
        thickness = stroke.width if link.weight is None else 0.8 + 4 * math.sqrt(abs(link.weight) / heaviest)
        parts.append(_line(at[link.tail], at[link.head], colour, thickness * min(1, size / 6), stroke.dash))
    for key, mark in scene.marks.items():
        marked = (node for frame in frames for node in frame.marks.get(key, ()) if mark.on and node in at)
        parts += [
            _glyph(Role("", "ellipse", mark.colour, 2.2, hollow=True), *at[node], size) for node in marked
        ]
    nodes = [(n.kind, looks[roles[n.id]], at[n.id], shades.get(n.id)) for n in scene.nodes]
    parts += _nodes([node for node in nodes if node[1].on], size)
    if over:
        parts.append(over(at, size))
    inner = f"<svg width='{width}' height='{height}'>{''.join(parts)}</svg>"
    if not legend:
        return _svg(width, height, [inner])
    rows = _legend(scene, [looks[role] for role in Counter(roles.values())], links, scale)
    return _svg(
        width + _LEGEND_WIDTH, height, [inner, f"<g transform='translate({width + 20} 20)'>{rows}</g>"]
    )


def _legend(scene: Scene, roles: Sequence[Role], links: Sequence[Link], scale: float) -> str:
    strokes, graded = {link.stroke for link in links}, {link.stroke for link in links if link.pdr is not None}
    rows = [(_glyph(role, 0, 0, 8), role.label) for role in roles if role.on]
    for key, stroke in scene.strokes.items():
        colour = _INK if key in graded else COLOURS.get(stroke.colour, _INK)
        rows += [(_line((-9, 0), (9, 0), colour, 2, stroke.dash), stroke.label)] * (key in strokes)
    for share, words in (
        ((1, "All frames arrive"), (0, f"{POOREST_LINK:.0%} or fewer arrive")) if graded else ()
    ):
        rows.append((_line((-9, 0), (9, 0), _ramp(share), 3, "solid"), words))
    for look in _site(scene):
        sample = [(-7, -5), (7, -5), (7, 5), (-7, 5)] if look.fill else [(-8, 0), (8, 0)]
        rows.append((_outline(look, [sample]), look.label))
    rows += [
        (_glyph(Role("", "ellipse", m.colour, hollow=True), 0, 0, 14), m.label)
        for m in scene.marks.values()
        if m.on
    ]
    if scene.shading:
        shading = scene.shadings[scene.shading]
        rows.append(("", f"Colour: {shading.label}"))
        ends = [] if shading.groups else zip(_limits(scene), (0, 1), strict=True)
        dot = KIND_ROLES["sensor"]
        rows += [
            (_glyph(dot, 0, 0, 9, _ramp(abs(shading.high_is_bad - s))), amount(v, shading.unit))
            for v, s in ends
        ]
    if scene.to_scale:
        metres = max(
            m for f in (1, 2, 5) if (m := f * 10 ** math.floor(math.log10(100 / scale))) * scale <= 100.01
        )
        rows.append(
            (
                f"<path d='M16 9v4h{metres * scale:.1f}v-4' fill='none' stroke='{_INK}'/>",
                f"{number(metres)} m",
            )
        )
    return "".join(
        f"<g transform='translate(0 {22 * n})'>{sample}"
        f"<text x='16' y='4' font-size='12'>{html.escape(words)}</text></g>"
        for n, (sample, words) in enumerate(rows)
    )


def profile_drawing(profile: Profile, tail: str, head: str, width: int = 288, height: int = 140) -> str:
    """The ground between two antennas, their line of sight, and the first Fresnel zone around it."""
    distance, ground, sight, fresnel = profile
    low, high = min(ground.min(), (sight - fresnel).min()), max(ground.max(), (sight + fresnel).max())
    left, right, top, bottom = 44, width - 4, 16, height - 18
    x = left + (right - left) * distance / distance[-1]

    def spots(heights: Floats) -> list[Point]:
        return list(
            zip(x, bottom - 6 - (bottom - 6 - top) * (heights - low) / (high - low or 1), strict=True)
        )

    def words(x: float, y: float, anchor: str, text: str) -> str:
        return f"<text x='{x}' y='{y}' text-anchor='{anchor}'>{html.escape(text)}</text>"

    floor, line = spots(ground), spots(sight)
    labels = [
        words(left, 10, "start", tail[:18]),
        words(right, 10, "end", head[:18]),
        words(left - 4, top + 4, "end", f"{high:,.0f} m"),
        words(left - 4, bottom - 2, "end", f"{low:,.0f} m"),
        words(left, height - 4, "start", "0"),
        words(right, height - 4, "end", amount(distance[-1], "m")),
    ]
    zone = spots(sight + fresnel) + spots(sight - fresnel)[::-1]
    parts = [
        _outline(Outline("", "sky", 1, 0.25), [zone]),
        f"<path d='{_path([*floor, (right, bottom), (left, bottom)])}Z' fill='{_INK}' fill-opacity='0.55'/>",
        *(_line(floor[end], line[end], _INK, 2, "solid") for end in (0, -1)),
        _line(line[0], line[-1], COLOURS["blue"], 1.5, "solid"),
        f"<g font-family='system-ui, sans-serif' font-size='11' fill='{_INK}'>{''.join(labels)}</g>",
    ]
    return _svg(width, height, parts)


def _site(scene: Scene) -> dict[Outline, list[Sequence[Point]]]:
    lines: dict[Outline, list[Sequence[Point]]] = defaultdict(list)
    for zone in scene.zones:
        lines[ZONES[zone.kind]].append(zone.corners)
    for wall in scene.walls:
        lines[WALLS.get(wall.material or "", WALLS[""])].append([wall[:2], wall[2:4]])
    return lines


def _outline(look: Outline, lines: Sequence[Sequence[Point]]) -> str:
    colour, path = (
        COLOURS.get(look.colour, _INK),
        "".join(_path(line) + "Z" * bool(look.fill) for line in lines),
    )
    return (
        f"<path d='{path}' stroke='{colour}' stroke-width='{look.width}' fill='{colour}' "
        f"fill-opacity='{look.fill}' stroke-dasharray='{_DASHES['dashed' if look.fill else 'solid']}'/>"
    )


def _path(points: Sequence[Point]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def _nodes(nodes: Sequence[tuple[str, Role, Point, str | None]], size: float) -> list[str]:
    """From kind, look, place and shade. As on the canvas, a node that stands on a sensor is open and larger."""
    sensors, glyphs = {at for kind, _, at, _ in nodes if kind == Kind.SENSOR}, []
    for kind, role, at, shade in sorted(nodes, key=lambda node: (node[0] != Kind.TARGET, -node[1].size)):
        covering = kind != Kind.SENSOR and at in sensors
        look = role._replace(hollow=True, size=max(2.4, 1.5 * role.size)) if covering else role
        glyphs.append(_glyph(look, *at, size, shade))
    return glyphs


def _limits(scene: Scene) -> tuple[float, float]:
    shading = scene.shadings[scene.shading or ""]
    finite = shading.values[np.isfinite(shading.values)]
    return shading.limits or ((finite.min(), finite.max()) if finite.size else (0, 1))


def _shades(scene: Scene) -> dict[str, str]:
    if scene.shading is None:
        return {}
    shading, (low, high) = scene.shadings[scene.shading], _limits(scene)
    values = [
        (n, v)
        for n, v in zip(shading.nodes, np.atleast_2d(shading.values)[0], strict=True)
        if math.isfinite(v)
    ]
    if shading.groups:
        return {node: GROUPS[int(value) % len(GROUPS)] for node, value in values}
    return {
        node: _ramp(abs(shading.high_is_bad - (value - low) / (high - low or 1))) for node, value in values
    }


def _ramp(share: float) -> str:
    return RAMP[round(min(1, max(0, share)) * (len(RAMP) - 1))]


def _fit(
    points: Sequence[tuple[float, float]], width: int, height: int, margin: int
) -> tuple[Projection, float]:
    spots = np.array(points or [(0, 0)], dtype=float)
    (x0, y0), spans = (spots.min(axis=0) + spots.max(axis=0)) / 2, np.ptp(spots, axis=0)
    scale = 1 / (max(spans[0] / (width - 2 * margin), spans[1] / (height - 2 * margin)) or 1.0)
    return lambda x, y: (width / 2 + (x - x0) * scale, height / 2 - (y - y0) * scale), scale


def _grain(width: int, height: int, nodes: int, most: float) -> float:
    return max(1.5, min(most, 0.3 * math.sqrt(width * height / (nodes + 1))))


def _glyph(role: Role, x: float, y: float, size: float, shade: str | None = None) -> str:
    colour, radius = shade or COLOURS.get(role.colour, _INK), size * role.size / 2
    paint = f"fill='none' stroke='{colour}'" if role.hollow else f"fill='{colour}'"
    if role.shape == "ellipse":
        return f"<circle cx='{x:.1f}' cy='{y:.1f}' r='{radius:.1f}' {paint}/>"
    corners = _CORNERS.get(role.shape, 4)
    angles = 2 * np.pi * np.arange(corners) / corners + {"rectangle": np.pi / 4, "vee": np.pi}.get(
        role.shape, 0
    )
    radii = 1.15 * radius * (np.resize([1, 0.45], corners) if role.shape == "star" else np.ones(corners))
    outline = " ".join(
        f"{x + r * math.sin(a):.1f},{y - r * math.cos(a):.1f}" for a, r in zip(angles, radii, strict=True)
    )
    return f"<polygon points='{outline}' {paint}/>"


def _line(start: tuple[float, float], end: tuple[float, float], colour: str, width: float, dash: str) -> str:
    path = _path([start, end])
    return (
        f"<path d='{path}' stroke='{colour}' stroke-width='{width:.1f}' stroke-dasharray='{_DASHES[dash]}'/>"
    )


def _svg(width: int, height: int, parts: Iterable[str]) -> str:
    return f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}'>{''.join(parts)}</svg>"
