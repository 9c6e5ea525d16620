"""Solves one run, and keeps the store told of its progress and its best plan."""

import logging
import threading
import time
from dataclasses import replace
from typing import Any

from sqlalchemy import delete, select, update

from motewise.errors import StoreUnavailable
from motewise.jobs.line import Line
from motewise.records import State
from motewise.store import Store, contents, slots
from motewise.store.schema import jobs, runs
from optimization.control import Control
from optimization.registry import planner_named
from optimization.solving import Task, prepare, warm_up

PREPARING = "Preparing the solver. After installing, this can take a few minutes, once."
_REPORT_SECONDS = 0.25
# Building, checking and storing the best plan so far may take this share of the time.
_PLAN_SHARE = 0.05
_loaded: set[str] = set()
_log = logging.getLogger(__name__)


def load_planner(name: str) -> None:
    planner_named(name)
    warm_up(name)
    _loaded.add(name)


def solve_run(store: Store, job_id: str, run_id: str, line: Line) -> None:
    with store.reading() as db:
        run = db.execute(select(runs).where(runs.c.id == run_id)).one()
        deployment = contents.load_snapshot(store, db, run.snapshot)
    log = _RunLog(store, job_id, run_id)
    if run.planner not in _loaded:
        log.write(activity=PREPARING)
        load_planner(run.planner)
    task = prepare(run.planner, deployment, run.settings)
    log.write(activity="Solving", started=time.time())
    control, ended = line.control(run.time_limit), threading.Event()
    threading.Thread(target=_watch, args=(task, control, log, ended), daemon=True).start()
    try:
        result = task.run(control)
    finally:
        ended.set()
    if result.plan is None and result.stopped and (best := task.best_so_far(control)):
        result = replace(best, stopped=result.stopped)
    log.write(contents.pack_result(result), state=State.FINISHED, activity="")


class _RunLog:
    """Writes to a run for as long as the job holds it."""

    def __init__(self, store: Store, job_id: str, run_id: str) -> None:
        self._store, self._job_id, self._run_id = store, job_id, run_id

    def write(self, result: contents.PackedResult | None = None, **columns: Any) -> None:
        with self._store.writing() as db:
            if slots.job_named(db, self._job_id) is None:
                return
            if result:
                contents.keep_result(db, self._run_id, result, **columns)
            else:
                db.execute(update(runs).where(runs.c.id == self._run_id).values(columns))
            if "state" in columns:
                db.execute(delete(jobs).where(jobs.c.id == self._job_id))


def _watch(task: Task, control: Control, log: _RunLog, ended: threading.Event) -> None:
    live = control.live
    told, stored, due = (None, ""), None, 0.0
    while not ended.wait(_REPORT_SECONDS):
        history, offer = live.history, live.best
        news: Any = (history[-1] if history else None, live.activity, int(control.elapsed / 2))
        progress: dict[str, Any] = {"history": history, "seconds": control.elapsed}
        progress |= {"activity": live.activity or "Solving"}
        progress |= {"objective": history[-1].value, "bound": history[-1].bound} if history else {}
        try:
            # A solver that should have stopped may soon be ended, so its last offer cannot wait.
            if offer is not stored and (control.elapsed >= due or control.stop_reason):
                stored, began = offer, control.elapsed
                if best := task.best_so_far(control):
                    log.write(contents.pack_result(best))
                due = control.elapsed + max(0.5, (control.elapsed - began) / _PLAN_SHARE)
                told = (None, "")
            if news != told:
                log.write(**progress)
                told = news
        except StoreUnavailable:
            stored = None
        except Exception:
            _log.exception("The best plan so far could not be kept")
