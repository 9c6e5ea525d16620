"""The server's thread that fills free slots from the queue, and notices dead workers."""

import atexit
import contextlib
import logging
import threading
import time
from typing import Any

from sqlalchemy import Row, select, update

from motewise.errors import StoreUnavailable
from motewise.jobs.managers import ClusterManager, LocalManager, Manager
from motewise.store import Store, new_id, retention, slots
from motewise.store.blockers import holdup
from motewise.store.schema import jobs, workers

BEAT_SECONDS = 1.0
_ROUND_SECONDS = 0.2
_BROWSER_SECONDS = 0.15
_RESEND_SECONDS = 5.0
_UNDELIVERED_SECONDS = 60.0
_TIDY_SECONDS = 3600.0
_UNDELIVERED = (
    "The job never reached its worker. Check that server and workers have the same MOTEWISE_BROKER_URL, "
    "then restart the run."
)
_BROKEN = "The queue is held up by a fault. The server's log has the details."
_log = logging.getLogger(__name__)


class Pulses:
    """Tells live workers from dead ones by whether their counters move, so no two clocks are compared."""

    def __init__(self, silence: float) -> None:
        self._silence = silence
        self._seen: dict[str, tuple[int, float, bool]] = {}
        self._looked = 0.0

    def observe(self, beats: dict[str, int], now: float) -> tuple[set[str], set[str]]:
        """The workers that are heard to beat, and those that have been silent for too long."""
        # While we could not look, as when the database was away, they could not beat either.
        unwatched = now - self._looked if now - self._looked > self._silence / 2 else 0.0
        seen = {}
        for worker, beat in beats.items():
            last, since, heard = self._seen.get(worker, (beat, now - unwatched, False))
            seen[worker] = (beat, since + unwatched, heard) if beat == last else (beat, now, True)
        self._seen, self._looked = seen, now
        alive = {
            worker for worker, (_, since, heard) in seen.items() if heard and now - since < self._silence / 2
        }
        return alive, {worker for worker, (_, since, _) in seen.items() if now - since > self._silence}


