"""Slows down the guessing of passwords."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable

WINDOW_SECONDS = 300
# Failures allowed in the window. The limit on a name is the loosest, since anybody can use it up for its owner.
PER_NAME_AND_ADDRESS, PER_ADDRESS, PER_NAME = 5, 20, 50


class Throttle:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._attempts: deque[tuple[float, str, str]] = deque()
        self._lock = threading.Lock()

    def attempt(self, name: str, address: str) -> int:
        """Count an attempt and return 0, or return the seconds to wait.

        It counts before its outcome is known, so guesses sent all at once gain nothing.
        """
        with self._lock:
            now, attempts = self._clock(), self._attempts
            while attempts and attempts[0][0] <= now - WINDOW_SECONDS:
                attempts.popleft()
            counted = (
                (PER_NAME_AND_ADDRESS, [when for when, *who in attempts if who == [name, address]]),
                (PER_ADDRESS, [when for when, _, where in attempts if where == address]),
                (PER_NAME, [when for when, who, _ in attempts if who == name]),
            )
            if oldest := [times[-most] for most, times in counted if len(times) >= most]:
                return math.ceil(max(oldest) + WINDOW_SECONDS - now)
            attempts.append((now, name, address))
            return 0

    def forgive(self, name: str, address: str) -> None:
        with self._lock:
            self._attempts = deque(entry for entry in self._attempts if entry[1:] != (name, address))
