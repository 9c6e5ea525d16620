"""A solver's process. It takes one job after another, until its supervisor ends it."""

import contextlib
import logging
import os
import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

from motewise.config import Config
from motewise.errors import StoreUnavailable
from motewise.jobs import processes
from motewise.jobs.pipe import Done, Line, Order, reason_for
from motewise.jobs.solving import solve_run
from motewise.jobs.sweeping import solve_rows
from motewise.store import Store, slots
from optimization.core.errors import InputError
from optimization.core.registry import planner_names
from optimization.core.warming import load_compiled
from optimization.solvers import choose_solver

_MODULES = ("sqlalchemy.dialects.sqlite", "optimization.experiments", "motewise.compiling")
_log = logging.getLogger(__name__)


def load_ahead(enough: Callable[[], bool] = lambda: False) -> None:
    """All that a job may need, short of compiling. What fails here fails again in the job, which tells its owner."""
    steps: Any = (import_module, _MODULES), (choose_solver, ["auto"]), (load_compiled, planner_names())
    for step, name in ((step, name) for step, names in steps for name in names):
        if enough():
            return
        try:
            step(name)
        except Exception as error:
            _log.warning("Could not prepare %s: %r", name, error)


def serve(config: Config, pipe: Any, spawned: bool) -> None:
    line, store = Line(pipe), Store(config)
    order = None

    def give_up() -> None:
        """The supervisor was killed, so nobody else is left to mark the run as interrupted."""
        if order:
            with contextlib.suppress(StoreUnavailable), store.writing() as db:
                slots.release(db, order.job_id, slots.Ending(slots.Cause.LOST))

    processes.follow_parent(give_up)
    threads = threading.active_count()
    if spawned:
        load_ahead(lambda: not line.orders.empty())
    with contextlib.suppress(OSError):
        while order := line.orders.get():
            failure = _work(store, line, order)
            store.close()
            # A thread that a method left behind would go on using a core, and might report on the wrong run.
            line.say(Done(failure, reusable=not failure and threading.active_count() <= threads))
    give_up()
    os._exit(0)


def _work(store: Store, line: Line, order: Order) -> str:
    """Why the job has failed, if it has."""
    try:
        if order.run_id:
            solve_run(store, order.run_id, line)
        else:
            solve_rows(store, order.job_id, line)
    except Exception as error:
        what = f"Run {order.run_id}" if order.run_id else "A batch"
        _log.error("%s failed: %s", what, error, exc_info=not isinstance(error, InputError))
        return reason_for(error)
    return ""
