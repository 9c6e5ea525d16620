"""Sweeps: their speed, their use of cores and their memory."""

import statistics
import subprocess
import sys
import tempfile
import time

import psutil

from benchmarks.driving import Server, chromium
from benchmarks.harness import Report
from optimization.experiments import design

SMALL_RUNS = 10_000
_COMMAND = [sys.executable, "-c", "from motewise.cli import main; main()", "sweep"]
_ROUND_TRIPS = """() => performance.getEntriesByType("resource")
    .filter((entry) => entry.name.includes("_dash-update")).map((entry) => entry.duration)"""


def _seconds(*words: str) -> float:
    started = time.perf_counter()
    subprocess.run([*_COMMAND, *words], check=True, capture_output=True)
    return time.perf_counter() - started


def _cores() -> Report:
    rows: list[list[str | int | float | None]] = []
    for name, words in (
        ("`tiers` base case, 50 repeats", ["tiers", "--repeats", "50"]),
        ("`clusters` base case, 30 repeats", ["clusters", "--repeats", "30"]),
    ):
        _seconds(words[0])
        one, two = (_seconds(*words, "--jobs", jobs) for jobs in ("1", "2"))
        rows.append([name, one, two, one / two])
    columns = ["Sweep", "One core (s)", "Two cores (s)", "Gain"]
    return Report("Sweeps on two cores", "`motewise sweep`, from its start to its exit.", columns, rows)


def _megabytes(process: psutil.Process) -> float:
    try:
        return process.memory_info().rss / 2**20
    except psutil.NoSuchProcess:
        return 0.0


def _many_small_runs() -> Report:
    field = {"sensors": 30, "heads": 2, "width": 60, "height": 60}
    experiment = design("tiers", {"head_range": [15, 20, 25, 30]}, field, repeats=SMALL_RUNS // 4)
    rows: list[list[str | int | float | None]] = []
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        lab, page = server.lab, browser.new_page(base_url=server.url)
        id = lab.create_experiment("Small runs", experiment.model_dump(), experiment.total)
        page.goto(f"/experiments/{id}")
        for mark in (SMALL_RUNS // 10, SMALL_RUNS // 2, SMALL_RUNS):
            largest = 0.0
            while lab.experiment(id).done < mark:
                largest = max(largest, *map(_megabytes, server.process.children(recursive=True)))
                page.wait_for_timeout(250)
            trips = page.evaluate(_ROUND_TRIPS) or [0]
            page.evaluate("performance.clearResourceTimings()")
            rows.append(
                [
                    mark,
                    lab.experiment(id).elapsed,
                    _megabytes(server.process),
                    largest,
                    statistics.median(trips),
                    max(trips),
                ]
            )
    columns = [
        "Runs ended",
        "Seconds",
        "Server (MB)",
        "Largest solver (MB)",
        "Page update, median (ms)",
        "Worst (ms)",
    ]
    method = (
        "Fields of 30 sensors on a server, with the experiment's page open. The first row is the baseline."
    )
    return Report(f"A sweep of {SMALL_RUNS:,} small runs", method, columns, rows)


def run() -> list[Report]:
    return [_cores(), _many_small_runs()]
