"""Why waiting work cannot go on. Nothing is stored for this, since a full disk could not store it."""

import contextlib
import shutil

from sqlalchemy import Connection, func, select

from motewise.store.database import Store
from motewise.store.schema import workers

_LEAST_FREE_BYTES = 4 * 2**20


def holdup(store: Store, db: Connection) -> str:
    """The cause and its remedy, or nothing."""
    if store.outage:
        return store.outage
    if store.config.broker_url:
        offered = db.scalar(select(func.sum(workers.c.slots)).where(workers.c.remote))
        if offered is None:
            return "No worker is running. An admin can start one with: motewise worker"
        if not offered:
            return "No worker can reach Redis or start a solver. Work waits; the workers' logs tell an admin why."
    with contextlib.suppress(OSError):
        if store.on_sqlite and shutil.disk_usage(store.engine.url.database or "").free < _LEAST_FREE_BYTES:
            return "The server's disk is full. Earlier work is safe. Ask an admin to free some space."
    return ""
