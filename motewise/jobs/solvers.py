"""Hands out solver processes.

Where the system can fork, each job gets a new one from the fork server. Elsewhere a start takes seconds,
so one is kept ready, and one that has solved quickly and cleanly is used again.
"""

import contextlib
import logging
import multiprocessing
import os
import threading
from importlib import import_module
from typing import Any, NamedTuple

from motewise.compiling import compile_planners, uncompiled
from motewise.config import Config
from motewise.jobs import processes
from optimization.core.errors import InputError

_MOST_IDLE = 2
_log = logging.getLogger(__name__)


class Solver(NamedTuple):
    process: Any
    pipe: Any

    def end(self) -> None:
        if self.process.is_alive():
            processes.kill(processes.family(self.process.pid))
        self.process.join()


def begin_loading(config: Config) -> None:
    """Lets the planners load on another core while the dashboard does."""
    if config.start_method == "fork" and not config.broker_url:
        with contextlib.suppress(OSError):
            _fork_server().context()


class Solvers:
    def __init__(self, config: Config) -> None:
        self._config, self._forks = config, config.start_method == "fork"
        self._idle: list[Solver] = []
        self._lock = threading.RLock()
        self._closed = False
        self._fault = ""

    def start(self) -> None:
        if not self._forks:
            # Slots, not threads, fill the cores.
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        self.keep_one_ready()
        threading.Thread(target=self._compile, name="motewise-compiling", daemon=True).start()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while self._idle:
                self._idle.pop().end()

    def take(self) -> Solver:
        with self._lock:
            while self._idle:
                if (solver := self._idle.pop()).process.is_alive():
                    return solver
        return self._new()

    def may_keep(self) -> bool:
        return not self._forks and not self._closed and len(self._idle) < _MOST_IDLE

    def keep(self, solver: Solver) -> None:
        with self._lock:
            self._idle.append(solver)

    def keep_one_ready(self) -> None:
        with self._lock, contextlib.suppress(InputError):
            if self.may_keep() and not self._idle:
                self._idle.append(self._new())

    def fault(self) -> str:
        """Why no solver can start, if the last start failed and another fails now."""
        if self._fault:
            with contextlib.suppress(InputError):
                self._new().end()
        return self._fault

    def _new(self) -> Solver:
        try:
            context = self._context()
            pipe, solvers_end = context.Pipe()
            spawned = context.get_start_method() == "spawn"
            process = context.Process(target=_serve, args=(self._config, solvers_end, spawned), daemon=True)
            with solvers_end:
                process.start()
        except (OSError, EOFError) as error:
            cause = getattr(error, "strerror", None) or "it ended at once"
            self._fault = f"The server cannot start a solver ({cause})."
            raise InputError(f"{self._fault} Restart the run; if that fails, tell an admin.") from error
        self._fault = ""
        return Solver(process, pipe)

    def _context(self) -> Any:
        if self._forks:
            try:
                return _fork_server().context()
            except OSError as error:
                _log.warning("Solvers start slowly, since no fork server could be started: %s", error)
        return multiprocessing.get_context("spawn")

    def _compile(self) -> None:
        try:
            if names := uncompiled(self._context()):
                for line in compile_planners(names, self._context(), self._config.slots, background=True):
                    print(line, flush=True)
                if self._forks:
                    _fork_server().renew()
        except (OSError, EOFError, InputError) as error:
            if not self._closed:
                _log.warning("The planners were not compiled ahead, so a first solve will wait: %s", error)


def _fork_server() -> Any:
    """Windows cannot import it."""
    return import_module("motewise.jobs.fork_server")


def _serve(*arguments: Any) -> None:
    """The server itself needs none of a solver's imports."""
    import_module("motewise.jobs.solver").serve(*arguments)
