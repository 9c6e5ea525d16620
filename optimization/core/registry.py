"""Finds the planners: each folder of `optimization/planners` that holds a `planner.py` is one."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from optimization.core.errors import InputError
from optimization.core.phrases import listing
from optimization.core.planner import Planner, Preset

AnyPlanner = Planner[Any, Any]
_FOLDER = Path(__file__).parents[1] / "planners"


@cache
def planner_names() -> tuple[str, ...]:
    return tuple(sorted(path.parent.name for path in _FOLDER.glob("*/planner.py")))


def planner_named(name: str) -> AnyPlanner:
    """Imports only the planner that is asked for, which keeps the command line quick."""
    if name not in planner_names():
        raise InputError(f"There is no planner called {name}. Choose {listing(planner_names(), 12, 'or')}.")
    return import_module(f"optimization.planners.{name}.planner").PLANNER


def planners() -> list[AnyPlanner]:
    return sorted(map(planner_named, planner_names()), key=lambda planner: planner.order)


def preset_named(name: str) -> tuple[AnyPlanner, Preset]:
    """A preset is called `<planner>` or `<planner>-<variant>`."""
    if (owner := name.partition("-")[0]) in planner_names():
        planner = planner_named(owner)
        for preset in planner.presets:
            if preset.name == name:
                return planner, preset
    known = [preset.name for planner in planners() for preset in planner.presets]
    raise InputError(f"There is no preset called {name}. Choose {listing(known, 40, 'or')}.")
