"""Solves the trials of experiments in one slot, a batch at a time."""

import logging
import time
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

from sqlalchemy import Row

from motewise.jobs.pipe import Clock, Line, reason_for
from motewise.store import Store, batches, blobs, slots
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError
from optimization.core.solving import checked_time_limit, warm_up

# One transaction serves a batch, which lasts about this long unless a single trial takes longer.
_BATCH_SECONDS = 0.5
_LARGEST_BATCH = 200
# A process is replaced after this long, so that nothing can pile up in it.
_SHIFT_SECONDS = 60
_log = logging.getLogger(__name__)


class _Batch(NamedTuple):
    experiment: Row
    numbers: Sequence[int]


def solve_rows(store: Store, job_id: str, line: Line) -> None:
    leaves = time.monotonic() + _SHIFT_SECONDS
    sizes: dict[str, int] = {}
    outcomes: list[batches.Outcome] = []
    seconds = 0.0
    while batch := _exchange(store, job_id, outcomes, seconds, sizes, stay=time.monotonic() < leaves):
        experiment, outcomes, began = batch.experiment, [], time.monotonic()
        with store.reading() as db:
            deployment = blobs.load_snapshot(store, db, experiment.snapshot) if experiment.snapshot else None
        for number in batch.numbers:
            outcome = _solve(store, line, experiment.spec, deployment, number)
            seconds = time.monotonic() - began
            if line.stop.is_set():
                break
            outcomes.append(outcome)
            if seconds > 2 * _BATCH_SECONDS:
                break
        line.say(Clock(store.config.max_seconds))
        sizes[experiment.id] = min(int(_BATCH_SECONDS * len(outcomes) / (seconds or 1)), _LARGEST_BATCH)


def _exchange(
    store: Store,
    job_id: str,
    outcomes: Sequence[batches.Outcome],
    seconds: float,
    sizes: dict[str, int],
    stay: bool,
) -> _Batch | None:
    """Hand in one batch and take the next, or give up the slot."""
    with store.writing() as db:
        if (job := slots.job_named(db, job_id)) is None:
            return None
        if outcomes:
            batches.record(db, job, outcomes, seconds)
        batches.hand_back(db, job_id)
        stay = stay and not job.stop and not batches.crowded_out(db, job, store.config.slots)
        if not stay or (experiment := batches.next_experiment(db)) is None:
            batches.leave(db, job_id)
            return None
        # Towards the end batches shrink, so that the slots finish together.
        size = min(sizes.get(experiment.id, 1), experiment.unclaimed // (2 * store.config.slots))
        return _Batch(experiment, batches.claim(db, job_id, experiment, max(1, size)))


def _solve(
    store: Store, line: Line, spec: Any, deployment: Deployment | None, number: int
) -> batches.Outcome:
    label, most = "", store.config.max_seconds
    line.say(Clock(max(most, 600), number))
    try:
        task, wanted, label = import_module("optimization.experiments").trial_task(spec, deployment, number)
        warm_up(task.planner.name)
        limit = min(checked_time_limit(task.planner, wanted), most)
        result = task.run(line.control(limit, number))
        snapshot, packed = blobs.pack_snapshot(task.deployment), blobs.pack_result(result)
    except Exception as error:
        if not isinstance(error, InputError):
            _log.exception("Trial %d failed", number)
        return batches.Outcome(number, label, failure=reason_for(error))
    settings = task.settings.model_dump()
    return batches.Outcome(
        number, label, batches.Solved(result.planner, settings, limit, snapshot, packed, dict(result.metrics))
    )
