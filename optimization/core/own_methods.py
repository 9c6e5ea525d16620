"""Users' own methods: functions handed over in Python, or offered by an installed package.

In settings such a method is the text `own:NAME`. A name is only ever looked up here, never
imported, so a stored or uploaded setting cannot make a server run anything that was not installed.
"""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from optimization.core.errors import InputError
from optimization.core.options import OWN

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINTS = "motewise.methods"
Function = Callable[..., Any]

given: dict[str, Function] = {}
"""The functions that this process was handed, by the name that they have in settings."""


def register(function: Function, beside: Mapping[str, Function] | None = None) -> str:
    """A function that is defined again replaces its namesake, unless that one is `beside` it in one sweep."""
    name = stem = OWN + (
        re.sub(r"\W", "", getattr(function, "__name__", ""), flags=re.ASCII)[:60] or "method"
    )
    for number in range(2, len(beside or ()) + 2):
        if beside and beside.get(name, function) is not function:
            name = f"{stem}{number}"
    given[name] = function
    return name


@cache
def installed(planner: str) -> dict[str, "EntryPoint"]:
    """An entry point is called `PLANNER.NAME`."""
    from importlib.metadata import entry_points

    points = entry_points(group=ENTRY_POINTS)
    return {OWN + p.name.partition(".")[2]: p for p in points if p.name.partition(".")[0] == planner}


def function_named(planner: str, name: str) -> Function:
    if name in given:
        return given[name]
    if name not in installed(planner):
        raise InputError(
            f"The method “{name.removeprefix(OWN)}” is a user's own, and is not installed here. "
            "Install the package that offers it, or choose another method."
        )
    return installed(planner)[name].load()
