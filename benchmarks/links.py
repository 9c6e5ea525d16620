"""Link tables among walls and over terrain, and every planner on a lossy field."""

import time
from dataclasses import replace

import numpy as np

from benchmarks.harness import Report, with_peak_memory
from optimization.core.deployment import Deployment, Kind, Node
from optimization.core.registry import planners
from optimization.core.settings import Settings
from optimization.core.site import Terrain, Wall
from optimization.core.solving import solve
from optimization.examples.survey import survey
from optimization.links.choose import link_source

_NODES, _SIDE = 1000, 1200.0
_SITES = ("Open ground (baseline)", "500 walls", "Terrain of 1,201 × 1,201 cells")
_SECONDS = 9


def _table(site: str) -> tuple[int, float]:
    rng = np.random.default_rng(0)
    spots = (rng.random((_NODES, 2)) * _SIDE).tolist()
    field = Deployment(tuple(Node(f"s{n}", Kind.SENSOR, x, y) for n, (x, y) in enumerate(spots)))
    if site == _SITES[1]:
        starts = rng.random((500, 2)) * _SIDE
        field = replace(
            field,
            walls=tuple(
                map(
                    Wall._make,
                    (
                        [*row, "light", None]
                        for row in np.hstack([starts, starts + rng.normal(0, 40, (500, 2))]).tolist()
                    ),
                )
            ),
        )
    if site == _SITES[2]:
        x, y = np.meshgrid(*[np.arange(_SIDE + 1)] * 2)
        field = replace(field, terrain=Terrain(0, _SIDE, 1, 6 * np.sin(x / 90) * np.cos(y / 130)))
    source = link_source(field, Settings(radio="sx1276", spreading_factor=12))
    radios = source.radios(Kind.SENSOR)
    source.between(radios[:3], radios[:3], None)
    started = time.perf_counter()
    return len(source.between(radios, radios, None)), time.perf_counter() - started


def _lossy_field(planner: str) -> Deployment:
    """For a planner that places relays, every second mote is a site instead."""
    field = replace(survey(349, 25, 300), settings={})
    if planner != "relays":
        return field
    sites = set(field.sensors.ids[::2])
    return field.with_nodes(
        node._replace(kind=Kind.SITE) if node.id in sites else node for node in field.nodes
    )


def _plan(planner: str) -> list[str | float | None]:
    values = {
        "covers": {"sensing_range": 25},
        "events": {"sensing_range": 20, "max_hops": 15},
        "tiers": {"max_tiers": 10},
    }
    result = solve(planner, _lossy_field(planner), time_limit=_SECONDS, **values.get(planner, {}))
    gap = None if result.gap is None else 100 * result.gap
    return [
        f"`{planner}`",
        result.status,
        result.objective,
        gap,
        result.metrics.get("delivery_percent"),
        result.seconds,
    ]


def run() -> list[Report]:
    tables = [(site, *found, memory) for site in _SITES for found, memory in [with_peak_memory(_table, site)]]
    plans = [
        [*row, memory] for p in planners() if p.traffic for row, memory in [with_peak_memory(_plan, p.name)]
    ]
    measured = len(_lossy_field("events").measurements or ())
    return [
        Report(
            "Predicted links",
            f"All links of {_NODES:,} nodes on a square of {_SIDE:,.0f} m, with LoRa at spreading factor 12, which has "
            "every pair in range. The kernels are compiled, and each row has a process of its own.",
            ["Site", "Usable links", "Seconds", "Peak MB"],
            tables,
        ),
        Report(
            "Every planner on lossy links",
            f"A generated survey of 350 nodes with {measured:,} measured links, the papers' energy models, the "
            f"automatic required delivery, and a limit of {_SECONDS} s. For `relays`, every second mote is a site.",
            ["Planner", "Status", "Objective", "Gap (%)", "Delivered (%)", "Seconds", "Peak MB"],
            plans,
        ),
    ]
