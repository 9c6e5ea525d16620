"""Deployments and results as tables."""

from dataclasses import replace

import numpy as np

from optimization.core.deployment import Deployment, Kind, Node, Origin
from optimization.core.errors import InputError
from optimization.core.planner import Cell, Table
from optimization.core.registry import planner_named
from optimization.formats.geography import to_lat_lon
from optimization.formats.parsing.nodes import FROM_MAH
from optimization.formats.parsing.words import words
from optimization.formats.reading import AnyResult
from optimization.links.source import LinkSource

_ALWAYS = ("id", "kind", "x", "y", "energy", "rate")
# Six decimals of a degree are 11 cm. The nodes' own table has more, so that it reads back to the millimetre.
_IN_THE_FIELD, _EXACT = 6, 9
_MOST_PAIRS = 4_000_000
_DEGREES = ("Latitude (°)", "Longitude (°)")


def deployment_table(deployment: Deployment) -> Table:
    """The six usual columns, then those that some node uses, then degrees if the field is on a map."""
    nodes = deployment.nodes
    extra = [
        n for n in Node._fields if n not in _ALWAYS and any(getattr(node, n) is not None for node in nodes)
    ]
    order = [Node._fields.index(name) for name in (*_ALWAYS, *extra)]
    columns, rows = (*_ALWAYS, *extra), [[node[at] for at in order] for node in nodes]
    if "mains" in extra:
        for row in rows:
            row[-1] = None if row[-1] is None else "yes" if row[-1] else "no"
    if deployment.energy_unit:
        columns += ("energy_unit",)
        rows = [[*row, energy_unit(deployment, node)] for row, node in zip(rows, nodes, strict=True)]
    table = Table("nodes", "Nodes", columns, rows)
    return _with_degrees(table, deployment.origin, ("lat", "lon"), _EXACT) if deployment.origin else table


def energy_unit(deployment: Deployment, node: Node) -> str | None:
    if node.energy is None or deployment.energy_unit is None:
        return None
    return FROM_MAH if deployment.energy_unit == "mAh" else "J"


def link_table(source: LinkSource, reach: float | None, every_pair: bool = False) -> Table:
    """The usable links, or every ordered pair of radios."""
    radios = source.radios(*(kind for kind in Kind if kind != Kind.TARGET))
    size = len(radios)
    if every_pair and size * (size - 1) > _MOST_PAIRS:
        raise InputError(
            f"{size:,} radios make more than the limit of {_MOST_PAIRS:,} pairs. List only the usable links."
        )
    links = (
        source.along(radios, radios, *np.nonzero(~np.eye(size, dtype=bool)))
        if every_pair
        else source.between(radios, radios, reach)
    )
    pdr = links.pdr
    if every_pair and source.is_disc:
        pdr = (source.between(radios, radios, reach).find(links.tails, links.heads) >= 0).astype(float)
    ids = np.array([source.deployment.nodes[number].id for number in radios.numbers.tolist()], object)
    origins = np.array([source.name, "measured"], object)[
        links.quality.measured.astype(int) if links.quality else np.zeros(len(links), int)
    ]
    columns = ids[links.tails], ids[links.heads], pdr.round(6), links.rssi.round(2), origins
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    return Table("links", "Links", ("from", "to", "pdr", "rssi", "source"), rows)


def plan_tables(result: AnyResult) -> list[Table]:
    """The planner's tables. On a map, those with the columns x and y gain latitude and longitude."""
    if result.plan is None:
        return []
    planner, origin = planner_named(result.planner), result.deployment.origin
    tables = list(planner.tables(result))
    if origin is None:
        return tables
    if not any(map(_axes, tables)) and (placed := planner.placed(result)):
        rows = [(node.id, node.x, node.y) for node in placed]
        tables.append(Table("placed", "Placed nodes", ("Node", "x (m)", "y (m)"), rows))
    return [_with_degrees(table, origin, _DEGREES, _IN_THE_FIELD) for table in tables]


def result_tables(result: AnyResult) -> list[Table]:
    """All of a result: its summary, its plan and its nodes."""
    tables = [summary_table(result), *plan_tables(result)]
    nodes = deployment_table(result.deployment)
    return [*tables, replace(nodes, name="deployment", title="Deployment")]


def summary_table(result: AnyResult) -> Table:
    planner = planner_named(result.planner)
    goal = planner.goal(result.settings).measure
    rows: list[tuple[Cell, Cell, Cell]] = [
        ("Deployment", result.deployment.name, None),
        ("Question", planner.question, None),
        ("Answer", result.message, None),
        ("Status", str(result.status), None),
        (goal.label, result.objective, goal.unit),
        ("Bound", result.bound, goal.unit),
        ("Solved in", result.seconds, "s"),
    ]
    rows += [
        (m.label, result.metrics[name], m.unit)
        for name, m in planner.all_metrics.items()
        if name in result.metrics
    ]
    for name, option in planner.options_for(result.deployment, result.settings.model_dump()).items():
        value = getattr(result.settings, name)
        numeric = value is not None and option.type in ("number", "integer")
        rows.append(
            (option.label, value, option.unit) if numeric else (option.label, option.show(value), None)
        )
    return Table("summary", "Summary", ("Item", "Value", "Unit"), rows)


def _axes(table: Table) -> tuple[int, int] | None:
    headings = [" ".join(words(column)).removesuffix(" m") for column in table.columns]
    placed = "x" in headings and "y" in headings and not any(h.startswith("lat") for h in headings)
    return (headings.index("x"), headings.index("y")) if placed else None


def _with_degrees(table: Table, origin: Origin, headings: tuple[str, str], decimals: int) -> Table:
    if not (axes := _axes(table)):
        return table
    x, y = ([row[at] for row in table.rows] for at in axes)
    lat, lon = to_lat_lon(origin, x, y)  # type: ignore[arg-type]
    rows = [
        (*row, north, east)
        for row, north, east in zip(
            table.rows, lat.round(decimals).tolist(), lon.round(decimals).tolist(), strict=True
        )
    ]
    return replace(table, columns=(*table.columns, *headings), rows=rows)
