"""The process that has every planner loaded. Solvers are forked from it, which takes milliseconds."""

import atexit
import contextlib
import logging
import multiprocessing
import os
import shutil
import site
import tempfile
import threading
from collections.abc import Iterator
from multiprocessing import forkserver
from pathlib import Path
from typing import Any

import psutil

_server: Any = forkserver._forkserver
_lock = threading.Lock()
_log = logging.getLogger(__name__)


def context() -> Any:
    """Starts the fork server if none can be reached, and returns while it loads."""
    with _lock:
        if _server._forkserver_pid and (fault := _fault()):
            _log.warning("%s Starting another.", fault)
            _retire()
        if not _server._forkserver_pid:
            _start()
    return multiprocessing.get_context("forkserver")


def renew() -> None:
    """Load the planners afresh. The old fork server ends with the last of its solvers."""
    with _lock:
        _retire()
    context()


def _fault() -> str:
    if not Path(_server._forkserver_address).exists():
        return f"The socket of the process that starts solvers was removed from {tempfile.gettempdir()}."
    with contextlib.suppress(psutil.Error):
        if psutil.Process(_server._forkserver_pid).status() != psutil.STATUS_ZOMBIE:
            return ""
    return "The process that starts solvers has ended."


def _retire() -> None:
    if pid := _server._forkserver_pid:
        os.close(_server._forkserver_alive_fd)
        _server._forkserver_pid = None
        threading.Thread(target=os.waitpid, args=(pid, 0), name="motewise-reaper", daemon=True).start()


def _start() -> None:
    # Both libraries remember a folder for ever, even once it has been cleaned away.
    tempfile.tempdir = None
    folder = tempfile.mkdtemp(prefix="motewise-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    multiprocessing.current_process()._config["tempdir"] = folder  # type: ignore[attr-defined]
    forkserver.set_forkserver_preload(["motewise.jobs.preload"])
    with _environment(_variables()):
        forkserver.ensure_running()


def _variables() -> dict[str, str]:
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
