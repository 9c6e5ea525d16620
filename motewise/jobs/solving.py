"""Solves one run, and reports its progress and its best plan as it goes."""

import logging
import threading
import time
from dataclasses import replace
from typing import Any

from sqlalchemy import select

from motewise.jobs.pipe import Line
from motewise.records import State
from motewise.store import Store, blobs
from motewise.store.schema import runs
from motewise.store.slots import Report
from optimization.core.control import Control
from optimization.core.registry import planner_named
from optimization.core.solving import Task, prepare, warm_up

PREPARING = "Preparing the solver. After installing, this can take a few minutes, once."
_REPORT_SECONDS = 0.25
_PLAN_SECONDS = 1.0
# Building, checking and storing the best plan so far may take this share of the time.
_PLAN_SHARE = 0.05
_loaded: set[str] = set()
_log = logging.getLogger(__name__)


def load_planner(name: str) -> None:
    planner_named(name)
    warm_up(name)
    _loaded.add(name)


def solve_run(store: Store, run_id: str, line: Line) -> None:
    with store.reading() as db:
        run = db.execute(select(runs).where(runs.c.id == run_id)).one()
        deployment = blobs.load_snapshot(store, db, run.snapshot)
    store.close()
    if run.planner not in _loaded:
        line.say(Report({"activity": PREPARING}))
        load_planner(run.planner)
    task = prepare(run.planner, deployment, run.settings)
    line.say(Report({"activity": "Solving", "started": time.time()}))
    control, ended = line.control(run.time_limit), threading.Event()
    threading.Thread(target=_watch, args=(task, control, line, ended), daemon=True).start()
    try:
        result = task.run(control)
    finally:
        ended.set()
    if result.plan is None and result.stopped and (best := task.best_so_far(control)):
        result = replace(best, stopped=result.stopped)
    line.say(Report({"state": State.FINISHED, "activity": ""}, blobs.pack_result(result)))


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
