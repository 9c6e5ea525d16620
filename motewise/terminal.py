"""Runs one task in a terminal, with progress and Ctrl-C."""

import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from motewise.cli.shared import NO_PLAN, emit, tell
from optimization.core.control import Control
from optimization.core.result import Answer, Result, Stop
from optimization.core.solving import Task, checked_time_limit, prepare, warm_up
from optimization.core.warming import UNCOMPILED_SECONDS, load_compiled, settles, try_uncompiled
from optimization.core.wording import describe
from optimization.formats import RESULT_WRITERS, Reading

Work = Callable[[Control], Result[Any, Any]]


def task_for(planner: str, reading: Reading, values: Mapping[str, Any]) -> Task:
    """A result that is solved again keeps its settings."""
    deployment = reading.deployment
    if reading.result and reading.result.planner == planner:
        used = reading.result.settings.model_dump(exclude={"solver"}, exclude_defaults=True)
        deployment = replace(deployment, settings={**deployment.settings, planner: used})
    return prepare(planner, deployment, values)


def finish(task: Task, work: Work, time_limit: float | None, out: Path | None) -> None:
    result = _run(task, work, checked_time_limit(task.planner, time_limit))
    emit(RESULT_WRITERS["json"].write(result), out)
    tell(*result.notices, result.message)
    if result.plan is None:
        raise typer.Exit(NO_PLAN)


def _run(task: Task, work: Work, seconds: float) -> Result[Any, Any]:
    name = task.planner.name
    if not load_compiled(name):
        # A user's own function may have effects, so it is not called twice.
        if task.own_function() is None:
            early = try_uncompiled(task, work, Control(min(seconds, UNCOMPILED_SECONDS)))
            if early is not None and settles(early):
                tell(
                    "This was solved without compiling. Run `motewise compile` once, and solves are much faster."
                )
                return early
        with _status(lambda: f"Compiling {name}, which takes up to a minute and is needed once"):
            warm_up(name)
    control = Control(seconds)
    try:
        with _status(lambda: _progress(task, control)), _cancel_on_interrupt(control):
            return work(control)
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
