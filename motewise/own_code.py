"""Users' own functions, from their files and into the processes of a sweep. The server does not use this."""

import runpy
import sys
from pathlib import Path
from typing import Any

from optimization.core import own_methods
from optimization.core.errors import InputError


def loaded(value: str) -> Any:
    """The function that `FILE.py:FUNCTION` names. Any other value stays as it is."""
    file, _, name = value.rpartition(":")
    if not file.endswith(".py"):
        return value
    if not Path(file).is_file():
        raise InputError(f"There is no file {file}. Give the method as FILE.py:FUNCTION.")
    # As for a script, the modules beside it can be imported.
    sys.path.append(str(Path(file).resolve().parent))
    if not callable(function := runpy.run_path(file).get(name)):
        raise InputError(f"{file} has no function called {name}. Give the method as FILE.py:FUNCTION.")
    return function


def packed_methods() -> bytes:
    """By value, since a function from a notebook or a script cannot be imported elsewhere."""
    if not own_methods.given:
        return b""
    import dill

    return dill.dumps(own_methods.given, recurse=True)


def unpack_methods(packed: bytes) -> None:
    if packed:
        import dill

        own_methods.given.update(dill.loads(packed))