class Dispatcher:
    def __init__(self, store: Store) -> None:
        self._store, self._config = store, store.config
        self._remote = bool(self._config.broker_url)
        self._id = new_id()
        self._slots = {} if self._remote else {self._id: self._config.slots}
        self._pulses = Pulses(self._config.silence_seconds)
        self._woken, self._closed = threading.Event(), threading.Event()
        self._beaten, self._checked, self._tidy_at = 0.0, 0.0, time.monotonic() + 60
        self._broken = self._told = ""
        self._thread = threading.Thread(target=self._keep_going, name="motewise-dispatcher", daemon=True)
        self.manager: Manager = (
            ClusterManager(self._config) if self._remote else LocalManager(store, self._woken.set)
        )
        self.manager.present = self._present

    def start(self) -> None:
        self.manager.start()
        self._thread.start()
        atexit.register(self.close)

    def close(self) -> None:
        """Solves on this machine end as interrupted. Those on workers go on."""
        atexit.unregister(self.close)
        self._closed.set()
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(10)
            self.manager.close()
            with contextlib.suppress(StoreUnavailable), self._store.writing() as db:
                slots.dismiss(db, self._id)

    def ticket_for(self, run_id: str) -> str | None:
        """The run's job, if it has a slot now and still has to be started."""
        self._fill_slots()
        with self._store.reading() as db:
            return db.scalar(select(jobs.c.id).where(jobs.c.run_id == run_id, jobs.c.sent.is_(None)))

    def problem(self) -> str:
        """Why a run that is started now would not be solved, or nothing. Anybody may read it."""
        try:
            with self._store.reading() as db:
                return holdup(self._store, db) or self._broken
        except StoreUnavailable as error:
            return str(error)

    def _keep_going(self) -> None:
        while not self._closed.is_set():
            self._woken.clear()
            try:
                self._round()
                self._broken = ""
            except StoreUnavailable as error:
                self._broken = str(error)
            except Exception:
                if self._broken != _BROKEN:
                    _log.exception("The queue is held up")
                self._broken = _BROKEN
            if time.monotonic() > self._checked + BEAT_SECONDS:
                self._check()
            self._woken.wait(_ROUND_SECONDS)

    def _check(self) -> None:
        """The log tells when trouble begins, and when it ends."""
        try:
            self._store.outage = self.manager.fault()
            problem = self.problem()
        except Exception as error:
            problem = repr(error)
        if self._told != problem:
            _log.warning(f"Not ready: {problem}" if problem else "Ready again.")
        self._told, self._checked = problem, time.monotonic()

    def _round(self) -> None:
        self._take_pulses()
        self._fill_slots(by_browser=False)
        with self._store.reading() as db:
            ours = db.execute(select(jobs).where(jobs.c.worker.in_(self._slots))).all()
        if ours and not self._remote and time.monotonic() > self._beaten + BEAT_SECONDS:
            with self._store.writing() as db:
                slots.beat(db, self._id, self._config.slots, remote=False)
            self._beaten = time.monotonic()
        for job in ours:
            if not job.begun:
                self._chase(job)
        if time.monotonic() > self._tidy_at:
            self._tidy_at += _TIDY_SECONDS
            threading.Thread(
                target=retention.tidy, args=(self._store,), name="motewise-tidy", daemon=True
            ).start()

    def _take_pulses(self) -> None:
        with self._store.reading() as db:
            others = db.execute(select(workers).where(workers.c.id != self._id)).all()
            beats = dict.fromkeys(db.scalars(select(jobs.c.worker).where(jobs.c.worker != self._id)), -1)
        alive, dead = self._pulses.observe(beats | {row.id: row.beat for row in others}, time.monotonic())
        if self._remote:
            self._slots = {row.id: row.slots for row in others if row.remote and row.id in alive}
        for worker in dead:
            with self._store.writing() as db:
                slots.dismiss(db, worker)

    def _fill_slots(self, by_browser: bool = True) -> None:
        if self._store.outage:
            return
        with self._store.reading() as db:
            if not slots.assignments(db, self._slots):
                return
        with self._store.writing() as db:
            made = [slots.assign(db, assignment) for assignment in slots.assignments(db, self._slots)]
        for job_id in () if by_browser else made:
            self._present(job_id)

    def _chase(self, job: Row) -> None:
        """Start a job that no browser has. A broker may lose a message, and a second one does no harm."""
        now = time.time()
        if self._store.outage or not self._slots.get(job.worker):
            # The run goes back to the queue, at its old place.
            with self._store.writing() as db:
                if (held := slots.job_named(db, job.id)) and not held.begun:
                    slots.release(db, job.id, slots.Ending(slots.Cause.LOST))
        elif job.sent is None:
            if now > job.created + _BROWSER_SECONDS:
                self._present(job.id)
        elif self._remote and now > job.created + _UNDELIVERED_SECONDS:
            with self._store.writing() as db:
                if slots.begin(db, job.id):
                    slots.release(db, job.id, slots.Ending(slots.Cause.FAILED, _UNDELIVERED))
        elif now > job.sent + _RESEND_SECONDS:
            self._send(job.id, jobs.c.sent == job.sent)

    def _present(self, ticket: Any) -> None:
        """A ticket starts its job once. Anything else starts nothing."""
        if isinstance(ticket, str):
            self._send(ticket, jobs.c.sent.is_(None))

    def _send(self, job_id: str, due: Any) -> None:
        with self._store.writing() as db:
            mark = update(jobs).where(jobs.c.id == job_id, due, jobs.c.worker.in_(self._slots))
            job = slots.job_named(db, job_id) if db.execute(mark.values(sent=time.time())).rowcount else None
        if job and not self._closed.is_set():
            self.manager.send(job.id, job.worker)
