"""Starts and ends the processes of jobs.

Jobs are forked from a server process that has loaded every planner, which takes milliseconds.
Until that is ready, and where there is no fork, they are spawned afresh.
"""

import contextlib
import os
import site
import threading
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import multiprocess
import psutil

_CAN_FORK = "forkserver" in multiprocess.get_all_start_methods()
_NICENESS = 5
ready = threading.Event()
"""Set once jobs start quickly."""


@cache
def prepare() -> None:
    """Start the fork server, once, and return while it loads."""
    if not _CAN_FORK:
        return
    from multiprocess import forkserver

    forkserver.set_forkserver_preload(["motewise.jobs.preload"])
    with _environment(_fork_server_variables()):
        forkserver.ensure_running()
    threading.Thread(target=_await_fork_server, name="motewise-preparing", daemon=True).start()


def fresh_context() -> Any:
    """For a process with threads, which must not fork itself."""
    return multiprocess.get_context("forkserver" if ready.is_set() else "spawn")


def own_context() -> Any:
    """For a job's process, which has one thread and everything loaded."""
    return multiprocess.get_context("fork" if _CAN_FORK else "spawn")


def family(pid: int) -> list[psutil.Process]:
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


def give_way(processes: Iterable[psutil.Process]) -> None:
    """Lower the priority of every thread, where the system has such a thing."""
    for process in processes if hasattr(os, "setpriority") else ():
        with contextlib.suppress(psutil.Error, OSError):
            for thread in [thread.id for thread in process.threads()] if psutil.LINUX else [process.pid]:
                os.setpriority(os.PRIO_PROCESS, thread, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)


def kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _await_fork_server() -> None:
    probe = multiprocess.get_context("forkserver").Process(target=os.getpid, daemon=True)
    with contextlib.suppress(OSError, EOFError):
        probe.start()
        probe.join()
        ready.set()


def _fork_server_variables() -> dict[str, str]:
    """It must import this very package, whatever lies in the working folder. Slots, not threads, fill the cores."""
    root = str(Path(__file__).parents[2])
    paths = [root if root not in site.getsitepackages() else "", os.environ.get("PYTHONPATH", "")]
    return {
        "PYTHONSAFEPATH": "1",
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1"),
    }


@contextlib.contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
