"""The pipe between a solver and its supervisor.

A run's reports are stored by the supervisor. A thread of the solver could be held up by its own
method in the middle of a transaction, and with it every other writer in the lab.
"""

import contextlib
import logging
import math
import os
import threading
import time
from typing import Any, NamedTuple

import multiprocess
from multiprocess.connection import wait

from motewise.errors import StoreUnavailable
from motewise.jobs import processes
from motewise.store import Store, slots
from optimization.core.control import Control, Live
from optimization.core.errors import InputError, PlannerError

OVERRUN_GRACE_SECONDS = 10.0
_FINAL_TRIES = 4
_log = logging.getLogger(__name__)


class Clock(NamedTuple):
    """The solver must be heard from again within `seconds`, and a little grace."""

    seconds: float
    trial: int | None = None


class Line:
    """The solver's end."""

    def __init__(self, pipe: Any) -> None:
        self._pipe, self._speaking = pipe, threading.Lock()
        self.stop = threading.Event()
        threading.Thread(target=self._listen, name="motewise-line", daemon=True).start()

    def say(self, word: Clock | slots.Report | str) -> None:
        """Text is the reason why the job has failed."""
        with self._speaking:
            self._pipe.send(word)

    def control(self, seconds: float, trial: int | None = None) -> Control:
        self.say(Clock(seconds, trial))
        return Control(seconds, Live(cancelled=self.stop))

    def _listen(self) -> None:
        orphaned = multiprocess.parent_process().sentinel
        try:
            while orphaned not in wait([self._pipe, orphaned]):
                self._pipe.recv()
                self.stop.set()
        except (EOFError, OSError):
            pass
        processes.kill(processes.family(os.getpid())[::-1])


class Listener(threading.Thread):
    """The supervisor's end. It has a thread, since a solver may freeze half way through a message."""

    def __init__(self, pipe: Any, store: Store, job_id: str) -> None:
        super().__init__(name="motewise-listener", daemon=True)
        self._pipe, self._store, self._job_id = pipe, store, job_id
        self.solver_gone = threading.Event()
        self.overdue = math.inf
        self.trial: int | None = None
        self.failure = ""

    def run(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while not self.solver_gone.is_set() or self._pipe.poll():
                if self._pipe.poll(0.2):
                    self._hear(self._pipe.recv())

    def _hear(self, word: Clock | slots.Report | str) -> None:
        if isinstance(word, Clock):
            self.trial = word.trial
            self.overdue = time.monotonic() + 1.25 * word.seconds + OVERRUN_GRACE_SECONDS
        elif isinstance(word, str):
            self.failure = word
        else:
            try:
                self._store_report(word, _FINAL_TRIES if word.final else 1)
            except Exception as error:
                _log.error("A run's report could not be stored: %s", error)
                if word.final:
                    self.failure = reason_for(error)

    def _store_report(self, report: slots.Report, tries: int) -> None:
        try:
            with self._store.writing() as db:
                slots.take_report(db, self._job_id, report)
        except StoreUnavailable:
            if tries == 1:
                raise
            time.sleep(1)
            self._store_report(report, tries - 1)


def reason_for(error: Exception) -> str:
    """What the run's owner is told."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The solver ran out of memory. Try fewer nodes or shorter ranges."
    detail = str(error) if isinstance(error, PlannerError) else f"{type(error).__name__}: {error}"
    return f"The solver failed. {detail[:500].rstrip('.: ')}. Try another method; the server's log has the details."
