"""The quick size of each ready-made study: how long it takes, and how it compares with its paper."""

import statistics
import time

from benchmarks.harness import Report
from motewise.config import Config
from motewise.sweeping import sweep
from optimization.experiments.statistics import measures, summarise
from optimization.experiments.studies import Study, studies


def _row(study: Study) -> list[str | int | float | None]:
    experiment, started = study.experiment(), time.perf_counter()
    outcomes = [
        outcome
        for batch in sweep(experiment, None, range(experiment.total), Config().slots)
        for outcome in batch
    ]
    seconds = time.perf_counter() - started
    name = next(name for variant in experiment.variants for name in variant.published)
    pairs = [
        (summary.estimate.mean, variant.published[name])
        for summary, variant in zip(summarise(experiment, outcomes, name), experiment.variants, strict=True)
        if name in variant.published and summary.estimate.mean is not None
    ]
    ours, theirs = (statistics.fmean(side) for side in zip(*pairs, strict=True))
    low, high = (pick(100 * (a / b - 1) for a, b in pairs) for pick in (min, max))
    without = sum(outcome.objective is None for outcome in outcomes)
    heading = measures(experiment)[name].heading
    return [
        f"`{study.name}`",
        heading,
        ours,
        theirs,
        f"{low:+.0f}% to {high:+.0f}%",
        experiment.total,
        without,
        seconds,
    ]


def run() -> list[Report]:
    method = (
        "The quick size of each study, on all cores. Both means are over the cells of the paper's "
        "table that the quick size covers, and the range is that of our difference from it, cell by cell. "
        "Each planner's "
        "page says where its paper's inputs had to be guessed."
    )
    columns = ["Study", "Measure", "Ours", "Published", "By cell", "Runs", "No plan", "Seconds"]
    # A figure that is drawn without its values has nothing to compare with.
    rows = [_row(study) for study in studies() if any(v.published for v in study.experiment().variants)]
    return [Report("Ours against the published figures", method, columns, rows)]
