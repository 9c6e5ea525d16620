"""`motewise solve`."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any

import typer

from motewise.cli.shared import (
    NO_PLAN,
    Columns,
    File,
    Out,
    Sets,
    TimeLimit,
    assignments,
    emit,
    load,
    require_writable,
    tell,
)
from optimization.core.control import Control
from optimization.core.registry import planner_names
from optimization.core.result import Answer, Result, Stop
from optimization.core.solving import Task, checked_time_limit, describe, prepare, warm_up
from optimization.formats import RESULT_WRITERS


def solve(
    planner: Annotated[str, typer.Argument(help=f"One of {', '.join(planner_names())}.")],
    file: File,
    sets: Sets = None,
    time_limit: TimeLimit = None,
    out: Out = None,
    columns: Columns = None,
) -> None:
    """Put a planner's question to a deployment, and write the result as JSON.

    Ctrl-C stops the search and keeps the best plan so far.
    """
    require_writable(out)
    reading = load(file, columns)
    deployment = reading.deployment
    if reading.result and reading.result.planner == planner:
        used = reading.result.settings.model_dump(exclude={"solver"}, exclude_defaults=True)
        deployment = replace(deployment, settings={**deployment.settings, planner: used})
    task = prepare(planner, deployment, assignments(sets))
    result = _run(task, checked_time_limit(task.planner, time_limit))
    emit(RESULT_WRITERS["json"].write(result), out)
    tell(*result.notices, result.message)
    if result.plan is None:
        raise typer.Exit(NO_PLAN)


def _run(task: Task, seconds: float) -> Result[Any, Any]:
    with _status(lambda: "Loading the planner; the first time, this compiles it"):
        warm_up(task.planner.name)
    control = Control(seconds)
    try:
        with _status(lambda: _progress(task, control)), _cancel_on_interrupt(control):
            return task.run(control)
    except KeyboardInterrupt:
        result = replace(
            task.best_so_far(control) or task.conclude(Answer(), control), stopped=Stop.CANCELLED
        )
        return replace(result, message=describe(result))


@contextmanager
def _cancel_on_interrupt(control: Control) -> Iterator[None]:
    """The first Ctrl-C asks the method to finish; the second does not wait for it."""

    def cancel(*_: object) -> None:
        control.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _progress(task: Task, control: Control) -> str:
    parts = [f"{control.elapsed:.0f} of {control.time_limit:g} s"]
    measure = task.planner.goal(task.settings).measure
    for point in control.live.history[-1:]:
        known = {measure.label.lower(): point.value, "bound": point.bound}
        parts += [f"{label} {measure.show(value)}" for label, value in known.items() if value is not None]
    activity = "stopping" if control.live.cancelled.is_set() else control.live.activity
    return " · ".join(filter(None, [*parts, activity]))


@contextmanager
def _status(words: Callable[[], str]) -> Iterator[None]:
    """One line that keeps itself up to date, on a terminal only."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    line = Live(
        console=Console(stderr=True),
        get_renderable=lambda: Text(words()),
        transient=True,
        redirect_stdout=False,
    )
    with line:
        yield


def register(app: typer.Typer) -> None:
    app.command()(solve)
