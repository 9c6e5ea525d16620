"""A deployment as a scene, before any plan exists or where none can."""

from collections.abc import Sequence
from dataclasses import replace

from components.palette import Colour
from components.scene import Frame, Link, Mark, Picture, Ring, Scene, Stroke
from optimization.core.deployment import Deployment, Kind
from optimization.core.registry import AnyPlanner
from optimization.core.result import Obstacle
from optimization.core.settings import Settings
from optimization.links.choose import link_source

_RING_COLOURS: Sequence[Colour] = ("orange", "blue", "green")
_MOST_GIVEN_LINKS, _FEW_CULPRITS = 20_000, 12


def overview(
    deployment: Deployment, planner: AnyPlanner, settings: Settings, obstacles: Sequence[Obstacle] = ()
) -> Scene:
    """The nodes, the planner's ranges, and marks on the nodes that stand in the way of a plan."""
    culprits = [node for obstacle in obstacles for node in obstacle.nodes]
    given, suspect = given_links(deployment), _links_among(deployment, settings, culprits)
    strokes = {"given": Stroke("Given link", width=1, on=len(given) < 500)} if given else {}
    return Scene(
        nodes=deployment.nodes,
        base=Frame(links=[*given, *suspect], marks={"culprit": culprits}),
        strokes=strokes | ({"suspect": Stroke("Their links", width=2.5)} if suspect else {}),
        rings=range_rings(deployment, planner, settings),
        marks={"culprit": Mark("Needs attention")} if culprits else {},
        area=deployment.area,
        to_scale=deployment.has_positions,
    )


def _links_among(deployment: Deployment, settings: Settings, culprits: Sequence[str]) -> list[Link]:
    """Between a few culprits, on links that lose frames: the weak ones are among these."""
    nodes = [n for id in dict.fromkeys(culprits) if (n := deployment.by_id.get(id)) and n.kind != Kind.TARGET]
    if not 1 < len(nodes) <= _FEW_CULPRITS or (source := link_source(deployment, settings)).is_disc:
        return []
    radios = source.radios_of(nodes)
    table = source.between(radios, radios, None)
    # Each pair once, in its weaker direction.
    weaker = (table.pdr < table.back) | (table.pdr == table.back) & (table.tails < table.heads)
    ends = zip(table.tails[weaker], table.heads[weaker], strict=True)
    return [Link(nodes[tail].id, nodes[head].id, "suspect") for tail, head in ends]


def range_rings(deployment: Deployment, planner: AnyPlanner, settings: Settings) -> dict[str, Ring]:
    rings = {}
    in_use = planner.options_for(deployment, settings.model_dump())
    for place, reach in enumerate(planner.reaches if deployment.has_positions else ()):
        nodes = deployment.of_kind(reach.around).nodes
        if nodes and reach.setting in in_use and (radius := getattr(settings, reach.setting)) is not None:
            own = {n.id: own for n in nodes if (own := getattr(n, reach.setting, None)) is not None}
            colour = _RING_COLOURS[place % len(_RING_COLOURS)]
            rings[f"{reach.setting}-{reach.around}"] = Ring(
                reach.label, radius, [reach.around], colour, radii=own
            )
    return rings


def given_links(deployment: Deployment) -> list[Link]:
    """The links of a coverage list or a flow network, unless they are too many to tell anything."""
    ends = [(arc.tail, arc.head) for arc in deployment.arcs or ()]
    ends += [(sensor, target) for sensor, seen in (deployment.sees or {}).items() for target in seen]
    return [Link(tail, head, "given") for tail, head in ends] if len(ends) <= _MOST_GIVEN_LINKS else []


def on_background(scene: Scene, background: Picture | None) -> Scene:
    if background is None or not scene.to_scale:
        return scene
    return replace(scene, pictures={"background": background, **scene.pictures})
