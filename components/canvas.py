"""The canvas. Its behaviour lives in assets/modules/board, so that stepping needs no round trip."""

from typing import Any

import dash_cytoscape as cyto
from dash import MATCH, Input, Output, State, clientside_callback, dcc, html
from dash.development.base_component import Component


def scenes_id(name: Any) -> dict[str, Any]:
    """The store that takes `scene_json.pack(...)`."""
    return {"type": "board-scenes", "boards": name}


def tap_id(name: str) -> str:
    """The store that receives `{"node": id}` on a click, where the scenes were packed with `taps`."""
    return f"{name}-tap"


def boards(name: str, most: int = 1, packed: str | None = None) -> Component:
    """Room for up to `most` scenes side by side, with linked pan and zoom."""
    return html.Div(
        [
            dcc.Store(id=scenes_id(name), data=packed),
            dcc.Store(id=tap_id(name)),
            *(_board(f"{name}-{place}", hidden=place > 0) for place in range(most)),
        ],
        id=name,
        className="boards",
    )


def _board(name: str, hidden: bool) -> Component:
    graph = cyto.Cytoscape(
        id=f"{name}-graph",
        className="board-graph",
        style={"position": "absolute", "inset": 0},
        elements=[],
        layout={"name": "preset", "fit": False},
        autoRefreshLayout=False,
        wheelSensitivity=0.3,
    )
    return html.Div(html.Div(graph, className="board-stage"), id=name, className="board", hidden=hidden)


clientside_callback(
    """(packed, id) => {
        if (packed) motewise.load("board/group").then((group) => group.show(id.boards, packed));
        return dash_clientside.no_update;
    }""",
    # Without an output, Dash would not call this for scenes that arrive with the layout.
    Output(scenes_id(MATCH), "clear_data"),
    Input(scenes_id(MATCH), "data"),
    State(scenes_id(MATCH), "id"),
)
