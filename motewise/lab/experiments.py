"""Experiments: numbered trials, which the jobs solve into rows."""

import json
import time
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, Row, func, insert, select, update

from motewise.lab.access import Access, matching
from motewise.records import ExperimentInfo, ExperimentRow, ExperimentState
from motewise.store import blobs, new_id
from motewise.store.blockers import holdup
from motewise.store.schema import experiments, jobs, rows, runs
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError

MAX_TRIALS = 100_000
MAX_RUNNING = 10
_MAX_SPEC_BYTES = 2**20


class Experiments(Access):
    def create_experiment(
        self, name: str, spec: Mapping[str, Any], total: int, deployment: Deployment | None = None
    ) -> str:
        """It starts by itself."""
        self.require_member()
        if not 1 <= total <= MAX_TRIALS:
            raise InputError(
                f"An experiment has 1 to {MAX_TRIALS:,} runs, not {total:,}. Change the repeats or the values."
            )
        if len(json.dumps(spec)) > _MAX_SPEC_BYTES:
            raise InputError("The experiment's description is larger than 1 MB. Vary fewer values.")
        snapshot = None if deployment is None else blobs.snapshot_of(self._store, deployment)
        id = new_id()
        row = {"id": id, "name": name, "owner": self.actor.name, "created": time.time(), "total": total}
        with self._store.writing() as db:
            _check_room(db, self.actor.name)
            key = snapshot and blobs.keep_snapshot(db, snapshot)
            db.execute(
                insert(experiments), row | {"spec": spec, "snapshot": key, "state": ExperimentState.RUNNING}
            )
        return id

    def experiments(self, limit: int, offset: int = 0, search: str = "") -> list[ExperimentInfo]:
        """The newest first."""
        found = matching(search, experiments.c.name, experiments.c.owner)
        query = select(experiments).where(experiments.c.deleted.is_(None), *found)
        with self._store.reading() as db:
            page = self._listed(db, query.order_by(experiments.c.created.desc()), limit, offset)
            return [self._experiment_info(db, row) for row in page]

    def experiment(self, id: str) -> ExperimentInfo:
        with self._store.reading() as db:
            return self._experiment_info(db, self._readable(db, experiments, id))

    def experiment_deployment(self, id: str) -> Deployment | None:
        with self._store.reading() as db:
            key = self._readable(db, experiments, id).snapshot
            return None if key is None else blobs.load_snapshot(self._store, db, key)

    def experiment_rows(self, id: str, after: int = 0) -> list[ExperimentRow]:
        """The rows that ended after the first `after`, in that order. A row that has ended never changes."""
        query = select(*(rows.c[name] for name in ExperimentRow._fields)).order_by(rows.c.sequence)
        with self._store.reading() as db:
            self._readable(db, experiments, id)
            newer = query.where(rows.c.experiment_id == id, rows.c.sequence > min(int(after), MAX_TRIALS))
            return [ExperimentRow(*row) for row in db.execute(newer)]

    def stop_experiment(self, id: str) -> None:
        """Trials that are being solved are dropped, and solved afresh on resuming."""
        with self._store.writing() as db:
            _stop(db, self._changeable(db, experiments, id))

    def resume_experiment(self, id: str) -> None:
        with self._store.writing() as db:
            row = self._changeable(db, experiments, id)
            if row.state == ExperimentState.STOPPED:
                _check_room(db, row.owner)
                db.execute(
                    update(experiments).where(experiments.c.id == id).values(state=ExperimentState.RUNNING)
                )

    def delete_experiment(self, id: str) -> None:
        with self._store.writing() as db:
            _stop(db, self._changeable(db, experiments, id))
            _mark_deleted(db, id, time.time())

    def restore_experiment(self, id: str) -> None:
        with self._store.writing() as db:
            self._changeable(db, experiments, id, even_deleted=True)
            _mark_deleted(db, id, None)

    def _experiment_info(self, db: Connection, row: Row) -> ExperimentInfo:
        same = ("id", "name", "spec", "created", "total", "done", "elapsed")
        return ExperimentInfo(
            **{name: getattr(row, name) for name in same},
            state=ExperimentState(row.state),
            owner=self._owner(row),
            can_edit=self.actor.may_change(row.owner),
            holdup=holdup(self._store, db) if row.state == ExperimentState.RUNNING else "",
        )


def _check_room(db: Connection, owner: str) -> None:
    running = (experiments.c.owner == owner) & (experiments.c.state == ExperimentState.RUNNING)
    if db.execute(select(func.count()).where(running)).scalar_one() >= MAX_RUNNING:
        raise InputError(
            f"You have reached the limit of {MAX_RUNNING} running experiments. Stop one, or let it finish."
        )


def _stop(db: Connection, row: Row) -> None:
    if row.state == ExperimentState.RUNNING:
        db.execute(
            update(experiments).where(experiments.c.id == row.id).values(state=ExperimentState.STOPPED)
        )
        db.execute(update(jobs).where(jobs.c.experiment_id == row.id).values(stop=True))


def _mark_deleted(db: Connection, id: str, when: float | None) -> None:
    db.execute(update(experiments).where(experiments.c.id == id).values(deleted=when))
    db.execute(update(runs).where(runs.c.experiment_id == id).values(deleted=when))
