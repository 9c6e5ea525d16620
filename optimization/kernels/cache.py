"""Keeps compiled kernels on disk, under a key of everything that their machine code depends on.

numba's own cache looks only at a kernel's file. It would keep old code when a callee, a constant or a
named tuple changes in another file, and it fails where no folder beside the source can be written.
"""

import contextlib
import hashlib
import inspect
import opcode
import os
import pickle
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_LOAD_GLOBAL = opcode.opmap["LOAD_GLOBAL"]
_UNUSED_SECONDS = 60 * 86400
_TOOLS = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
# The variables that change the code which numba makes.
_SWITCHES = (
    "NUMBA_OPT",
    "NUMBA_BOUNDSCHECK",
    "NUMBA_DEBUGINFO",
    "NUMBA_LOOP_VECTORIZE",
    "NUMBA_SLP_VECTORIZE",
)


class KernelCache(NullCache):
    """One file for each kernel and signature, so that processes which compile at once cannot mix them up."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (path := self._path(sig, target_context)) is None:
            return None
        try:
            payload = pickle.loads(path.read_bytes())
        except Exception:  # absent, or cut short by a power cut: it is compiled again
            return None
        with contextlib.suppress(OSError):
            path.touch()
        # Compiled code needs the symbols of these two, but not the rest of the compiler, which is slow to import.
        rtsys.initialize(target_context)
        import numba.cpython.hashing  # noqa: F401

        return CompileResult._rebuild(target_context, *payload)

    def save_overload(self, sig: Any, cres: Any) -> None:
        path = self._path(sig, cres.target_context)
        if path is None or cres.lifted or cres.library.has_dynamic_globals:
            return
        draft = path.with_name(f"{uuid.uuid4().hex}.kernel")
        with contextlib.suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft.write_bytes(dumps(cres._reduce()))
            draft.replace(path)
            _remove_unused(path.parent)

    def _path(self, sig: Any, target_context: Any) -> Path | None:
        if (place := folder()) is None:
            return None
        machine = _TOOLS, target_context.codegen().magic_tuple(), [os.environ.get(name) for name in _SWITCHES]
        key = hashlib.sha256(repr((machine, describe(self._kernel), _describe_type(sig))).encode())
        return place / f"{self._kernel.__name__[:40]}-{key.hexdigest()[:32]}.kernel"


@cache
def folder() -> Path | None:
    """The first place that can be written. Without any, kernels are compiled anew in each process."""
    for place in (_chosen_folder, _user_folder, _temporary_folder):
        with contextlib.suppress(OSError, RuntimeError):
            if (path := place()) is not None:
                path.mkdir(mode=0o700, parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=path).close()
                return path
    return None


def _chosen_folder() -> Path | None:
    return Path(chosen).absolute() / "motewise" if (chosen := os.environ.get("NUMBA_CACHE_DIR")) else None


def _user_folder() -> Path | None:
    path = platformdirs.user_cache_path("motewise", appauthor=False) / "kernels"
    return path if path.is_absolute() else None


def _temporary_folder() -> Path | None:
    """Others can write to the temp folder, and whoever can write a kernel can run code as us."""
    if not hasattr(os, "geteuid"):
        return Path(tempfile.gettempdir()) / "motewise-kernels"
    path = Path(tempfile.gettempdir()) / f"motewise-kernels-{os.geteuid()}"
    path.mkdir(mode=0o700, exist_ok=True)
    status = path.lstat()
    return path if status.st_uid == os.geteuid() and not status.st_mode & 0o077 else None


@cache
def _remove_unused(place: Path) -> None:
    for path in place.glob("*.kernel"):
        if path.stat().st_mtime < time.time() - _UNUSED_SECONDS:
            path.unlink(missing_ok=True)


def describe(kernel: Any) -> list[Any]:
    """The code of a kernel and of all that it calls, with the values of the globals that they read."""
    seen: dict[int, int] = {}

    def walk(value: Any, names: frozenset[str]) -> Any:
        function = getattr(value, "py_func", None) or getattr(value, "_defn", None) or value
        if isinstance(value, ModuleType):
            # Of another library's module the version is in the key already.
            own = value.__name__.partition(".")[0] == kernel.__module__.partition(".")[0]
            found = sorted(names & vars(value).keys()) if own else []
            return value.__name__, [walk(vars(value)[name], names - {name}) for name in found]
        if isinstance(value, type):
            members = [member.value for member in getattr(value, "__members__", {}).values()]
            return _describe_class(value), members, getattr(value, "_field_defaults", None)
        if isinstance(value, tuple):
            return _describe_class(type(value)), [walk(item, names) for item in value]
        if isinstance(value, np.ndarray):
            return value.dtype.descr, value.shape, value.tobytes()
        if not inspect.isfunction(function):
            return repr(value).partition(" at 0x")[0]
        if id(value) in seen:
            return seen[id(value)]
        seen[id(value)] = len(seen)
        return _describe_function(value, function, walk)

    return walk(kernel, frozenset())


def _describe_function(kernel: Any, function: Any, walk: Callable[[Any, frozenset[str]], Any]) -> list[Any]:
    head = [function.__module__, function.__qualname__]
    if function.__module__.partition(".")[0] in ("numba", "numpy"):
        return head
    codes = list(_nested_code(function.__code__))
    names = frozenset(name for code in codes for name in code.co_names)
    used = [function.__globals__[name] for name in globals_read(function)]
    used += [function.__defaults__, *(cell.cell_contents for cell in function.__closure__ or ())]
    options = getattr(kernel, "targetoptions", {}) | getattr(kernel, "locals", {})
    return [
        *head,
        sorted((name, _plain(option)) for name, option in options.items()),
        [(c.co_code, c.co_exceptiontable, c.co_names, c.co_varnames, _plain(c.co_consts)) for c in codes],
        [walk(value, names) for value in used],
    ]


def globals_read(function: Any) -> list[str]:
    """By name, without builtins. `dis` would take longer than loading the kernel does."""
    found = set()
    for code in _nested_code(function.__code__):
        extended = 0
        for operation, argument in zip(code.co_code[::2], code.co_code[1::2], strict=True):
            if operation == _LOAD_GLOBAL:
                found.add(code.co_names[(extended | argument) >> 1])
            extended = (extended | argument) << 8 if operation == opcode.EXTENDED_ARG else 0
    return sorted(found & function.__globals__.keys())


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code(constant)


def _plain(value: Any) -> Any:
    """A constant, in a form that is the same in every process."""
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.co_name if isinstance(value, CodeType) else repr(value)


def _describe_class(kind: type) -> tuple[Any, ...]:
    return kind.__module__, kind.__qualname__, getattr(kind, "_fields", None)


def _describe_type(kind: Any) -> Any:
    """The name of a numba type leaves out a named tuple's fields, and a kernel that is passed has an address."""
    if isinstance(kind, numba.types.Dispatcher):
        return describe(kind.dispatcher)
    if isinstance(kind, tuple | numba.types.BaseTuple):
        return _describe_class(getattr(kind, "instance_class", tuple)), [
            _describe_type(item) for item in kind
        ]
    return str(kind), [_describe_type(kind.dtype)] if isinstance(kind, numba.types.List) else None
