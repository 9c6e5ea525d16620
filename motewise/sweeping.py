"""Runs an experiment without a server, on all cores, and keeps a journal from which it can resume."""

import json
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from motewise.own_code import packed_methods, unpack_methods
from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.errors import InputError, PlannerError
from optimization.core.solving import warm_up
from optimization.experiments import Experiment

_BATCH_SECONDS = 0.25
_LARGEST_BATCH = 100
_given: tuple[Experiment, Deployment | None]


class Outcome(NamedTuple):
    number: int
    status: str
    stopped: str | None = None
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    metrics: Mapping[str, float | None] = {}
    message: str = ""


class Journal:
    """One line a finished run, under a line that identifies the experiment."""

    def __init__(self, path: Path, experiment: Experiment, deployment: Deployment | None) -> None:
        self.path = path
        self._heading = sha256(
            json.dumps([experiment.model_dump(), deployment and deployment.to_dict()]).encode()
        ).hexdigest()

    def resume(self) -> list[Outcome]:
        """The runs that have ended. A last line that was cut short is dropped."""
        lines = self.path.read_text().split("\n")[:-1] if self.path.exists() else []
        if lines and lines[0] != self._heading:
            raise InputError(
                f"{self.path} holds an unfinished sweep with other settings. "
                "Repeat that command, delete the file, or give another --out."
            )
        whole = "".join(f"{line}\n" for line in lines)
        if whole:
            os.truncate(self.path, len(whole))
        else:
            self.path.write_text(f"{self._heading}\n", newline="\n")
        return [Outcome(*json.loads(line)) for line in lines[1:]]

    def add(self, outcomes: Sequence[Outcome]) -> None:
        with self.path.open("a", newline="\n") as file:
            file.writelines(f"{json.dumps(outcome)}\n" for outcome in outcomes)


def sweep(
    experiment: Experiment, deployment: Deployment | None, numbers: Sequence[int], workers: int
) -> Generator[list[Outcome], None, None]:
    """Solve these trials, and yield them in batches as they end."""
    waiting = list(numbers)[::-1]
    while waiting:
        lost = yield from _until_a_crash(experiment, deployment, waiting, workers, singly=False)
        # A crash takes every running batch with it; only a trial that also crashes alone has failed.
        while lost:
            for number in (yield from _until_a_crash(experiment, deployment, lost, 1, singly=True)):
                yield [Outcome(number, "failed", message="The solver crashed, or ran out of memory.")]


def _until_a_crash(
    experiment: Experiment, deployment: Deployment | None, waiting: list[int], workers: int, singly: bool
) -> Generator[list[Outcome], None, list[int]]:
    """Takes trials off the end of `waiting`. Returns those that were lost with a dead process."""
    context = multiprocessing.get_context("spawn")
    # Closing this pipe, or the death of this process, ends the workers at once.
    lifeline, held = context.Pipe(duplex=False)
    running: dict[Future[list[Outcome]], list[int]] = {}
    size, (at_once, largest) = 1, (1, 1) if singly else (2 * workers, _LARGEST_BATCH)
    with ProcessPoolExecutor(
        workers, context, _start_worker, (experiment, deployment, lifeline, packed_methods())
    ) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < at_once:
                    batch = waiting[-max(1, min(size, len(waiting) // (4 * workers))) :]
                    running[pool.submit(_solve_batch, batch[::-1])] = batch
                    del waiting[-len(batch) :]
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    outcomes = future.result()
                    del running[future]
                    size = min(
                        largest,
                        int(_BATCH_SECONDS * len(outcomes) / (sum(o.seconds for o in outcomes) + 1e-3)),
                    )
                    yield outcomes
        except BrokenProcessPool:
            return [number for batch in running.values() for number in batch]
        finally:
            held.close()
    return []


def _start_worker(
    experiment: Experiment, deployment: Deployment | None, lifeline: Any, methods: bytes
) -> None:
    global _given
    unpack_methods(methods)
    _given = experiment, deployment
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        try:
            lifeline.recv()
        finally:
            os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    warm_up(experiment.planner)


def _solve_batch(numbers: Sequence[int]) -> list[Outcome]:
    return [solve_trial(*_given, number) for number in numbers]


def solve_trial(experiment: Experiment, deployment: Deployment | None, number: int) -> Outcome:
    started = time.perf_counter()
    try:
        task = experiment.task(number, deployment)
        result = task.run(Control(experiment.time_limit))
    except Exception as error:
        reason = (
            str(error) if isinstance(error, InputError | PlannerError) else f"The planner failed: {error!r}"
        )
        return Outcome(number, "failed", seconds=time.perf_counter() - started, message=reason)
    message = result.message if result.plan is None else ""
    return Outcome(
        number,
        result.status,
        result.stopped,
        result.objective,
        result.bound,
        result.seconds,
        result.metrics,
        message,
    )
