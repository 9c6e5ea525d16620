"""A cached kernel is used again exactly as long as nothing that it was compiled from has changed."""

import os
import sys
from types import ModuleType

import pytest

from optimization.kernels import cache

CALLEE = """
from typing import NamedTuple
from numba import njit
STEP = 1
class Pair(NamedTuple):
    a: int
    b: int
@njit(cache=True)
def step(x):
    return x + STEP
"""
CALLER = """
from numba import njit
from optimization.made_up import step
@njit(cache=True)
def kernel(pair):
    return step(pair.a)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    return tmp_path


@pytest.fixture
def release(folder, monkeypatch):
    """Loads two files as a new process would. Gives the kernel's answer, and whether it came from the cache."""

    def load(callee=CALLEE, caller=CALLER):
        for name, source in ("optimization.made_up", callee), ("optimization.made_up_too", caller):
            monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
            exec(source, vars(module))
        answer = module.kernel(sys.modules["optimization.made_up"].Pair(10, 20))
        return answer, bool(module.kernel.stats.cache_hits)

    return load


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("STEP = 1", "STEP = 2", 12),
        ("x + STEP", "x - STEP", 9),
        ("a: int\n    b: int", "b: int\n    a: int", 21),
    ],
    ids=["constant", "callee", "fields"],
)
def test_a_change_in_another_file_compiles_the_kernel_anew(release, old, new, answer):
    assert release() == (11, False)
    assert release(CALLEE.replace(old, new)) == (answer, False)
    assert release() == (11, True)


def test_other_code_in_the_same_file_does_not(release):
    release()
    assert release(f"UNUSED = 5\n{CALLEE}", f"# A comment\n{CALLER}") == (11, True)


def test_a_damaged_file_is_replaced(release, folder):
    release()
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes()[:100])
    assert [release(), release()] == [(11, False), (11, True)]


def test_files_that_were_not_used_for_months_are_removed(release, folder):
    (folder / "old.kernel").touch()
    os.utime(folder / "old.kernel", (0, 0))
    release()
    assert sorted(path.name.partition("-")[0] for path in folder.iterdir()) == ["kernel", "step"]


def test_without_any_folder_kernels_still_run(release, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: None)
    assert [release(), release()] == [(11, False), (11, False)]


def test_the_folder_is_the_first_that_can_be_written_and_is_private(tmp_path, monkeypatch):
    (blocked := tmp_path / "file").touch()
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(blocked))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    found = cache.folder.__wrapped__()
    assert (found.parent, found.stat().st_mode & 0o777) == (tmp_path, 0o700)
    found.chmod(0o777)
    assert cache.folder.__wrapped__() is None
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    assert cache.folder.__wrapped__() == tmp_path / "chosen" / "motewise"
