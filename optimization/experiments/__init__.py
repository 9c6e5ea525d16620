"""Experiments: one question put many times, with varied settings on shared random fields."""

from optimization.experiments.design import Experiment, Variant, design, trial_task

__all__ = ["Experiment", "Variant", "design", "trial_task"]
