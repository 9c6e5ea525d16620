"""The pipe between a solver and its supervisor.

A run's reports are stored by the supervisor. A thread of the solver could be held up by its own
method in the middle of a transaction, and with it every other writer in the lab.
"""

import contextlib
import logging
import math
import queue
import threading
import time
from typing import Any, NamedTuple

from motewise.errors import StoreUnavailable
from motewise.store import Store, slots
from optimization.core.control import Control, Live
from optimization.core.errors import InputError, PlannerError

OVERRUN_GRACE_SECONDS = 10.0
_FINAL_TRIES = 4
_log = logging.getLogger(__name__)


class Order(NamedTuple):
    """A job for the solver. Without a run, it solves rows of experiments."""

    job_id: str
    run_id: str | None


class Clock(NamedTuple):
    """The solver must be heard from again within `seconds`, and a little grace."""

    seconds: float
    trial: int | None = None
    preparing: bool = False
    """Somebody is waiting for the solve to begin, so the solver keeps its priority."""


class Done(NamedTuple):
    failure: str
    reusable: bool


Word = Clock | slots.Report | Done


class Line:
    """The solver's end."""

    def __init__(self, pipe: Any) -> None:
        self._pipe, self._speaking = pipe, threading.Lock()
        self.orders: queue.SimpleQueue[Order | None] = queue.SimpleQueue()
        self.stop = threading.Event()
        threading.Thread(target=self._listen, name="motewise-line", daemon=True).start()

    def say(self, word: Word) -> None:
        with self._speaking:
            self._pipe.send(word)

    def control(self, seconds: float, trial: int | None = None) -> Control:
        self.say(Clock(seconds, trial))
        return Control(seconds, Live(cancelled=self.stop))

    def _listen(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                if isinstance(word := self._pipe.recv(), Order):
                    self.stop = threading.Event()
                    self.orders.put(word)
                else:
                    self.stop.set()
        self.orders.put(None)


class Listener(threading.Thread):
    """The supervisor's end. It has a thread, since a solver may freeze half way through a message."""

    def __init__(self, pipe: Any, store: Store, job_id: str) -> None:
        super().__init__(name="motewise-listener", daemon=True)
        self._pipe, self._store, self._job_id = pipe, store, job_id
        self.solver_gone = threading.Event()
        self.clock = Clock(math.inf, preparing=True)
        self.overdue = math.inf
        self.done: Done | None = None
        self.failure = ""

    def run(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while not self.done and (not self.solver_gone.is_set() or self._pipe.poll()):
                if self._pipe.poll(0.2):
                    self._hear(self._pipe.recv())

    def _hear(self, word: Word) -> None:
        if isinstance(word, Clock):
            self.clock = word
            self.overdue = time.monotonic() + 1.25 * word.seconds + OVERRUN_GRACE_SECONDS
        elif isinstance(word, Done):
            self.failure, self.done = self.failure or word.failure, word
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
