"""The job itself, the same on one machine and on Celery: claim a slot, start a solver, and see it end.

The solver has a process of its own, so that whatever it does (hang, swell or crash) there is
somebody left to end it and to say why.
"""

import contextlib
import logging
import math
import os
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from motewise.config import Config
from motewise.errors import StoreUnavailable
from motewise.jobs import processes
from motewise.jobs.pipe import Line, Listener, reason_for
from motewise.jobs.solving import solve_run
from motewise.jobs.sweeping import solve_rows
from motewise.store import Store, slots
from motewise.store.slots import Cause, Ending
from optimization.core.errors import InputError

STOP_GRACE_SECONDS = 3.0
_ROUND_SECONDS = 0.2
_QUICK_ROUNDS = 10
_LAST_WORDS_SECONDS = 120
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Host:
    """Where jobs are supervised."""

    config: Config
    context: Callable[[], Any]
    """Gives the `multiprocess` context that starts a solver."""
    closing: Callable[[], bool]
    """Whether the server or worker is going, or gone."""


def supervise(host: Host, job_id: str) -> None:
    store = Store(host.config)
    with contextlib.closing(store):
        with store.writing() as db:
            job = slots.begin(db, job_id)
        if job is None:
            return
        store.close()
        try:
            ending = _attend(host, store, job_id, job.run_id)
        except Exception as error:
            _log.exception("A solver could not be started")
            ending = Ending(Cause.FAILED, reason_for(error))
        release(store, job_id, ending, host.closing)


def release(store: Store, job_id: str, ending: Ending, give_up: Callable[[], bool]) -> None:
    """Keeps trying, since a full disk or a lost connection must not leave a run running for ever."""
    while True:
        try:
            with store.reading() as db:
                if slots.job_named(db, job_id) is None:
                    return None
            with store.writing() as db:
                return slots.release(db, job_id, ending)
        except StoreUnavailable:
            if give_up():
                return None
            time.sleep(1)


def _attend(host: Host, store: Store, job_id: str, run_id: str | None) -> Ending:
    context = host.context()
    pipe, solvers_end = context.Pipe()
    solver = context.Process(target=_solve, args=(host.config, job_id, run_id, solvers_end))
    solver.start()
    solvers_end.close()
    listener = Listener(pipe, store, job_id)
    listener.start()
    watch = _Watch(host, store, job_id, solver, pipe)
    try:
        while (ending := watch.round(listener.overdue)) is None:
            pass
    finally:
        processes.kill([*watch.family, *(processes.family(solver.pid) if solver.is_alive() else ())])
        solver.join()
        listener.solver_gone.set()
        listener.join(_LAST_WORDS_SECONDS)
        pipe.close()
    return (Ending(Cause.FAILED, listener.failure) if listener.failure else ending)._replace(
        trial=listener.trial
    )


class _Watch:
    def __init__(self, host: Host, store: Store, job_id: str, solver: Any, pipe: Any) -> None:
        self._host, self._store, self._job_id, self._solver, self._pipe = host, store, job_id, solver, pipe
        self._stop_by = math.inf
        self._rounds = 0
        self.family: list[Any] = []

    def round(self, overdue: float) -> Ending | None:
        """Why the job is over, if it is. One that has finished its work has freed its slot, and needs no reason."""
        self._solver.join(_ROUND_SECONDS)
        if self._host.closing():
            return Ending(Cause.LOST)
        if not self._solver.is_alive():
            return Ending(Cause.CRASHED, crash(self._solver.exitcode))
        if time.monotonic() > self._stop_by:
            return Ending(Cause.STOPPED)
        if time.monotonic() > overdue:
            return Ending(Cause.OVERDUE, "The solver overran its time limit, and was ended.")
        return self._weigh() or self._take_orders()

    def _weigh(self) -> Ending | None:
        # Looking for descendants reads the whole process table.
        if self._rounds % 5 == 0:
            self.family = processes.family(self._solver.pid)
        # Work that is not quick lets pages and quick solves go first.
        if self._rounds == _QUICK_ROUNDS:
            processes.give_way(self.family)
        self._rounds += 1
        limit = self._host.config.memory_limit
        if processes.resident_bytes(self.family) <= limit:
            return None
        return Ending(
            Cause.FAILED,
            f"The solver needed more than this server's limit of {limit // 2**20:,} MB, and was ended. "
            "Try fewer nodes or shorter ranges, or ask an admin to raise MOTEWISE_MAX_MEMORY_MB.",
        )

    def _take_orders(self) -> Ending | None:
        with contextlib.suppress(StoreUnavailable, OSError):
            with self._store.reading() as db:
                job = slots.job_named(db, self._job_id)
            if job is None:
                return Ending(Cause.LOST)
            if job.stop and self._stop_by == math.inf:
                self._stop_by = time.monotonic() + STOP_GRACE_SECONDS
                self._pipe.send("stop")
        return None


def crash(exit_code: int | None) -> str:
    how = signal.strsignal(-exit_code) if exit_code and exit_code < 0 else f"exit status {exit_code}"
    return f"The solver crashed ({how}). Restart the run; if it crashes again, try another method or fewer nodes."


def _solve(config: Config, job_id: str, run_id: str | None, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    line, store = Line(pipe), Store(config)
    try:
        if run_id:
            solve_run(store, run_id, line)
        else:
            solve_rows(store, job_id, line)
    except Exception as error:
        unforeseen = not isinstance(error, InputError)
        _log.error("%s failed: %s", f"Run {run_id}" if run_id else "A batch", error, exc_info=unforeseen)
        line.say(reason_for(error))
    # A thread that a method left behind must not keep the process, and its memory, alive.
    os._exit(0)
