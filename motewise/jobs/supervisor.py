"""The job itself, the same on one machine and on Celery: claim a slot, start a solver, and see it end.

The solver has a process of its own, so that whatever it does (hang, swell or crash) there is
somebody left to end it and to say why.
"""

import contextlib
import logging
import math
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from motewise.errors import StoreUnavailable
from motewise.jobs import processes
from motewise.jobs.pipe import Listener, Order, reason_for
from motewise.jobs.solvers import Solver, Solvers
from motewise.store import Store, slots
from motewise.store.slots import Cause, Ending

STOP_GRACE_SECONDS = 3.0
_ROUND_SECONDS = 0.2
_QUICK_SECONDS = 2.0
_LAST_WORDS_SECONDS = 120
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Host:
    """Where jobs are supervised."""

    store: Store
    solvers: Solvers
    closing: Callable[[], bool]
    """Whether the server or worker is going."""


def supervise(host: Host, job_id: str) -> None:
    """On a thread of the server or the worker."""
    with host.store.writing() as db:
        job = slots.begin(db, job_id)
    if job is None:
        return
    try:
        ending = _attend(host, Order(job_id, job.run_id))
    except Exception as error:
        _log.exception("A solver could not be started")
        ending = Ending(Cause.FAILED, reason_for(error))
    release(host.store, job_id, ending, host.closing)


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


def _attend(host: Host, order: Order) -> Ending:
    solver = host.solvers.take()
    listener = Listener(solver.pipe, host.store, order.job_id)
    listener.start()
    watch = _Watch(host, order.job_id, solver, listener)
    try:
        with contextlib.suppress(OSError):  # the first round finds it dead
            solver.pipe.send(order)
        while (ending := watch.round()) is None:
            pass
    finally:
        if host.solvers.may_keep() and watch.ended_cleanly():
            host.solvers.keep(solver)
        else:
            processes.kill(watch.family)
            solver.end()
            listener.solver_gone.set()
            listener.join(_LAST_WORDS_SECONDS)
            solver.pipe.close()
            host.solvers.keep_one_ready()
    ending = Ending(Cause.FAILED, listener.failure) if listener.failure else ending
    return ending._replace(trial=listener.clock.trial)


class _Watch:
    def __init__(self, host: Host, job_id: str, solver: Solver, listener: Listener) -> None:
        self._host, self._job_id, self._listener = host, job_id, listener
        self._process, self._pipe = solver
        self._stop_by = self._quick_until = math.inf
        self._rounds = 0
        self._slowed = False
        self.family: list[Any] = []

    def round(self) -> Ending | None:
        """Why the job is over, if it is. One that has finished its work has freed its slot, and needs no reason."""
        self._listener.join(_ROUND_SECONDS)
        if self._listener.done or self._host.closing():
            return Ending(Cause.LOST)
        if not self._listener.is_alive():
            self._process.join(_ROUND_SECONDS)
        if not self._process.is_alive():
            return Ending(Cause.CRASHED, crash(self._process.exitcode))
        if time.monotonic() > self._stop_by:
            return Ending(Cause.STOPPED)
        if time.monotonic() > self._listener.overdue:
            return Ending(Cause.OVERDUE, "The solver overran its time limit, and was ended.")
        ending = self._weigh() or self._take_orders()
        self._give_way()
        return ending

    def ended_cleanly(self) -> bool:
        done = self._listener.done
        return (
            bool(done and done.reusable)
            and not self._slowed
            and len(processes.family(self._process.pid)) == 1
        )

    def _give_way(self) -> None:
        """A solve that is not quick lets pages and quick solves go first."""
        if not self._listener.clock.preparing:
            self._quick_until = min(self._quick_until, time.monotonic() + _QUICK_SECONDS)
        if not self._slowed and time.monotonic() > self._quick_until:
            self._slowed = True
            processes.give_way(self.family, processes.SOLVING)
            self._host.solvers.keep_one_ready()

    def _weigh(self) -> Ending | None:
        # Looking for descendants reads the whole process table.
        if self._rounds % 5 == 0:
            self.family = processes.family(self._process.pid)
        self._rounds += 1
        limit = self._host.store.config.memory_limit
        if processes.resident_bytes(self.family) <= limit:
            return None
        return Ending(
            Cause.FAILED,
            f"The solver needed more than this server's limit of {limit // 2**20:,} MB, and was ended. "
            "Try fewer nodes or shorter ranges, or ask an admin to raise MOTEWISE_MAX_MEMORY_MB.",
        )

    def _take_orders(self) -> Ending | None:
        with contextlib.suppress(StoreUnavailable, OSError):
            with self._host.store.reading() as db:
                job = slots.job_named(db, self._job_id)
            if job is None:
                # Mostly the solver has freed the slot itself, and is about to say that it is done.
                self._listener.join(STOP_GRACE_SECONDS)
                return Ending(Cause.LOST)
            if job.stop and self._stop_by == math.inf:
                self._stop_by = time.monotonic() + STOP_GRACE_SECONDS
                self._pipe.send("stop")
        return None


def crash(exit_code: int | None) -> str:
    how = signal.strsignal(-exit_code) if exit_code and exit_code < 0 else f"exit status {exit_code}"
    return f"The solver crashed ({how}). Restart the run; if it crashes again, try another method or fewer nodes."
