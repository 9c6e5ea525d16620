"""Dash's two background managers, made to respect the queue."""

import contextlib
import logging
import os
import secrets
import threading
from collections.abc import Callable
from typing import Any

import diskcache
from dash import CeleryManager, DiskcacheManager

from motewise.config import Config
from motewise.jobs import callback, supervisor
from motewise.jobs.solvers import Solvers
from motewise.store import Store
from optimization.core.errors import InputError

_RECEIPT_SECONDS = 60
_log = logging.getLogger(__name__)


class Manager:
    """What the two share. Left to itself Dash starts a job for any request, and ends it on the next one."""

    functions: list[Any]
    func_registry: dict[str, Any]
    present: Callable[[Any], None]
    """Takes a ticket that a browser has sent."""

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        self.present(args[0])
        return "ticket"

    def job_running(self, job: Any) -> bool:
        """The browser has nothing to wait for: the run's page reads the store."""
        return False

    def terminate_job(self, job: Any) -> None:
        """Stop is a flag in the store, so that the solver can hand in its best plan."""

    def send(self, job_id: str, worker: str) -> None:
        """Run the background callback for a job."""
        raise NotImplementedError

    def start(self) -> None:
        """Get ready for jobs."""

    def fault(self) -> str:
        """Why no job can be started now, if that is so. Members read it."""
        raise NotImplementedError

    def close(self) -> None:
        """End what this process has started."""

    def _call(self, job_id: str) -> tuple[Any, tuple[Any, ...]]:
        """Dash's wrapper of the callback, and its arguments. No cookie or header goes along."""
        name = next(name for name, function, _ in self.functions if function is callback.run_job)
        key = secrets.token_hex(16)
        return self.func_registry[name], (key, f"{key}-progress", [job_id], {})


class LocalManager(Manager, DiskcacheManager):
    def __init__(self, store: Store, on_exit: Callable[[], None]) -> None:
        DiskcacheManager.__init__(self, diskcache.Cache(str(store.config.private_folder() / "jobs")))
        self._on_exit, self._closing = on_exit, threading.Event()
        self._host = supervisor.Host(store, Solvers(store.config), self._closing.is_set)
        self._running: set[threading.Thread] = set()

    def start(self) -> None:
        callback.take_jobs(self._host)
        self._host.solvers.start()

    def send(self, job_id: str, worker: str) -> None:
        threading.Thread(target=self._run, args=(job_id,), name="motewise-job", daemon=True).start()

    def fault(self) -> str:
        return self._host.solvers.fault()

    def close(self) -> None:
        self._closing.set()
        self._host.solvers.close()
        for thread in list(self._running):
            thread.join(5)
        self.handle.close()

    def _run(self, job_id: str) -> None:
        self._running.add(threading.current_thread())
        job_fn, arguments = self._call(job_id)
        try:
            job_fn(*arguments, expire=_RECEIPT_SECONDS)
        except Exception as error:
            _log.error("The receipt of a job could not be stored: %s", error)
        finally:
            self._running.discard(threading.current_thread())
            self._on_exit()


class ClusterManager(Manager, CeleryManager):
    """Each worker has a queue of its own, since the store has already chosen who gets a job."""

    def __init__(self, config: Config) -> None:
        CeleryManager.__init__(self, _celery(config))
        self._redis: Any = None

    def fault(self) -> str:
        from redis import Redis, RedisError
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self._redis = self._redis or Redis.from_url(
            self.handle.conf.broker_url.replace("CERT_REQUIRED", "required").replace("CERT_NONE", "none"),
            socket_connect_timeout=1,
            socket_timeout=1,
            retry=Retry(NoBackoff(), 1),
        )
        try:
            self._redis.ping()
        except RedisError as error:
            what = "refuses the password" if "Authentication" in type(error).__name__ else "does not answer"
            return f"Redis {what}. Work waits, and starts by itself once an admin has seen to that."
        return ""

    def send(self, job_id: str, worker: str) -> None:
        task, arguments = self._call(job_id)
        try:
            task.apply_async(arguments, queue=queue_of(worker), ignore_result=True, retry=False)
        except Exception as error:  # the dispatcher sends it again, or puts the run back in the queue
            _log.warning("A job could not be sent to Redis: %s", error)

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self.handle.close()


def queue_of(worker: str) -> str:
    return f"motewise.{worker}"


def _celery(config: Config) -> Any:
    if not config.broker_url.startswith(("redis://", "rediss://")):
        raise InputError("MOTEWISE_BROKER_URL must name a Redis server, as in redis://:password@host:6379/0.")
    try:
        from celery import Celery
    except ImportError:
        raise InputError("A broker needs the cluster extra: pip install 'motewise[cluster]'.") from None
    # Celery would prefer these to the URL that it is given.
    for variable in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{variable}", None)
    url = config.broker_url
    # Without this, Celery's broker checks no certificate and its result backend refuses the URL.
    if url.startswith("rediss://") and "ssl_cert_reqs=" not in url:
        url += f"{'&' if '?' in url else '?'}ssl_cert_reqs=required"
    app = Celery("motewise", broker=url, backend=url, set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={"socket_connect_timeout": 3, "socket_timeout": 10},
        result_expires=_RECEIPT_SECONDS,
        task_ignore_result=True,
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=1,
    )
    return app
