"""Our packages have common names, which a user's own file can hide."""

import sys
from importlib.util import find_spec
from pathlib import Path


def require_own(package: str) -> None:
    """Python cannot hold two modules of one name, so the remedy is the user's."""
    if package in sys.modules:
        found = getattr(sys.modules[package], "__file__", None)
    else:
        found = spec.origin if (spec := find_spec(package)) else None
    if found and Path(found).resolve() != Path(__file__).resolve().parents[1] / package / "__init__.py":
        other = Path(found).parent if found.endswith("__init__.py") else Path(found)
        raise ImportError(
            f"{other} hides the package “{package}” that Motewise needs. "
            f"Rename it, for example to my_{other.name}, and start Python again."
        )
