"""A machine that takes jobs from the broker."""

import contextlib
import socket
import threading

from motewise.config import Config
from motewise.errors import StoreUnavailable
from motewise.jobs import callback, processes
from motewise.jobs.dispatcher import BEAT_SECONDS
from motewise.jobs.managers import ClusterManager, queue_of
from motewise.jobs.supervisor import Host
from motewise.store import Store, new_id, slots
from motewise.store.migrations import open_store
from optimization.core.errors import InputError
from optimization.core.phrases import count


def work(config: Config) -> None:
    """Returns when told to stop. Its solves then end as interrupted."""
    if not config.broker_url:
        raise InputError(
            "A worker needs MOTEWISE_BROKER_URL and MOTEWISE_DATABASE_URL, the same as the server's. "
            "On one machine none is needed: the server solves by itself."
        )
    celery, store = ClusterManager(config).handle, open_store(config)
    from celery import signals

    name, closing = f"{socket.gethostname()}-{new_id()}", threading.Event()
    heart = threading.Thread(target=_beat, args=(store, name, closing), name="motewise-heart", daemon=True)
    signals.worker_ready.connect(lambda **_: heart.start(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: closing.set(), weak=False)
    processes.prepare()
    callback.take_jobs(Host(config, processes.fresh_context, closing.is_set))
    try:
        # A thread only supervises a solver's process. Runs start beside experiments, so a slot may need two.
        celery.Worker(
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
        if heart.is_alive():
            heart.join(10)
        with contextlib.suppress(StoreUnavailable), store.writing() as db:
            slots.dismiss(db, name)


def _beat(store: Store, name: str, closing: threading.Event) -> None:
    print(f"Worker {name} is ready, with {count(store.config.slots, 'slot')}.", flush=True)
    while not closing.is_set():
        with contextlib.suppress(StoreUnavailable), store.writing() as db:
            slots.beat(db, name, store.config.slots, remote=True)
        closing.wait(BEAT_SECONDS)
