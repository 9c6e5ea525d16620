"""The colours of canvas and charts: Okabe and Ito's colour-blind-safe set, which suits both themes."""

from typing import Literal, NamedTuple

from optimization.core.site import MATERIALS

# "ink" is the theme's text colour, and exists on the canvas only.
Colour = Literal["blue", "orange", "green", "red", "purple", "sky", "yellow", "grey", "ink"]

COLOURS: dict[str, str] = {
    "blue": "#1380c4",
    "orange": "#e69f00",
    "green": "#009e73",
    "red": "#d55e00",
    "purple": "#cc79a7",
    "sky": "#56b4e9",
    "yellow": "#c9b800",
    "grey": "#8f99a5",
}
SERIES = list(COLOURS.values())
# For groups such as clusters; the first seven colours, then five from Paul Tol's muted set.
GROUPS = [*SERIES[:7], "#7a68c9", "#44aa99", "#999933", "#aa4499", "#cc6677"]
# From scarce to plenty. It runs from warm to cool, and both ends show on white and on black.
RAMP = ["#d55e00", "#e69f00", "#b5c95a", "#56b4e9", "#1370b8"]
# A link that passes no more than this share of its frames has the warmest colour.
POOREST_LINK = 0.5


class Outline(NamedTuple):
    """How a wall or a zone looks. `fill` is an opacity."""

    label: str
    colour: Colour
    width: float
    fill: float = 0


_WALL_COLOURS: dict[str, Colour] = {"light": "grey", "brick": "purple", "glass": "sky"}
# By material; the more a wall weakens a signal, the thicker it is drawn.
WALLS = {"": Outline("Wall", "ink", 2.5)} | {
    name: Outline(material.label, _WALL_COLOURS.get(name, "ink"), min(6, 2 + material.high / 5))
    for name, material in MATERIALS.items()
}
ZONES = {
    "forbidden": Outline("No relays here", "red", 1.25, 0.1),
    "cover": Outline("Area to cover", "green", 1.25, 0.07),
}
