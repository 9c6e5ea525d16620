"""Gives the workers' slots to runs and experiments, and takes them back."""

import secrets
import time
from collections import Counter
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, delete, insert, select, update

from motewise.records import State
from motewise.store import batches, queue
from motewise.store.blobs import PackedResult, keep_result
from motewise.store.schema import jobs, runs, workers
from optimization.core.result import Stop

INTERRUPTED = "The server or its worker stopped before this run had finished. Restart it to solve it again."


class Cause(Enum):
    """Why a job ended without finishing its work."""

    LOST = auto()
    STOPPED = auto()
    OVERDUE = auto()
    CRASHED = auto()
    FAILED = auto()


class Ending(NamedTuple):
    cause: Cause
    reason: str = INTERRUPTED
    trial: int | None = None
    """The row of an experiment that was being solved."""


class Report(NamedTuple):
    """News of a run: values for its row, and perhaps a better result."""

    columns: dict[str, Any]
    result: PackedResult | None = None

    @property
    def final(self) -> bool:
        return self.columns.get("state") == State.FINISHED


class Assignment(NamedTuple):
    worker: str
    run_id: str | None


def assignments(db: Connection, slots: Mapping[str, int]) -> list[Assignment]:
    """What could start now, given each worker's number of slots.

    A run never waits for an experiment: it starts beside it, and the experiment gives up a slot
    as soon as its present trial ends.
    """
    taken = db.execute(select(jobs.c.worker, jobs.c.run_id, jobs.c.experiment_id)).all()
    busy, solving = Counter(job.worker for job in taken), Counter(job.worker for job in taken if job.run_id)
    found = []
    for run_id in db.scalars(queue.WAITING.limit(sum(slots.values()))).all():
        if able := [worker for worker in slots if solving[worker] < slots[worker]]:
            worker = max(able, key=lambda name: (slots[name] - busy[name], -solving[name]))
            found.append(Assignment(worker, run_id))
            busy[worker] += 1
            solving[worker] += 1
    if free := [worker for worker in slots for _ in range(slots[worker] - busy[worker])]:
        starting = sum(not job.run_id and not job.experiment_id for job in taken)
        found += [Assignment(worker, None) for worker in free[: max(0, batches.unclaimed(db) - starting)]]
    return found


def assign(db: Connection, assignment: Assignment) -> str:
    job_id = secrets.token_hex(16)
    db.execute(insert(jobs), {"id": job_id, "created": time.time(), **assignment._asdict()})
    if assignment.run_id:
        db.execute(
            update(runs)
            .where(runs.c.id == assignment.run_id)
            .values(state=State.RUNNING, activity="Starting")
        )
    return job_id


def job_named(db: Connection, job_id: str) -> Row | None:
    return db.execute(select(jobs).where(jobs.c.id == job_id)).first()


def begin(db: Connection, job_id: str) -> Row | None:
    """Claim a job. Of any number of deliveries, one gets it."""
    claim = update(jobs).where(jobs.c.id == job_id, ~jobs.c.begun).values(begun=True)
    return job_named(db, job_id) if db.execute(claim).rowcount else None


def take_report(db: Connection, job_id: str, report: Report) -> None:
    """It counts only while the job still holds its run. The final one frees the slot."""
    if (job := job_named(db, job_id)) is None:
        return
    if report.result:
        keep_result(db, job.run_id, report.result, **report.columns)
    else:
        db.execute(update(runs).where(runs.c.id == job.run_id).values(report.columns))
    if report.final:
        db.execute(delete(jobs).where(jobs.c.id == job_id))


def release(db: Connection, job_id: str, ending: Ending) -> None:
    """Free the slot of a job that has ended, unless the job finished and freed it itself."""
    if (job := job_named(db, job_id)) is None:
        return
    db.execute(delete(jobs).where(jobs.c.id == job_id))
    cause = ending.cause
    if job.run_id is None:
        if ending.trial is not None and cause not in (Cause.LOST, Cause.STOPPED):
            batches.blame(db, job, ending.trial, ending.reason, may_retry=cause == Cause.CRASHED)
        batches.hand_back(db, job_id)
    elif cause == Cause.LOST and not job.begun:
        db.execute(update(runs).where(runs.c.id == job.run_id).values(state=State.QUEUED, activity=""))
    elif cause in (Cause.STOPPED, Cause.OVERDUE):
        queue.cut_short(db, job.run_id, Stop.CANCELLED if cause == Cause.STOPPED else Stop.TIME_LIMIT)
    else:
        queue.break_off(
            db, job.run_id, State.INTERRUPTED if cause == Cause.LOST else State.FAILED, ending.reason
        )


def beat(db: Connection, worker: str, slots: int, remote: bool) -> None:
    if not db.execute(
        update(workers).where(workers.c.id == worker).values(beat=workers.c.beat + 1, slots=slots)
    ).rowcount:
        db.execute(insert(workers), {"id": worker, "slots": slots, "remote": remote, "beat": 0})


def dismiss(db: Connection, worker: str) -> None:
    """Forget a worker that has left or died, and take back its jobs."""
    for job_id in db.scalars(select(jobs.c.id).where(jobs.c.worker == worker)).all():
        release(db, job_id, Ending(Cause.LOST))
    db.execute(delete(workers).where(workers.c.id == worker))
