import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from motewise.sweeping import Outcome
from optimization.experiments import design
from optimization.experiments.statistics import estimate, summarise
from optimization.experiments.writers import EXPERIMENT_WRITERS, Findings

EXPERIMENT = design("covers", {"idle_cost": [0, 0.1]}, repeats=4)
# Trial 3 is infeasible and trial 4 failed, so only the first and last repeats are whole pairs.
ROWS = [
    Outcome(number, status, objective=value)
    for number, (status, value) in enumerate(
        [
            ("optimal", 5),
            ("optimal", 4),
            ("optimal", 7),
            ("infeasible", None),
            ("failed", None),
            ("feasible", 1),
            ("optimal", 9),
            ("optimal", 6),
        ]
    )
]


@given(st.integers(0, 10**6), st.integers(2, 200))
def test_the_interval_is_scipys(seed, size):
    values = np.random.default_rng(seed).lognormal(size=size)
    found = estimate(values)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert (found.mean - found.margin, found.mean + found.margin) == pytest.approx(tuple(expected))


def test_one_value_has_no_interval_and_none_has_no_mean():
    assert [estimate(np.array([3.0])), estimate(np.zeros(0))] == [(1, 3, None), (0, None, None)]


def test_runs_without_a_value_are_counted_and_differences_are_paired():
    first, second = summarise(EXPERIMENT, ROWS)
    assert (first.estimate.size, first.estimate.mean, first.statuses) == (3, 7, {"optimal": 3, "failed": 1})
    paired = stats.ttest_rel([4, 6], [5, 9]).confidence_interval()
    assert second.difference == pytest.approx((2, -2, paired.high + 2))


def test_the_tables_show_every_status():
    found = Findings("50% of a_b & c", EXPERIMENT, ROWS[::-1])
    assert found.means().columns[-5:] == ["In the mean", "Optimal", "Not proved", "Infeasible", "Failed"]
    assert [row[-5:] for row in found.means().rows] == [[3, 3, 0, 0, 1], [3, 2, 1, 1, 0]]
    assert found.runs().columns[:6] == ["idle_cost", "repeat", "status", "objective", "bound", "seconds"]
    assert [row[:4] for row in found.runs().rows[2:4]] == [[0, 2, "optimal", 7], [0.1, 2, "infeasible", None]]
    assert r"\caption{50\% of a\_b \& c." in EXPERIMENT_WRITERS["tex"].write(found).decode()
