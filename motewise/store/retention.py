"""Erases old trials, and what was deleted long enough ago."""

import time
from collections.abc import Sequence

from sqlalchemy import Connection, delete, exists, or_, select

from motewise.records import ACTIVE
from motewise.store.blobs import drop_unused_snapshots
from motewise.store.database import Store
from motewise.store.schema import (
    attachments,
    deployments,
    edit_receipts,
    experiments,
    images,
    links,
    results,
    rows,
    runs,
    snapshots,
)

DELETED_KEPT_SECONDS = 30 * 86400
TRIALS_KEPT_SECONDS = 86400
_AT_ONCE = 500


def erase_runs(db: Connection, ids: Sequence[str]) -> None:
    if ids:
        keys = db.scalars(select(runs.c.snapshot).where(runs.c.id.in_(ids))).all()
        for column in (results.c.run_id, links.c.target, runs.c.id):
            db.execute(delete(column.table).where(column.in_(ids)))
        drop_unused_snapshots(db, snapshots.c.key.in_(keys))


def tidy(store: Store, now: float | None = None) -> None:
    now = now or time.time()
    long_ago, parents = now - DELETED_KEPT_SECONDS, runs.alias()
    orphan = (runs.c.variant_group != "") & ~exists().where(parents.c.id == runs.c.parent)
    old_trial = runs.c.trial & (runs.c.created < now - TRIALS_KEPT_SECONDS)
    spent = select(runs.c.id).where(
        runs.c.state.not_in(ACTIVE), or_(runs.c.deleted < long_ago, old_trial, orphan)
    )
    while True:
        with store.reading() as db:
            ids = db.scalars(spent.limit(_AT_ONCE)).all()
        if not ids:
            break
        with store.writing() as db:
            erase_runs(db, db.scalars(spent.where(runs.c.id.in_(ids))).all())
    gone = select(experiments.c.id).where(experiments.c.deleted < long_ago)
    used = [select(table.c.image).where(table.c.image.is_not(None)) for table in (deployments, runs)]
    with store.writing() as db:
        for column in (rows.c.experiment_id, links.c.target):
            db.execute(delete(column.table).where(column.in_(gone)))
        for table in (experiments, deployments):
            db.execute(delete(table).where(table.c.deleted < long_ago))
        for table in (edit_receipts, attachments):
            db.execute(delete(table).where(table.c.deployment_id.not_in(select(deployments.c.id))))
        drop_unused_snapshots(db)
        db.execute(delete(images).where(*(images.c.key.not_in(keys) for keys in used)))
