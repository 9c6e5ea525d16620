"""Lets a small question be answered before its kernels are compiled, by running them as plain Python."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FunctionType
from typing import Any

import numpy as np
from numba.core.registry import CPUDispatcher
from numba.cpython.unsafe.numbers import trailing_zeros

from optimization.kernels.cache import KernelCache, globals_read


class NotCompiled(BaseException):
    """The work needs compiled kernels. Like an interrupt, it passes a method's own error handling."""


class Interpreter:
    """Runs the kernels that are not in the cache as plain Python, for so many CPU seconds in all."""

    def __init__(self, seconds: float) -> None:
        self._left, self._deadline = seconds, math.inf
        self._loops = 0
        self._copies: dict[Any, Callable[..., Any]] = {}
        self.missing: set[Any] = set()

    def caller(self, kernel: Any) -> Callable[..., Any]:
        def call(*arguments: Any, **named: Any) -> Any:
            if self._left <= 0:
                raise NotCompiled
            self._deadline = time.thread_time() + self._left
            try:
                # Where compiled code widens an integer, NumPy would wrap it around.
                with np.errstate(over="raise", divide="raise", invalid="ignore", under="ignore"):
                    return _unboxed(self._copy(kernel)(*arguments, **named))
            except Exception as error:
                raise NotCompiled from error
            finally:
                self._left = self._deadline - time.thread_time()

        return call

    def _copy(self, kernel: Any) -> Callable[..., Any]:
        """The kernel's Python function, with globals of its own in which its callees are Python too."""
        if kernel not in self._copies:
            function = kernel.py_func
            scope = function.__globals__ | {"range": self._range}
            self._copies[kernel] = FunctionType(
                function.__code__, scope, None, function.__defaults__, function.__closure__
            )
            for name in globals_read(function):
                if isinstance(scope[name], CPUDispatcher):
                    scope[name] = self._copy(scope[name])
                elif scope[name] is trailing_zeros:
                    scope[name] = lambda word: (int(word) & -int(word)).bit_length() - 1
                elif hasattr(scope[name], "as_python"):  # an intrinsic of our own
                    scope[name] = scope[name].as_python
        return self._copies[kernel]

    def _range(self, *limits: Any) -> range:
        """The start of a loop is where a long kernel is stopped."""
        self._loops += 1
        if not self._loops % 16 and time.thread_time() > self._deadline:
            raise NotCompiled
        return range(*limits)


_interpreter: ContextVar[Interpreter | None] = ContextVar("interpreter", default=None)


@contextmanager
def without_compiling(seconds: float = 0.0) -> Iterator[Interpreter]:
    """On this thread, kernels come from the cache or run as Python. After `seconds` of that: NotCompiled."""
    token = _interpreter.set(interpreter := Interpreter(seconds))
    try:
        yield interpreter
    finally:
        _interpreter.reset(token)


class _Cache(KernelCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (found := super().load_overload(sig, target_context)) is None and _interpreter.get():
            raise NotCompiled
        return found


def adopt(kernel: Any) -> None:
    kernel._cache = _Cache(kernel)
    kernel._compile_for_args = _or_interpreted(kernel, kernel._compile_for_args)


def _or_interpreted(kernel: Any, compile_for: Callable[..., Any]) -> Callable[..., Any]:
    """numba calls this when it has no code for the arguments, and then calls what it returns."""

    def choose(*arguments: Any, **named: Any) -> Any:
        if (interpreter := _interpreter.get()) is None:
            return compile_for(*arguments, **named)
        if kernel not in interpreter.missing:
            try:
                return compile_for(*arguments, **named)
            except NotCompiled:
                interpreter.missing.add(kernel)
        return interpreter.caller(kernel)

    return choose


def _unboxed(value: Any) -> Any:
    """Compiled code returns Python's numbers, not NumPy's."""
    if type(value) in (tuple, list):
        return type(value)(map(_unboxed, value))
    return value.item() if isinstance(value, np.generic) else value
