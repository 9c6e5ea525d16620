"""What was acknowledged survives a killed server and a full disk."""

import contextlib
import itertools
import os
import random
import resource
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from sqlalchemy import event

from motewise import solve
from motewise.config import Config
from motewise.lab import Lab, StoreUnavailable, open_lab
from motewise.records import Actor
from motewise.store.migrations import open_store
from tests.motewise.service.support import assert_solved_the_site, ended, toy_server, until
from tests.motewise.service.toy import REAL, field, gated, site

pytestmark = pytest.mark.usefixtures("toy_planner")


def assert_intact(folder):
    with open_store(Config(data_dir=folder)).reading() as db:
        assert db.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"


def keep_posting(url_for, acknowledge, pause):
    """Until the server is gone."""
    with contextlib.suppress(requests.RequestException):
        for _ in range(5000):
            answer = requests.post(url := url_for(), timeout=100)
            if answer.ok and answer.text:
                acknowledge(url, answer.text)
            time.sleep(pause)


@pytest.mark.slow
def test_twenty_kills_lose_no_acknowledged_edit_and_no_finished_run(tmp_path):
    lab = open_lab(Config(data_dir=tmp_path))
    edited, solved = lab.create_deployment(field()), lab.create_deployment(field())
    names, chance = itertools.count(), random.Random(0)
    saved, started, finished = [], [], set()

    def note_finished():
        finished.update(info.id for info in lab.runs(1000) if info.state == "finished")
        return len(finished)

    def use_and_kill(server, pool, early):
        """An early kill comes while the first solver starts; a late one in a stream of solves."""
        edits, runs = len(saved), note_finished()
        edit = lambda: f"{server.url}/add/{edited}/n{next(names)}"  # noqa: E731
        pool.submit(keep_posting, edit, lambda url, _: saved.append(url.rpartition("/")[2]), 0.02)
        start = lambda: f"{server.url}/solve/{solved}?pause=0.05"  # noqa: E731
        pool.submit(keep_posting, start, lambda _, run: started.append(run), 0.1)
        until(lambda: len(saved) > edits + 2 and (early or note_finished() > runs))
        time.sleep(chance.uniform(0, 0.2))
        note_finished()
        server.kill()

    for kill in range(20):
        with (
            ThreadPoolExecutor(2) as pool,
            toy_server(tmp_path, slots=1, max_queued=3, silence_seconds=3) as server,
        ):
            use_and_kill(server, pool, early=kill % 2)

    with toy_server(tmp_path, silence_seconds=3):
        states = {run: ended(lab, run).state for run in started}
    assert set(saved) <= set(lab.deployment(edited).deployment.by_id)
    assert set(states.values()) <= {"finished", "interrupted"}
    assert all(lab.run(run).state == "finished" and lab.run_result(run).objective == 3 for run in finished)
    assert_intact(tmp_path)


@pytest.mark.slow
def test_after_a_power_cut_runs_are_interrupted_and_the_queue_and_a_sweep_carry_on(tmp_path):
    lab = open_lab(Config(data_dir=tmp_path))
    id = lab.create_deployment(field())
    sweep = lab.create_experiment("Sweep", gated(range(60, 100)), 100)
    expected = solve(REAL, site())
    with toy_server(tmp_path, slots=2, TOY_REAL=1) as server:
        until(lambda: lab.experiment(sweep).done)
        running = lab.start_run(id, "toy", {"method": "patient"}, 3600)
        real = lab.start_run(lab.create_deployment(site()), REAL, {}, 3600)
        queued = lab.start_run(id, "toy", {})
        until(lambda: lab.run_result(running) and lab.run_result(real))
        server.kill()
    before = lab.experiment_rows(sweep)
    (tmp_path / "gate").touch()
    with toy_server(tmp_path, silence_seconds=2, TOY_REAL=1):
        assert (ended(lab, running).state, lab.run_result(running).objective) == ("interrupted", 1)
        restarted = lab.restart_run(real)
        for run, state in (real, "interrupted"), (restarted, "finished"):
            assert ended(lab, run).state == state
            assert_solved_the_site(lab, run, expected)
        assert ended(lab, queued).status == "optimal"
        until(lambda: lab.experiment(sweep).state == "finished")
        again = lab.restart_run(running)
        assert until(lambda: lab.run_result(again)).settings.method == "patient"
    rows = lab.experiment_rows(sweep)
    assert rows[: len(before)] == before
    assert sorted((row.number, row.objective) for row in rows) == [(n, 1 + n % 5) for n in range(100)]


@contextlib.contextmanager
def no_more_pages(store):
    """SQLite then gives the error that it gives for a full disk."""

    def cap(connection, _):
        connection.execute("PRAGMA max_page_count=1")

    store.close()
    event.listen(store.engine, "connect", cap)
    yield
    event.remove(store.engine, "connect", cap)
    store.close()


@contextlib.contextmanager
def no_larger_files(_store):
    """The system then refuses a write half way through."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("full", [no_more_pages, no_larger_files])
def test_a_full_disk_gives_a_message_and_leaves_the_store_intact(tmp_path, full):
    store = open_store(Config(data_dir=tmp_path))
    lab = Lab(store, Actor())
    id, image = lab.create_deployment(field()), b"\xff\xd8\xff" + os.urandom(2**21)
    with full(store):
        with pytest.raises(StoreUnavailable, match="disk is full"):
            lab.set_background(id, image, "image/jpeg", (0, 0, 1, 1))
        assert (lab.deployment(id).deployment, lab.background_image(id)) == (field(), None)
    lab.set_background(id, image, "image/jpeg", (0, 0, 1, 1))
    assert lab.background_image(id).data == image
    assert_intact(tmp_path)


def test_waiting_work_says_that_the_disk_is_full(tmp_path, monkeypatch):
    lab = open_lab(Config(data_dir=tmp_path))
    run = lab.start_run(lab.create_deployment(field()), "toy", {})
    sweep, stopped = (lab.create_experiment("Sweep", {}, 3) for _ in range(2))
    lab.stop_experiment(stopped)
    assert (lab.run(run).activity, lab.experiment(sweep).holdup) == ("", "")
    usage = shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=4096))
    assert "disk is full" in lab.run(run).activity
    assert "disk is full" in lab.experiment(sweep).holdup
    assert not lab.experiment(stopped).holdup
