"""Results and deployments as tables, and as pandas frames where pandas is installed."""

from typing import Any

from optimization.core.deployment import Deployment, Node
from optimization.core.errors import InputError
from optimization.core.planner import Table
from optimization.core.result import Result
from optimization.formats import result_tables


def tables(thing: Deployment | Result[Any, Any]) -> dict[str, Table]:
    """The tables of a result or a deployment, by name. Each has `columns` and `rows`.

    Args:
        thing: A result, whose tables are those of its run page and exports, or a deployment.

    Example:
        >>> import motewise
        >>> len(tables(motewise.generate("covers", sensors=60))["nodes"].rows) > 60
        True
    """
    if isinstance(thing, Deployment):
        rows = [(node.id, str(node.kind), *node[2:]) for node in thing.nodes]
        return {"nodes": Table("nodes", "Nodes", Node._fields, rows)}
    return {table.name: table for table in result_tables(thing)}


def frames(thing: Deployment | Result[Any, Any]) -> dict[str, Any]:
    """The same as `tables`, as pandas frames.

    Args:
        thing: A result or a deployment.

    Example:
        >>> frames(result)["summary"].head()  # doctest: +SKIP
    """
    return {name: frame(table) for name, table in tables(thing).items()}


def frame(table: Table) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("Frames need pandas. Run: pip install pandas. Tables work without it.") from None
    return pandas.DataFrame(list(table.rows), columns=list(table.columns))
