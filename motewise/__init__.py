"""Plan wireless sensor networks: `solve(planner, read(path), **settings)`.

Each name is imported when it is first used, which keeps the command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from motewise._shadowing import require_own

require_own("optimization")

if TYPE_CHECKING:
    from motewise.figures import charts, plot
    from motewise.files import check, read, read_result, write
    from motewise.research import Sweep, evaluate, sweep
    from motewise.tabular import frames, tables
    from optimization.core.deployment import Deployment, Kind, Node
    from optimization.core.errors import BrokenPlan, InputError
    from optimization.core.generate import generate
    from optimization.core.result import Result, Status
    from optimization.core.site import Measurements, Terrain, Wall, Zone
    from optimization.core.solving import solve

_HOMES = {
    "motewise.figures": ("charts", "plot"),
    "motewise.files": ("check", "read", "read_result", "write"),
    "motewise.research": ("Sweep", "evaluate", "sweep"),
    "motewise.tabular": ("frames", "tables"),
    "optimization.core.deployment": ("Deployment", "Kind", "Node"),
    "optimization.core.errors": ("BrokenPlan", "InputError"),
    "optimization.core.generate": ("generate",),
    "optimization.core.result": ("Result", "Status"),
    "optimization.core.site": ("Measurements", "Terrain", "Wall", "Zone"),
    "optimization.core.solving": ("solve",),
}
__all__ = [
    "BrokenPlan",
    "Deployment",
    "InputError",
    "Kind",
    "Measurements",
    "Node",
    "Result",
    "Status",
    "Sweep",
    "Terrain",
    "Wall",
    "Zone",
    "charts",
    "check",
    "evaluate",
    "frames",
    "generate",
    "plot",
    "read",
    "read_result",
    "solve",
    "sweep",
    "tables",
    "write",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            if module == "motewise.figures":
                require_own("components")
            return globals().setdefault(name, getattr(import_module(module), name))
    raise AttributeError(f"module 'motewise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
