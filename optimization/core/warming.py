"""What can be done before a planner's kernels are compiled, which takes up to half a minute, once."""

from collections.abc import Callable
from typing import Any

from optimization.core.control import Control
from optimization.core.errors import PlannerError
from optimization.core.result import Result, Status, Stop
from optimization.core.solving import Task, warm_up
from optimization.kernels import NotCompiled, without_compiling

UNCOMPILED_SECONDS = 5.0
"""The time limit of a try without compiling. Kernels run a hundred times slower in it."""


def load_compiled(planner: str) -> bool:
    """Whether all of the planner's kernels were in the cache. It compiles none."""
    try:
        with without_compiling():
            warm_up(planner)
    except NotCompiled:
        return False
    return True


def try_uncompiled(
    task: Task,
    run: Callable[[Control], Result[Any, Any]],
    control: Control,
    seconds: float = UNCOMPILED_SECONDS,
) -> Result[Any, Any] | None:
    """The checked result that `run` reaches before its kernels have spent `seconds` as plain Python."""
    try:
        with without_compiling(seconds):
            return run(control)
    except NotCompiled:
        pass
    except PlannerError:  # if the fault is not the interpreter's, the compiled solve reports it
        return None
    try:
        with without_compiling(seconds):
            return task.best_so_far(control)
    except (NotCompiled, PlannerError):
        return None


def settles(result: Result[Any, Any] | None) -> bool:
    """Whether compiling could add nothing to an uncompiled answer."""
    return result is not None and (
        result.status in (Status.OPTIMAL, Status.INFEASIBLE) or result.stopped == Stop.CANCELLED
    )
