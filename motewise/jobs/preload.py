"""Imported by the fork server alone: loads all that a job needs, so that no job has to."""

import gc
import logging
import os
import signal
import threading
from importlib import import_module

from multiprocess import spawn

from motewise.jobs.solving import load_planner
from optimization.core.registry import planner_names
from optimization.solvers import choose_solver

_MODULES = ("motewise.jobs.managers", "sqlalchemy.dialects.sqlite", "optimization.experiments")


def _load() -> None:
    # Whatever fails here fails again in the job that needs it, which tells its owner.
    for step, names in (
        (import_module, _MODULES),
        (choose_solver, ["auto"]),
        (load_planner, planner_names()),
    ):
        for name in names:
            try:
                step(name)
            except Exception as error:
                logging.getLogger(__name__).warning("Could not prepare %s: %r", name, error)


def _preload() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Each job would otherwise run the server's main script again, and build the whole dashboard.
    spawn._fixup_main_from_name = spawn._fixup_main_from_path = lambda _main: None
    # HiGHS ties its thread pool to the thread that first solves, and hangs in a fork of that thread.
    loader, server = threading.Thread(target=_load), os.getppid()
    loader.start()
    while loader.is_alive():
        loader.join(0.5)
        if os.getppid() != server:
            os._exit(0)
    gc.freeze()


_preload()
