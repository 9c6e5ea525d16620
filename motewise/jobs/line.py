"""The solver's end of the pipe to its supervisor."""

import os
import threading
from typing import Any, NamedTuple

import multiprocess
from multiprocess.connection import wait

from motewise.jobs import processes
from optimization.control import Control, Live
from optimization.errors import InputError, PlannerError


class Clock(NamedTuple):
    """The solver must be heard from again within `seconds`, and a little grace."""

    seconds: float
    trial: int | None = None


class Line:
    def __init__(self, pipe: Any) -> None:
        self._pipe = pipe
        self.stop = threading.Event()
        threading.Thread(target=self._listen, name="motewise-line", daemon=True).start()

    def say(self, word: Clock | str) -> None:
        """Text is the reason why the job has failed."""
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


def reason_for(error: Exception) -> str:
    """What the run's owner is told."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The solver ran out of memory. Try fewer nodes or shorter ranges."
    detail = str(error) if isinstance(error, PlannerError) else f"{type(error).__name__}: {error}"
    return f"The solver failed. {detail[:500].rstrip('.: ')}. Try another method; the server's log has the details."
