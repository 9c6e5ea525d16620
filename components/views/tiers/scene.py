"""The whole field: clusters, unconnected sensors and coverage holes."""

import base64
import io

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

from components.palette import COLOURS, GROUPS
from components.scene import KIND_ROLES, Frame, Link, Picture, Role, Scene, Shading, Stroke
from components.view import Display
from components.views.tiers.links import head_rings
from optimization.core.arrays import Floats
from optimization.core.deployment import Kind
from optimization.core.phrases import count
from optimization.planners.tiers.clustering import Clusters, leaders
from optimization.planners.tiers.coverage import covered_cells, field_of
from optimization.planners.tiers.plan import TierResult
from optimization.planners.tiers.report import planned_routing

# Beyond these, links are a blur at the scale of the field, and then too heavy to send.
_FULL_LINKS_SHOWN, _LINKS_SHOWN, _LINKS_SENT = 500, 3000, 20_000


def field_display(result: TierResult, clusters: Clusters) -> Display:
    deployment, settings = result.deployment, result.settings
    routing, heads = planned_routing(result, clusters), leaders(deployment)
    alone = [sensor for sensor in deployment.sensors.ids if sensor not in clusters.index]
    full = routing.full(clusters, settings)
    sent = np.flatnonzero(full | (len(full) <= _LINKS_SENT))[:_LINKS_SENT]
    ends = clusters.names(routing.tails[sent]), clusters.names(routing.heads[sent]), full[sent].tolist()
    links = [Link(tail, head, "full" if tight else "route") for tail, head, tight in zip(*ends, strict=True)]
    strokes = {
        "route": Stroke("Route", "grey", width=1, on=len(links) <= _LINKS_SHOWN),
        "full": Stroke("Full link", "ink", "dashed", on=int(full.sum()) <= _FULL_LINKS_SHOWN),
    }
    notes = zip(heads.ids, clusters.sizes.tolist(), strict=True)

    def by_sensor(label: str, values: Floats, unit: str = "") -> Shading:
        return Shading(
            label, clusters.ids, np.where(clusters.tier, values, np.nan)[None], unit, high_is_bad=True
        )

    scene = Scene(
        nodes=deployment.sensors.nodes + heads.nodes,
        base=Frame(
            roles=dict.fromkeys(alone, "alone") | dict.fromkeys(heads.ids, Kind.HEAD),
            links=links,
            notes={head: f"Leads {count(size, 'sensor')}" for head, size in notes},
        ),
        roles={
            Kind.HEAD: KIND_ROLES[Kind.HEAD]._replace(colour="ink"),
            "alone": Role("Unconnected sensor", "rectangle", "grey", hollow=True),
        },
        strokes={name: strokes[name] for name in sorted({link.stroke for link in links}, reverse=True)},
        rings=head_rings(clusters, settings),
        pictures=_holes(result, clusters) if clusters.source.is_disc else {},
        shadings={
            "cluster": Shading(
                "Cluster",
                clusters.ids,
                np.where(clusters.tier, _map_colours(clusters)[clusters.cluster], np.nan)[None],
                groups=True,
            ),
            "tier": by_sensor("Tier", clusters.tier.astype(np.float64)),
            "hops": by_sensor("Longest route", routing.hops(clusters).astype(np.float64), "hops"),
            "load": by_sensor("Data sent", routing.sent(clusters), settings.data_unit),
        },
        shading="cluster",
        area=deployment.area,
        to_scale=deployment.to_scale,
    )
    outside = count(len(alone), "unconnected sensor") if alone else "no unconnected sensors"
    return Display([scene], f"{count(len(heads), 'cluster')} and {outside}.")


def _map_colours(clusters: Clusters) -> Floats:
    """A place in the palette for each cluster, which differs from its near neighbours'."""
    spots, shades = clusters.points[clusters.heads], len(GROUPS)
    _, nearby = KDTree(spots).query(spots, k=list(range(1, min(shades, len(spots)) + 1)))
    colours: list[int] = []
    for cluster, others in enumerate(nearby.tolist()):
        taken = {colours[other] for other in others if other < cluster}
        turn = ((cluster + step) % shades for step in range(shades))
        colours.append(next((colour for colour in turn if colour not in taken), 0))
    return np.array(colours, np.float64)


def _holes(result: TierResult, clusters: Clusters) -> dict[str, Picture]:
    field = field_of(result.deployment)
    covered = covered_cells(field, clusters, result.settings.radio_range, cells_in_reach=16)
    if covered.all() or not field.width * field.height:
        return {}
    image = Image.fromarray((~covered[::-1]).astype(np.uint8))
    image.putpalette(bytes.fromhex(COLOURS["grey"].removeprefix("#")) * 2)
    png = io.BytesIO()
    image.save(png, "PNG", transparency=0, bits=1)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return {"holes": Picture("Coverage hole", source, field, opacity=0.3)}
