"""Solves one run, and reports its progress and its best plan as it goes."""

import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sqlalchemy import select

from motewise.jobs.pipe import Clock, Line
from motewise.records import State
from motewise.store import Store, blobs
from motewise.store.schema import runs
from motewise.store.slots import Report
from optimization.core.control import Control, Live
from optimization.core.evaluation import score
from optimization.core.result import Result
from optimization.core.solving import Task, prepare, warm_up
from optimization.core.warming import UNCOMPILED_SECONDS, load_compiled, settles, try_uncompiled

PREPARING = "Compiling this planner, which takes up to a minute and is needed once"
_REPORT_SECONDS = 0.25
_PLAN_SECONDS = 1.0
# Building, checking and storing the best plan so far may take this share of the time.
_PLAN_SHARE = 0.05
# With this time limit a method returns the first plan that it has.
_FIRST_PLAN_SECONDS = 0.02
_SLOW_TRIES_SECONDS = 300
_log = logging.getLogger(__name__)

_Run = Callable[[Control], Result[Any, Any]]


def solve_run(store: Store, run_id: str, line: Line) -> None:
    with store.reading() as db:
        row = db.execute(select(runs).where(runs.c.id == run_id)).one()
        deployment = blobs.load_snapshot(store, db, row.snapshot)
    store.close()
    task = prepare(row.planner, deployment, row.settings)

    def run(control: Control) -> Result[Any, Any]:
        return task.run(control) if row.plan is None else score(task, row.plan, control)

    if not load_compiled(row.planner):
        if early := _before_compiling(task, run, row.time_limit, line):
            return _finish(line, early)
        line.say(Clock(math.inf, preparing=True))
        line.say(Report({"activity": PREPARING, "started": None}))
        warm_up(row.planner)
    line.say(Report({"activity": "Solving", "started": time.time()}))
    control, ended = line.control(row.time_limit), threading.Event()
    watcher = threading.Thread(target=_watch, args=(task, control, line, ended), daemon=True)
    watcher.start()
    try:
        result = run(control)
    finally:
        ended.set()
    if result.plan is None and result.stopped and (best := task.best_so_far(control)):
        result = replace(best, stopped=result.stopped)
    _finish(line, result)
    return watcher.join(_PLAN_SECONDS)


def _finish(line: Line, result: Result[Any, Any]) -> None:
    line.say(Report({"state": State.FINISHED, "activity": ""}, blobs.pack_result(result)))


def _before_compiling(task: Task, run: _Run, time_limit: float, line: Line) -> Result[Any, Any] | None:
    """The answer, if the question is small. Otherwise the user has a first plan to look at meanwhile."""
    line.say(Report({"activity": "Solving", "started": time.time()}))
    # The interpreter ends a try by itself, and its slowness must not count as an overrun.
    line.say(Clock(time_limit + _SLOW_TRIES_SECONDS, preparing=True))
    for seconds in _FIRST_PLAN_SECONDS, UNCOMPILED_SECONDS:
        result = try_uncompiled(task, run, Control(min(seconds, time_limit), Live(cancelled=line.stop)))
        if settles(result):
            return result
        if result is not None and result.plan is not None:
            line.say(Report({}, blobs.pack_result(replace(result, stopped=None))))
    return None


def _watch(task: Task, control: Control, line: Line, ended: threading.Event) -> None:
    live = control.live
    told: Any = None
    sent, due = None, 0.0
    while not ended.wait(_REPORT_SECONDS):
        # A solver that should have stopped may soon be ended, so its last offer cannot wait.
        if live.best is not sent and (control.elapsed >= due or control.stop_reason):
            sent, told, began = live.best, None, control.elapsed
            _send_best(task, control, line)
            due = control.elapsed + max(_PLAN_SECONDS, (control.elapsed - began) / _PLAN_SHARE)
        history = live.history
        if told != (told := (history[-1:], live.activity, int(control.elapsed / 2))):
            figures = {"objective": history[-1].value, "bound": history[-1].bound} if history else {}
            progress = {
                "history": history,
                "seconds": control.elapsed,
                "activity": live.activity or "Solving",
            }
            line.say(Report(progress | figures))


def _send_best(task: Task, control: Control, line: Line) -> None:
    try:
        if best := task.best_so_far(control):
            line.say(Report({}, blobs.pack_result(best)))
    except Exception:
        _log.exception("The best plan so far could not be kept")
