"""What passes between a running method and whoever started it."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from optimization.core.result import Answer, Progress, Stop

_MAX_HISTORY = 400


@dataclass
class Live:
    """The state of one solve. The method writes it; any thread may read it."""

    started: float = field(default_factory=time.perf_counter)
    cancelled: threading.Event = field(default_factory=threading.Event)
    overdue: threading.Event = field(default_factory=threading.Event)
    """Set once the deadline of any phase has cut work short."""
    history: list[Progress] = field(default_factory=list)
    activity: str = ""
    best: Callable[[], Answer[Any]] | None = None
    solver: str | None = None


@dataclass(frozen=True)
class Control:
    """A deadline, a cancel flag, and the way out for progress and the best plan so far."""

    time_limit: float = math.inf
    live: Live = field(default_factory=Live)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.live.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.live.cancelled.is_set() else max(0.0, self.time_limit - self.elapsed)

    @property
    def stop_reason(self) -> Stop | None:
        """Why the method must return now, or None while it may go on."""
        if self.live.cancelled.is_set():
            return Stop.CANCELLED
        if self.elapsed < self.time_limit:
            return None
        self.live.overdue.set()
        return Stop.TIME_LIMIT

    def cancel(self) -> None:
        self.live.cancelled.set()

    def within(self, seconds: float) -> "Control":
        """The same control with an earlier deadline, for one phase of a method."""
        return replace(self, time_limit=min(self.time_limit, self.elapsed + seconds))

    def reserving(self, seconds: float, most: float = 0.25) -> "Control":
        """Hold back time for writing and checking the plan, but no more than a share of what is left."""
        return self.within(self.remaining - min(seconds, most * self.remaining)) if self.limited else self

    def phase(self, activity: str, share: float) -> "Control":
        """Announce the next phase, and give it a share of the time left."""
        self.report(activity=activity)
        return self.within(share * self.remaining)

    @property
    def limited(self) -> bool:
        return math.isfinite(self.time_limit)

    def muted(self) -> "Control":
        """The same deadline and cancel flag for an inner solve, whose reports and plans go nowhere."""
        return replace(self, live=Live(self.live.started, self.live.cancelled, self.live.overdue))

    def report(self, value: float | None = None, bound: float | None = None, activity: str = "") -> None:
        """Note the best value and bound, in the objective's unit. What is left out stays as it was."""
        history = self.live.history
        last = history[-1] if history else Progress(0.0, 0, None, None)
        value, bound = _finite(value, last.value), _finite(bound, last.bound)
        self.live.activity = activity or self.live.activity
        if value is not None or bound is not None:
            point = Progress(self.elapsed, last.step + 1, value, bound)
            self.live.history = [*(history[::2] if len(history) >= _MAX_HISTORY else history), point]

    def offer(self, build: Callable[[], Answer[Any]]) -> None:
        """Hand over the best plan so far.

        `build` runs only if somebody is watching, later and on another thread, so offering is
        free; it must close over values that the method no longer changes.
        """
        self.live.best = build


def _finite(value: float | None, otherwise: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else otherwise
