"""Deployments and results as tables."""

from dataclasses import replace

from optimization.core.deployment import Deployment, Node, Origin
from optimization.core.planner import Cell, Table
from optimization.core.registry import planner_named
from optimization.formats.geography import to_lat_lon
from optimization.formats.parsing.columns import words
from optimization.formats.reading import AnyResult

_ALWAYS = ("id", "kind", "x", "y", "energy", "rate")
_DEGREES = ("Latitude (°)", "Longitude (°)")


def deployment_table(deployment: Deployment) -> Table:
    """The six usual columns, then those that some node uses, then degrees if the field is on a map."""
    nodes = deployment.nodes
    extra = [
        n for n in Node._fields if n not in _ALWAYS and any(getattr(node, n) is not None for node in nodes)
    ]
    order = [Node._fields.index(name) for name in (*_ALWAYS, *extra)]
    table = Table("nodes", "Nodes", (*_ALWAYS, *extra), [[node[at] for at in order] for node in nodes])
    return _with_degrees(table, deployment.origin, ("lat", "lon")) if deployment.origin else table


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
    return [_with_degrees(table, origin, _DEGREES) for table in tables]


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
        for name, m in planner.metrics.items()
        if name in result.metrics
    ]
    for name, option in result.settings.options().items():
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


def _with_degrees(table: Table, origin: Origin, headings: tuple[str, str]) -> Table:
    if not (axes := _axes(table)):
        return table
    x, y = ([row[at] for row in table.rows] for at in axes)
    lat, lon = to_lat_lon(origin, x, y)  # type: ignore[arg-type]
    rows = [
        (*row, north, east) for row, north, east in zip(table.rows, lat.tolist(), lon.tolist(), strict=True)
    ]
    return replace(table, columns=(*table.columns, *headings), rows=rows)
