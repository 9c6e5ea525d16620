"""A clock that only its test moves, so that no grace period runs out because the machine is busy."""

import os
import time
from pathlib import Path
from types import SimpleNamespace


class Clock:
    """Its file's size is the time in seconds, which every process reads whole."""

    def __init__(self, path):
        self.path = Path(path)
        self.path.touch()

    def now(self):
        return self.path.stat().st_size

    def advance(self, seconds):
        os.truncate(self.path, self.now() + seconds)

    def install(self):
        """For the supervisor's deadlines, and for the silence after which a worker counts as dead."""
        from motewise.jobs import dispatcher, pipe, supervisor

        pipe.time = supervisor.time = SimpleNamespace(monotonic=self.now, sleep=time.sleep)
        observe = dispatcher.Pulses.observe
        dispatcher.Pulses.observe = lambda pulses, beats, _now: observe(pulses, beats, self.now())
