"""Scoring one's own plans, and sweeping one's own methods, from Python."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from motewise import sweeping
from motewise._shadowing import require_own
from motewise.files import read_plan
from motewise.tabular import frame
from optimization.core.control import Control
from optimization.core.deployment import Deployment
from optimization.core.evaluation import plan_in, score
from optimization.core.planner import Table
from optimization.core.registry import planner_named
from optimization.core.result import Result
from optimization.core.solving import checked_time_limit, prepare, warm_up
from optimization.experiments.design import design
from optimization.experiments.writers import Findings

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def evaluate(
    planner: str, deployment: Deployment, plan: Any, /, *, time_limit: float | None = None, **settings: Any
) -> Result[Any, Any]:
    """Check a plan of your own, and score it against the planner's bound.

    Args:
        planner: Its name, such as "rounds".
        deployment: The deployment that the plan is for.
        plan: The `plan` of a result, a whole result, or the path of a JSON file with either.
        time_limit: Seconds for finding the bound.
        **settings: The rules to judge by, over those of a whole result.

    Raises:
        BrokenPlan: Its `violations` list the broken rules, and its `culprits` the nodes at fault.

    Example:
        >>> import motewise
        >>> field = motewise.generate("rounds", sensors=10)
        >>> plan = {"rounds": [{"repeat": 100, "parent": dict.fromkeys(field.sensors.ids, "sink1")}]}
        >>> evaluate("rounds", field, plan).objective
        100
    """
    given, stated = plan_in(
        planner_named(planner), read_plan(plan) if isinstance(plan, str | PathLike) else plan
    )
    task = prepare(planner, deployment, stated | settings)
    seconds = checked_time_limit(task.planner, time_limit)
    warm_up(planner)
    return score(task, given, Control(seconds))


@dataclass(frozen=True, repr=False)
class Sweep:
    """The outcome of `sweep`. A `measure` is "objective", "bound", "gap", "seconds" or a metric's name."""

    findings: Findings

    def runs(self) -> Table:
        """One row a run."""
        return self.findings.runs()

    def means(self, measure: str = "objective") -> Table:
        """One row a variant, with 95% confidence intervals and paired differences from the first."""
        return replace(self.findings, measure=measure).means()

    def frame(self) -> Any:
        """The runs as a pandas frame."""
        return frame(self.runs())

    def plot(self, measure: str = "objective") -> "Figure":
        """The means with their confidence intervals, as a Plotly figure."""
        require_own("components")
        from motewise.figures import means_figure

        self.means(measure)
        return means_figure(replace(self.findings, measure=measure))

    def __repr__(self) -> str:
        statuses = Counter(row.status for row in self.findings.rows).most_common()
        return f"<Sweep of {self.findings.title}: {', '.join(f'{n:,} {status}' for status, n in statuses)}>"


def sweep(
    source: str,
    vary: Mapping[str, Sequence[Any]] | None = None,
    /,
    *,
    repeats: int = 1,
    seed: int = 0,
    time_limit: float | None = None,
    deployment: Deployment | None = None,
    jobs: int = 1,
    **fixed: Any,
) -> Sweep:
    """Solve every combination of the varied values, on the same random fields.

    Args:
        source: A preset or, with `deployment`, a planner.
        vary: The values of each varied setting. A method or protocol may be a function of your own.
        repeats: Random fields for each combination.
        seed: That of the first field.
        time_limit: Seconds for each run.
        deployment: Solve this one instead of random fields.
        jobs: Processes. With more than one, a script needs `if __name__ == "__main__":`.
        **fixed: Settings of the planner or the generator that hold for all runs.

    Example:
        >>> sweep("rounds", {"protocol": ["leach", "direct"]}, repeats=2, sensors=20)
        <Sweep of rounds: 4 feasible>
    """
    experiment = design(
        source, vary, fixed, repeats=repeats, seed=seed, time_limit=time_limit, deployment=deployment
    )
    numbers = range(experiment.total)
    if jobs > 1:
        outcomes = [one for batch in sweeping.sweep(experiment, deployment, numbers, jobs) for one in batch]
    else:
        warm_up(experiment.planner)
        outcomes = [sweeping.solve_trial(experiment, deployment, number) for number in numbers]
    if failed := [outcome for outcome in outcomes if outcome.status == "failed"]:
        warnings.warn(f"{len(failed):,} of {len(outcomes):,} runs failed. {failed[0].message}", stacklevel=2)
    return Sweep(Findings(source, experiment, sorted(outcomes, key=lambda one: one.number), deployment))
