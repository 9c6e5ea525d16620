"""The planners' names. This imports nothing heavy, so that the command line's help is quick."""

from functools import cache
from pathlib import Path


@cache
def planner_names() -> tuple[str, ...]:
    """Each folder of `optimization/planners` that holds a `planner.py` is one."""
    return tuple(sorted(path.parent.name for path in Path(__file__).parents[1].glob("planners/*/planner.py")))
