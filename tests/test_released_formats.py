"""Files that a release wrote open, whole, in every later one. Never regenerate these fixtures."""

import json
from pathlib import Path

import pytest

import motewise
from optimization.core.verifying import faults
from optimization.formats import DEPLOYMENT_WRITERS

FIXTURES = Path(__file__).parent / "fixtures"


def holds(now, then):
    """Whether all that was stored is still there. Later releases may add keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    return now == then


@pytest.mark.parametrize("planner", ["covers", "clusters", "relays", "events", "tiers", "rounds", "site"])
def test_results_of_format_1(planner):
    path = FIXTURES / f"result-v1-{planner}.json"
    result = motewise.read_result(path)
    assert result.plan
    assert faults(result) == []
    stored = json.loads(path.read_text())
    # The sentence and the metrics are worked out again from the plan.
    assert holds(
        result.metrics, {name: pytest.approx(value) for name, value in stored.pop("metrics").items()}
    )
    assert stored.pop("message") and not result.bound_verified
    assert holds(json.loads(json.dumps(result.to_dict())), stored)


def test_a_deployment_of_format_1():
    path = FIXTURES / "deployment-v1.json"
    assert holds(
        json.loads(DEPLOYMENT_WRITERS["json"].write(motewise.read(path))), json.loads(path.read_text())
    )


def test_the_public_names_remain():
    released = {"Deployment", "InputError", "Kind", "Node", "Result", "Status"}
    assert released | {"check", "generate", "read", "read_result", "solve", "write"} <= set(motewise.__all__)
