"""Weighs, slows and ends the processes of jobs."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable
from typing import Any

import psutil

SOLVING, COMPILING = 5, 19
"""How much nicer than the server a long solve is, and compiling that nobody waits for."""


def family(pid: int | None) -> list[psutil.Process]:
    """A process and its descendants."""
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def resident_bytes(processes: Iterable[psutil.Process]) -> int:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def give_way(processes: Iterable[psutil.Process], niceness: int) -> None:
    """Lower the priority of every thread. It cannot be raised again."""
    for process in processes:
        with contextlib.suppress(psutil.Error, OSError):
            if psutil.WINDOWS:
                process.nice(
                    psutil.IDLE_PRIORITY_CLASS if niceness > SOLVING else psutil.BELOW_NORMAL_PRIORITY_CLASS
                )
                continue
            for thread in [thread.id for thread in process.threads()] if psutil.LINUX else [process.pid]:
                os.setpriority(os.PRIO_PROCESS, thread, os.getpriority(os.PRIO_PROCESS, 0) + niceness)


def kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def follow_parent(last_act: Callable[[], None] = lambda: None) -> None:
    """In a child: leave Ctrl-C to the parent, and end when the parent does, however it ends."""
    parent: Any = multiprocessing.parent_process()

    def follow() -> None:
        parent.join()
        try:
            last_act()
        finally:
            kill(family(os.getpid())[::-1])

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, name="motewise-orphan", daemon=True).start()
