"""Takes over `cache=True` for the numba kernels of `optimization`. Anybody else's kernels are left alone."""

from typing import Any

from numba.core.registry import CPUDispatcher

from optimization.kernels.interpreter import NotCompiled, adopt, without_compiling

__all__ = ["NotCompiled", "without_compiling"]


def _enable_caching(kernel: Any, numbas_own: Any = CPUDispatcher.enable_caching) -> None:
    (adopt if str(kernel.__module__).startswith("optimization.") else numbas_own)(kernel)


CPUDispatcher.enable_caching = _enable_caching
