"""One step of a scene as a Plotly figure, for notebooks."""

from collections import defaultdict

import plotly.graph_objects as go

from components.charts import figure, literal
from components.palette import COLOURS
from components.scene import KIND_ROLES, Frame, Scene
from optimization.core.deployment import Node

_SYMBOLS = {"ellipse": "circle", "rectangle": "square", "triangle": "triangle-up", "vee": "triangle-down"}
_DASHES = {"solid": "solid", "dashed": "dash", "dotted": "dot"}
_INK = "#222b36"


def network_figure(scene: Scene, step: int = 0) -> go.Figure:
    frame = scene.frames[step] if scene.frames else Frame()
    at, roles = {node.id: node for node in scene.nodes}, {**KIND_ROLES, **scene.roles}
    drawn = figure("x (m)", "y (m)", showlegend=True, height=560)
    links = [*scene.base.links, *frame.links]
    for name, stroke in scene.strokes.items():
        # One trace with gaps keeps the figure light.
        ends = [end for link in links if link.stroke == name for end in (at[link.tail], at[link.head], None)]
        if ends:
            drawn.add_scatter(
                x=[end and end.x for end in ends],
                y=[end and end.y for end in ends],
                name=stroke.label,
                mode="lines",
                line={
                    "color": COLOURS.get(stroke.colour, _INK),
                    "width": stroke.width,
                    "dash": _DASHES[stroke.dash],
                },
                hoverinfo="skip",
                visible=stroke.on or "legendonly",
            )
    groups = defaultdict[str, list[Node]](list)
    for node in scene.nodes:
        groups[frame.roles.get(node.id) or scene.base.roles.get(node.id) or node.kind].append(node)
    for name, nodes in groups.items():
        role = roles[name]
        symbol = _SYMBOLS.get(role.shape, role.shape) + "-open" * role.hollow
        drawn.add_scatter(
            x=[node.x for node in nodes],
            y=[node.y for node in nodes],
            text=[literal(node.id) for node in nodes],
            name=role.label,
            mode="markers",
            marker={"color": COLOURS.get(role.colour, _INK), "symbol": symbol, "size": 8 * role.size},
            hovertemplate="%{text}",
            visible=role.on or "legendonly",
        )
    if frame.caption:
        drawn.update_layout(title=literal(frame.caption), margin_t=80)
    return drawn.update_yaxes(scaleanchor="x")
