"""`motewise solve`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from motewise.cli.shared import NO_PLAN, Out, Sets, TimeLimit, assignments, emit, require_writable, tell


def solve(
    planner: Annotated[str, typer.Argument(help="covers, clusters, relays, events or tiers.")],
    file: Annotated[Path, typer.Argument(help="A deployment, in any format that Motewise reads.")],
    sets: Sets = None,
    time_limit: TimeLimit = None,
    out: Out = None,
) -> None:
    """Put a planner's question to a deployment, and write the result as JSON."""
    from optimization.control import Control
    from optimization.formats import read_path
    from optimization.solving import checked_time_limit, prepare, warm_up

    require_writable(out)
    task = prepare(planner, read_path(file).deployment, assignments(sets))
    seconds = checked_time_limit(task.planner, time_limit)
    warm_up(planner)
    result = task.run(Control(seconds))
    emit(json.dumps(result.to_dict(), allow_nan=False).encode() + b"\n", out)
    tell(*result.notices, result.message)
    if result.plan is None:
        raise typer.Exit(NO_PLAN)


def register(app: typer.Typer) -> None:
    app.command()(solve)
