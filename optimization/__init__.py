"""The science: deployments, solvers, file formats and one folder a planner."""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from typing import Any


class _AfterNumba:
    """Imports `optimization.kernels` right after numba: before any kernel, but not for work that needs none."""

    def find_spec(self, name: str, *_: object, **__: object) -> Any:
        spec: Any = PathFinder.find_spec(name) if name == "numba" else None
        if spec is not None:
            load = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (load(module), import_module("optimization.kernels"))
        return spec


if "numba" in sys.modules:
    import_module("optimization.kernels")
else:
    sys.meta_path.insert(0, _AfterNumba())
