"""What every benchmark shares. A benchmark is a module here with `run() -> list[Report]`."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from optimization.core.phrases import number

T = TypeVar("T")


@dataclass(frozen=True)
class Report:
    """One table of the benchmarks page. `method` says in a sentence or two what was measured."""

    title: str
    method: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | int | float | None]]

    def markdown(self) -> str:
        lines = [self.columns, ["---"] * len(self.columns), *([_cell(c) for c in row] for row in self.rows)]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"### {self.title}\n\n{self.method}\n\n{table}\n"


def _cell(value: str | int | float | None) -> str:
    return "–" if value is None else value if isinstance(value, str) else number(value, 3)


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def with_peak_memory(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Run a module-level function in a fresh process: its value, and the peak resident MB, imports included."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, work, *arguments).result()


def _measure(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    value = work(*arguments)
    if sys.platform == "linux":
        # getrusage would also count the parent's peak, which survives exec.
        return value, int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
