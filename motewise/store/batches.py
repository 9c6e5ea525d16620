"""Hands out the trials of experiments in batches, and stores each trial's row exactly once."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, delete, func, insert, select, update

from motewise.records import ExperimentState, State
from motewise.store.blobs import PackedResult, Snapshot, keep_snapshot
from motewise.store.database import new_id
from motewise.store.schema import experiments, jobs, results, rows, runs

_RUNNING = experiments.c.state == ExperimentState.RUNNING
_WAITING = rows.c.job.is_(None) & rows.c.sequence.is_(None)
_HANDED_BACK = (
    select(func.count()).where(rows.c.experiment_id == experiments.c.id, _WAITING).scalar_subquery()
)
_UNCLAIMED = (experiments.c.total - experiments.c.issued + _HANDED_BACK).label("unclaimed")


class Solved(NamedTuple):
    """What makes a row an ordinary run."""

    planner: str
    settings: dict[str, Any]
    time_limit: float
    snapshot: Snapshot
    result: PackedResult
    metrics: dict[str, float | None]


class Outcome(NamedTuple):
    number: int
    label: str = ""
    solved: Solved | None = None
    failure: str = ""


def unclaimed(db: Connection) -> int:
    return sum(db.scalars(select(_UNCLAIMED).where(_RUNNING)))


def crowded_out(db: Connection, job: Row, slots: int) -> bool:
    """Whether the job's worker has more jobs than slots, since runs have started beside its experiments."""
    return db.execute(select(func.count()).where(jobs.c.worker == job.worker)).scalar_one() > slots


def next_experiment(db: Connection) -> Row | None:
    """Members take turns, and so do one member's experiments: fewest slots held first, then longest unserved."""
    running = db.execute(select(experiments, _UNCLAIMED).where(_RUNNING)).all()
    held = db.scalars(select(experiments.c.owner).join(jobs, jobs.c.experiment_id == experiments.c.id)).all()
    served = {row.owner: row.served for row in sorted(running, key=lambda row: row.served)}
    return min(
        (row for row in running if row.unclaimed),
        key=lambda row: (held.count(row.owner), served[row.owner], row.served),
        default=None,
    )


def claim(db: Connection, job_id: str, experiment: Row, most: int) -> list[int]:
    """Trials that were handed back come first."""
    own = rows.c.experiment_id == experiment.id
    numbers = list(db.scalars(select(rows.c.number).where(own, _WAITING).order_by(rows.c.number).limit(most)))
    issued = experiment.issued
    if numbers:
        db.execute(update(rows).where(own, rows.c.number.in_(numbers)).values(job=job_id))
    else:
        issued = min(issued + most, experiment.total)
        numbers = list(range(experiment.issued, issued))
        db.execute(
            insert(rows), [{"experiment_id": experiment.id, "number": n, "job": job_id} for n in numbers]
        )
    db.execute(
        update(experiments).where(experiments.c.id == experiment.id).values(issued=issued, served=time.time())
    )
    db.execute(update(jobs).where(jobs.c.id == job_id).values(experiment_id=experiment.id))
    return numbers


def hand_back(db: Connection, job_id: str) -> None:
    """Let go of the trials that a job has claimed and not recorded."""
    db.execute(update(rows).where(rows.c.job == job_id).values(job=None))
    db.execute(update(jobs).where(jobs.c.id == job_id).values(experiment_id=None))


def blame(db: Connection, job: Row, number: int, reason: str, may_retry: bool) -> None:
    """A trial took its process down. A crash may have come from outside, so it gets one more try."""
    own = (rows.c.job == job.id) & (rows.c.number == number)
    crashes = db.scalar(select(rows.c.crashes).where(own))
    if may_retry and crashes == 0:
        db.execute(update(rows).where(own).values(crashes=1))
    elif crashes is not None:
        record(db, job, [Outcome(number, failure=reason)], seconds=0.0)


def record(db: Connection, job: Row, outcomes: Sequence[Outcome], seconds: float) -> None:
    """End rows that the job holds. `seconds` is how long it worked on them."""
    experiment = db.execute(select(experiments).where(experiments.c.id == job.experiment_id)).one()
    now, done = time.time(), experiment.done + len(outcomes)
    ended = [
        _row(outcome) | {"which": outcome.number, "sequence": sequence}
        for sequence, outcome in enumerate(outcomes, experiment.done + 1)
    ]
    own = (rows.c.experiment_id == experiment.id) & (rows.c.number == bindparam("which"))
    db.execute(update(rows).where(own), ended)
    if solved := [
        (row, outcome.solved) for row, outcome in zip(ended, outcomes, strict=True) if outcome.solved
    ]:
        for snapshot in {run.snapshot for _, run in solved}:
            keep_snapshot(db, snapshot)
        db.execute(insert(runs), [_run(experiment, row, run, now) for row, run in solved])
        db.execute(
            insert(results), [{"run_id": row["run_id"], "body": run.result.body} for row, run in solved]
        )
    # Slots work side by side, so only the time since the last report of any of them is new.
    elapsed = experiment.elapsed + max(0.0, min(seconds, now - experiment.reported))
    state = ExperimentState.FINISHED if done == experiment.total else experiment.state
    progress = {"done": done, "elapsed": elapsed, "reported": now, "state": state}
    db.execute(update(experiments).where(experiments.c.id == experiment.id).values(progress))


def leave(db: Connection, job_id: str) -> None:
    db.execute(delete(jobs).where(jobs.c.id == job_id))


def _row(outcome: Outcome) -> dict[str, Any]:
    row: dict[str, Any] = {"job": None, "label": outcome.label, "run_id": None, "metrics": {}, "seconds": 0.0}
    row |= {
        "status": State.FAILED,
        "message": outcome.failure,
        "stopped": None,
        "objective": None,
        "bound": None,
    }
    if outcome.solved:
        row |= {name: value for name, value in outcome.solved.result.columns.items() if name in row}
        row |= {"run_id": new_id(), "metrics": outcome.solved.metrics}
    return row


def _run(experiment: Row, row: dict[str, Any], solved: Solved, now: float) -> dict[str, Any]:
    return solved.result.columns | {
        "id": row["run_id"],
        "experiment_id": experiment.id,
        "name": experiment.name,
        "label": row["label"],
        "owner": experiment.owner,
        "created": now,
        "deleted": experiment.deleted,
        "planner": solved.planner,
        "settings": solved.settings,
        "time_limit": solved.time_limit,
        "snapshot": solved.snapshot.key,
        "state": State.FINISHED,
        "result_version": 1,
    }
