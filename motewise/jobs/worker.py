"""A machine that takes jobs from the broker."""

import contextlib
import logging
import socket
import threading
from collections.abc import Callable

from motewise.config import Config
from motewise.errors import StoreUnavailable
from motewise.jobs import callback
from motewise.jobs.dispatcher import BEAT_SECONDS
from motewise.jobs.managers import ClusterManager, queue_of
from motewise.jobs.solvers import Solvers
from motewise.jobs.supervisor import Host
from motewise.store import Store, new_id, slots
from motewise.store.migrations import open_store
from optimization.core.errors import InputError
from optimization.core.phrases import count

_log = logging.getLogger(__name__)


def work(config: Config) -> None:
    """Returns when told to stop. Its solves then end as interrupted."""
    if not config.broker_url:
        raise InputError(
            "A worker needs MOTEWISE_BROKER_URL and MOTEWISE_DATABASE_URL, the same as the server's. "
            "On one machine none is needed: the server solves by itself."
        )
    manager, store, solvers = ClusterManager(config), open_store(config), Solvers(config)
    from celery import signals

    name, closing = f"{socket.gethostname()}-{new_id()}", threading.Event()
    heart = threading.Thread(
        target=_beat,
        args=(store, name, closing, lambda: manager.fault() or solvers.fault()),
        name="motewise-heart",
        daemon=True,
    )
    signals.worker_ready.connect(lambda **_: heart.start(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: closing.set(), weak=False)
    solvers.start()
    callback.take_jobs(Host(store, solvers, closing.is_set))
    try:
        # A thread only supervises a solver's process. Runs start beside experiments, so a slot may need two.
        manager.handle.Worker(
            hostname=f"motewise@{name}",
            queues=[queue_of(name)],
            pool="threads",
            concurrency=2 * config.slots + 2,
            loglevel="WARNING",
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        ).start()
    finally:
        closing.set()
        solvers.close()
        if heart.is_alive():
            heart.join(10)
        with contextlib.suppress(StoreUnavailable), store.writing() as db:
            slots.dismiss(db, name)


def _beat(store: Store, name: str, closing: threading.Event, fault: Callable[[], str]) -> None:
    """A worker that cannot take jobs offers no slots, and goes on with the jobs that it has."""
    print(f"Worker {name} is ready, with {count(store.config.slots, 'slot')}.", flush=True)
    told = ""
    while not closing.is_set():
        trouble = fault()
        try:
            with store.writing() as db:
                slots.beat(db, name, 0 if trouble else store.config.slots, remote=True)
        except StoreUnavailable as error:
            trouble = str(error)
        if told != (told := trouble):
            _log.warning(trouble or "The worker is ready again.")
        closing.wait(BEAT_SECONDS)
