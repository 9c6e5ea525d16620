"""A hosted lab under load: many viewers, many stored runs, and how quickly jobs start and stop."""

import http.client
import statistics
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np
import psutil
from playwright.sync_api import Browser, Request
from sqlalchemy import insert, select

from benchmarks.driving import Server, chromium
from benchmarks.harness import Report, median_seconds
from motewise import generate
from motewise.config import Config
from motewise.lab import Lab
from motewise.records import RunInfo
from motewise.store import Store, new_id
from motewise.store.schema import results, runs

VIEWERS, STORED_RUNS = 25, 5000
VISIT_SECONDS = 8
_STATIC = ("/assets/", "/_dash-component-suites/", "/_favicon")


class Call(NamedTuple):
    at: float
    path: str
    body: bytes | None


def run(viewers: int = VIEWERS, stored_runs: int = STORED_RUNS) -> list[Report]:
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        lab = server.lab
        quick = lab.create_deployment(generate("covers", sensors=200))
        start = _job_overhead(lab, quick)
        home = _home_page(server, browser, stored_runs)
        long = [_long_solve(lab, seed) for seed in (1, 2)]
        viewing = _viewers(server, browser, long, viewers)
        return [viewing, home, _jobs(start, *_stops(server, lab, long))]


def _ended(lab: Lab, run_id: str) -> RunInfo:
    deadline = time.monotonic() + 600
    while (info := lab.run(run_id)).active and time.monotonic() < deadline:
        time.sleep(0.01)
    return info


def _job_overhead(lab: Lab, deployment: str) -> float:
    def overhead() -> float:
        started = time.perf_counter()
        info = _ended(lab, lab.start_run(deployment, "covers", {}))
        return time.perf_counter() - started - info.elapsed

    # Until the server has loaded its planners, each job loads them itself.
    deadline = time.monotonic() + 400
    while overhead() > 1 and time.monotonic() < deadline:
        time.sleep(1)
    return statistics.median(overhead() for _ in range(7))


def _long_solve(lab: Lab, seed: int) -> str:
    field = lab.create_deployment(generate("covers", seed=seed, sensors=400))
    return lab.start_run(field, "covers", {"method": "published"}, 300)


def _home_page(server: Server, browser: Browser, stored_runs: int) -> Report:
    page = browser.new_page()

    def visit() -> None:
        page.goto(server.url, wait_until="commit")
        page.wait_for_function("document.querySelector(\"#home-shelves a[href*='/runs/']\")")

    visit()
    few, before = len(server.lab.runs(1000)), median_seconds(visit)
    _multiply_runs(Store(Config(data_dir=server.data)), stored_runs - few)
    after = median_seconds(visit)
    page.close()
    return Report(
        "The home page of a busy lab",
        "From asking for the address to seeing the runs in Chromium, with its scripts cached. Median of 5.",
        ["Stored runs", "Opens in (s)"],
        [[few, before], [stored_runs, after]],
    )


def _multiply_runs(store: Store, copies: int) -> None:
    with store.writing() as db:
        model = db.execute(select(runs).limit(1)).mappings().one()
        body = db.scalar(select(results.c.body).where(results.c.run_id == model["id"]))
        ids = [new_id() for _ in range(copies)]
        db.execute(
            insert(runs), [{**model, "id": id, "created": model["created"] - n} for n, id in enumerate(ids)]
        )
        db.execute(insert(results), [{"run_id": id, "body": body} for id in ids])


def _record(server: Server, browser: Browser, run_id: str) -> list[Call]:
    """What a browser asks while it opens a run and watches it."""
    page, calls, started = browser.new_page(), [], time.perf_counter()

    def note(request: Request) -> None:
        path = request.url.removeprefix(server.url)
        if path.startswith("/") and not path.startswith(_STATIC):
            calls.append(Call(time.perf_counter() - started, path, request.post_data_buffer))

    page.on("request", note)
    page.goto(f"{server.url}/runs/{run_id}")
    page.wait_for_selector("#run-headline")
    page.wait_for_timeout(1000 * max(3, VISIT_SECONDS - (time.perf_counter() - started)))
    page.close()
    return calls


def _replay(url: str, calls: Sequence[Call], delay: float) -> list[tuple[float, bool]]:
    """Each answer's time in ms, and whether it was an error."""
    time.sleep(delay)
    connection, started, answers = (
        http.client.HTTPConnection(urlsplit(url).netloc, timeout=60),
        time.perf_counter(),
        [],
    )
    for call in calls:
        time.sleep(max(0, started + call.at - time.perf_counter()))
        sent = time.perf_counter()
        try:
            connection.request(
                "POST" if call.body else "GET", call.path, call.body, {"Content-Type": "application/json"}
            )
            answer = connection.getresponse()
            failed = b"toast problem" in answer.read() or answer.status >= 400
        except (OSError, http.client.HTTPException):
            failed = True
            connection.close()
        answers.append((1000 * (time.perf_counter() - sent), failed))
    connection.close()
    return answers


def _viewers(server: Server, browser: Browser, solving: Sequence[str], viewers: int) -> Report:
    visits, lab = [_record(server, browser, run_id) for run_id in solving], server.lab
    rows: list[list[str | int | float | None]] = []
    for crowd in (1, viewers):
        with ThreadPoolExecutor(crowd) as pool:
            each = [
                pool.submit(_replay, server.url, visits[n % 2], n * VISIT_SECONDS / crowd)
                for n in range(crowd)
            ]
        times, errors = zip(*(answer for viewer in each for answer in viewer.result()), strict=True)
        still = sum(lab.run(run_id).state == "running" for run_id in solving)
        rows.append([crowd, still, len(times), sum(errors), *np.percentile(times, [50, 95]).tolist()])
    return Report(
        "Viewers during two solves",
        f"Each viewer replays what Chromium asked in the first {VISIT_SECONDS} s on the page of a running "
        f"400-sensor solve, static files aside. They arrive evenly over {VISIT_SECONDS} s, from the same machine.",
        [
            "Viewers",
            "Solves running",
            "Requests",
            "Errors",
            "Median (ms)",
            "95th percentile (ms)",
        ],
        rows,
    )


def _stops(server: Server, lab: Lab, solving: Sequence[str]) -> tuple[float, float]:
    def stop(run_id: str) -> float:
        started = time.perf_counter()
        lab.stop_run(run_id)
        _ended(lab, run_id)
        return time.perf_counter() - started

    willing = stop(solving[0])
    time.sleep(1)
    # The solver is the server's most distant descendant. Suspended, it can answer nothing.
    solver: psutil.Process = max(
        server.process.children(recursive=True), key=lambda child: len(child.parents())
    )
    solver.suspend()
    return willing, stop(solving[1])


def _jobs(start: float, willing: float, frozen: float) -> Report:
    return Report(
        "Starting and stopping",
        "The first row is all but the solve itself, from queueing a 200-sensor run to its stored result, "
        "with no browser to start it sooner. Median of 7.",
        ["What", "Time (s)"],
        [
            ["Queueing, starting and storing a run", start],
            ["Stopping a solver", willing],
            ["Stopping a solver that is frozen", frozen],
        ],
    )
