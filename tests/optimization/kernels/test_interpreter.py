import json
import os
import subprocess
import sys

import numpy as np
import pytest
from numba import njit

import motewise
from optimization.kernels import NotCompiled, cache, without_compiling

# In a process whose cache is empty. The limits only end a hang.
UNCOMPILED = """
import json, motewise, sys
from optimization.core.control import Control
from optimization.core.solving import prepare
from optimization.core.warming import load_compiled, try_uncompiled

for planner, sizes in json.loads(sys.argv[1]).items():
    assert not load_compiled(planner)
    task = prepare(planner, motewise.generate(planner, seed=1, **sizes), {})
    result = try_uncompiled(task, task.run, Control(600), 600)
    print(json.dumps([result.to_dict()[key] for key in ("status", "objective", "bound")]))
"""


@pytest.fixture
def ours(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)

    def decorate(function):
        function.__module__ = "optimization.made_up"
        return njit(cache=True)(function)

    return decorate


def test_a_kernel_runs_as_python_and_returns_what_compiled_code_would(ours):
    @ours
    def ends(values):
        return values[0], values[-1] / 2

    with without_compiling(100):
        found = ends(np.arange(4))
    assert (found, list(map(type, found)), ends.signatures) == ((0, 1.5), [int, float], [])


def test_an_endless_kernel_is_stopped(ours):
    @ours
    def spin():
        while True:
            for _ in range(10):
                pass

    with pytest.raises(NotCompiled), without_compiling(0.01):
        spin()


def test_an_integer_that_python_would_wrap_around_is_left_to_the_compiler(ours):
    @ours
    def square(values):
        return values[0] * values[0]

    large = np.array([100_000], np.int32)
    with pytest.raises(NotCompiled), without_compiling(100):
        square(large)
    assert square(large) == 10**10


@pytest.mark.slow
def test_uncompiled_planners_prove_what_compiled_ones_do(tmp_path):
    sizes = {"covers": {}, "tiers": {"sensors": 300, "heads": 5, "width": 200, "height": 200}}
    words = [sys.executable, "-c", UNCOMPILED, json.dumps(sizes)]
    found = subprocess.check_output(words, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}).splitlines()
    for (planner, size), line in zip(sizes.items(), found, strict=True):
        compiled = motewise.solve(planner, motewise.generate(planner, seed=1, **size))
        assert json.loads(line) == ["optimal", *[pytest.approx(compiled.objective, rel=1e-4)] * 2]
    assert list(tmp_path.rglob("*.kernel")) == []
