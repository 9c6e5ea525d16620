"""A network picture as data. Views describe one; the canvas draws it, steps through it and toggles its layers.

Each role, stroke, ring, mark and picture is an entry of the legend, where the user turns it on or off.
All text is shown as text.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from components.palette import Colour
from optimization.core.arrays import Floats
from optimization.core.deployment import Box, Kind, Node, Origin
from optimization.core.site import Wall, Zone

Shape = Literal["ellipse", "diamond", "rectangle", "triangle", "hexagon", "star", "pentagon", "vee"]


class Role(NamedTuple):
    """How a node looks. Roles that appear together differ in shape or fill, not in colour alone."""

    label: str
    shape: Shape
    colour: Colour
    size: float = 1.0
    hollow: bool = False
    on: bool = True


KIND_ROLES: Mapping[str, Role] = {
    Kind.SENSOR: Role("Sensor", "ellipse", "blue"),
    Kind.TARGET: Role("Target", "diamond", "red", 1.4),
    Kind.SINK: Role("Sink", "star", "ink", 2.1),
    Kind.HEAD: Role("Head", "triangle", "green", 1.7),
    Kind.SITE: Role("Relay site", "rectangle", "purple", 1.0, hollow=True),
}


class Stroke(NamedTuple):
    """A layer of links. `weight_unit` is the unit of their weights."""

    label: str
    colour: Colour = "grey"
    dash: Literal["solid", "dashed", "dotted"] = "solid"
    width: float = 1.5
    arrow: bool = False
    on: bool = True
    weight_unit: str = ""
    heat_label: str = ""


class Link(NamedTuple):
    """`weight` sets the width, against the scene's largest. `heat`, from 0 (cool) to 1, overrides the colour.

    So does `pdr`, the share of frames that arrive, which the run page fills in.
    """

    tail: str
    head: str
    stroke: str
    weight: float | None = None
    heat: float | None = None
    label: str = ""
    pdr: float | None = None


class Ring(NamedTuple):
    """A layer of circles, in metres, around the nodes that have one of `roles`. `radii` overrides by node."""

    label: str
    radius: float
    roles: Sequence[str]
    colour: Colour = "blue"
    on: bool = False
    radii: Mapping[str, float] | None = None


class Mark(NamedTuple):
    """A layer of halos that single nodes out."""

    label: str
    colour: Colour = "red"
    on: bool = True


class Picture(NamedTuple):
    """An image under the network, as a URL or data URI.

    Fitting the view takes in those that are `framed`. `ramp` gives the legend the ends and the unit of
    its colours. One that `follows_choice` is fetched again with `&node=` added, for the node that is clicked.
    """

    label: str
    source: str
    box: Box
    opacity: float = 0.6
    on: bool = True
    framed: bool = True
    ramp: tuple[float, float, str] | None = None
    follows_choice: bool = False


@dataclass(frozen=True)
class Shading:
    """A way to colour nodes other than by role; the user can also filter by a numeric one.

    `values` has a column for each of `nodes`, and either one row or a row for each frame. NaN
    keeps the role's colour. With `groups`, values are whole numbers that name a group, such as a
    cluster. Low values are warm, unless `high_is_bad`.
    """

    label: str
    nodes: Sequence[str]
    values: Floats
    unit: str = ""
    groups: bool = False
    high_is_bad: bool = False
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Frame:
    """What holds in one step, or throughout. `notes` is shown when its node is clicked."""

    roles: Mapping[str, str] = field(default_factory=dict)
    links: Sequence[Link] = ()
    marks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    caption: str = ""
    duration: float = 1.0


@dataclass(frozen=True)
class Scene:
    """A node's role is the one that the frame gives it, else the one in `base`, else its kind.

    `roles` adds to `KIND_ROLES` or overrides it. With frames, the canvas gets a stepper, and
    `step` is what one is called. A scene too large for Cytoscape is drawn with WebGL.
    """

    nodes: Sequence[Node]
    base: Frame = field(default_factory=Frame)
    frames: Sequence[Frame] = ()
    roles: Mapping[str, Role] = field(default_factory=dict)
    strokes: Mapping[str, Stroke] = field(default_factory=dict)
    rings: Mapping[str, Ring] = field(default_factory=dict)
    marks: Mapping[str, Mark] = field(default_factory=dict)
    pictures: Mapping[str, Picture] = field(default_factory=dict)
    shadings: Mapping[str, Shading] = field(default_factory=dict)
    shading: str | None = None
    """The shading to open with; None colours by role."""
    step: str = "Step"
    time_unit: str = ""
    numbered_by_time: bool = False
    """Where a frame stands for several whole steps, the stepper counts those and not the frames."""
    title: str = ""
    area: Box | None = None
    to_scale: bool = True
    """False for an automatic layout, which gets no scale bar."""
    walls: Sequence[Wall] = ()
    zones: Sequence[Zone] = ()
    origin: Origin | None = None
    """With it, the canvas offers a map and gives degrees. `site.on_site` fills in these three."""
    details: str | None = None
    """The address under which the canvas asks about a link or a node's routes."""
