"""Finds planners and presets by name."""

from functools import cache
from importlib import import_module
from typing import Any

from optimization.core.errors import InputError
from optimization.core.names import planner_names
from optimization.core.options import OWN
from optimization.core.own_methods import installed
from optimization.core.phrases import listing
from optimization.core.planner import Planner, Preset

AnyPlanner = Planner[Any, Any]


@cache
def _with_installed_methods(name: str) -> AnyPlanner:
    planner = import_module(f"optimization.planners.{name}.planner").PLANNER
    choices = planner.settings.options()[planner.settings.OWN].choices
    choices.update({own: own.removeprefix(OWN) for own in installed(name)})
    return planner


def planner_named(name: str) -> AnyPlanner:
    """Imports only the planner that is asked for, which keeps the command line quick."""
    if name not in planner_names():
        raise InputError(f"There is no planner called {name}. Choose {listing(planner_names(), 12, 'or')}.")
    return _with_installed_methods(name)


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
