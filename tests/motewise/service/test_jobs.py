"""Solves in the processes of a real server."""

import os
import shutil
import signal
import tempfile
from pathlib import Path

import psutil
import pytest
import requests

from motewise.config import Config
from motewise.lab import open_lab
from tests.motewise.service.clock import Clock
from tests.motewise.service.support import ended, gone, toy_server, until
from tests.motewise.service.toy import field, gated

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("toy_planner")]


@pytest.fixture(scope="module", params=["fork", "spawn"])
def start_method(request):
    return request.param


@pytest.fixture(scope="module")
def folder(tmp_path_factory, start_method):
    return tmp_path_factory.mktemp(start_method)


@pytest.fixture(scope="module")
def clock(folder):
    return Clock(folder / "clock")


@pytest.fixture(scope="module")
def server(folder, clock, start_method):
    with toy_server(folder, start_method=start_method, max_memory_mb=600, TOY_CLOCK=clock.path) as running:
        yield running


@pytest.fixture
def lab(server, folder):
    return open_lab(Config(data_dir=folder))


def start(lab, method, time_limit=200):
    return lab.start_run(lab.create_deployment(field()), "toy", {"method": method}, time_limit)


def start_deaf(lab, time_limit=3600):
    """The run, once its plan is stored, and the pids of its solver and of the solver's child."""
    run = start(lab, "deaf", time_limit)
    until(lambda: lab.run(run).result_version and lab.run(run).activity[:1].isdigit())
    return run, [int(pid) for pid in lab.run(run).activity.split()]


def call(server, dependency, value):
    body = {"output": dependency["output"], "inputs": [dependency["inputs"][0] | {"value": value}]}
    outputs = {"outputs": [] if dependency["no_output"] else {"id": "job-receipt", "property": "data"}}
    return requests.post(f"{server.url}/_dash-update-component", json=body | outputs).json()


def test_a_run_is_solved_with_no_browser_open(lab):
    info = ended(lab, start(lab, "auto"))
    assert (info.state, info.status, info.message) == ("finished", "optimal", "Chose 3, proved optimal.")
    assert lab.run_result(info.id).plan == {"chosen": ["s0", "s1", "s2"]}


def test_a_users_own_plan_is_scored_against_the_planners_bound(lab):
    run = lab.start_run(lab.create_deployment(field()), "toy", {}, plan={"chosen": ["s1", "s2"]})
    for id in run, lab.restart_run(run):
        info = ended(lab, id)
        assert (info.status, info.objective, info.bound, info.bound_verified) == ("feasible", 2, 3, True)


def test_a_page_hands_the_browser_a_ticket_for_the_background_callback(lab, server):
    by_input = {d["inputs"][0]["id"]: d for d in requests.get(f"{server.url}/_dash-dependencies").json()}
    assert by_input["job-ticket"]["background"]
    requests.post(f"{server.url}/rounds/held")
    try:
        id = lab.create_deployment(field())
        ticket = call(server, by_input["solve"], id)["sideUpdate"]["job-ticket"]["data"]
        for presented in (ticket, ticket, "forged", {"not": "text"}):
            assert "job" in call(server, by_input["job-ticket"], presented)
        info = ended(lab, lab.runs(1, deployment_id=id)[0].id)
    finally:
        requests.post(f"{server.url}/rounds/free")
    assert (info.status, info.result_version) == ("optimal", 1)


def test_progress_and_the_best_plan_show_live_and_stop_keeps_the_plan(lab):
    run = start(lab, "patient")
    until(lambda: lab.run(run).activity == "Choosing" and lab.run_result(run))
    info = lab.run(run)
    assert (info.state, info.objective, info.bound, info.history[-1].value) == ("running", 1, 3, 1)
    lab.stop_run(run)
    assert ended(lab, run).result_version > info.result_version
    assert (lab.run_result(run).objective, lab.run_result(run).stopped) == (2, "cancelled")


def test_a_queued_run_starts_when_a_slot_frees(lab):
    first, second, third = start(lab, "patient"), start(lab, "patient"), start(lab, "patient", 0.1)
    until(lambda: lab.run_result(first) and lab.run_result(second))
    assert lab.run(third).place == 1
    lab.stop_run(first)
    assert ended(lab, third).stopped == "time_limit"
    lab.stop_run(second)
    ended(lab, second)


def test_a_solver_that_ignores_stop_or_its_time_limit_is_ended_with_its_children(lab, clock):
    (overdue, pids), (stopped, more_pids) = start_deaf(lab, 0.1), start_deaf(lab)
    lab.stop_run(stopped)
    for run in stopped, overdue:
        ended(lab, run, lambda: clock.advance(1))
    for run, why in (stopped, "cancelled"), (overdue, "time_limit"):
        assert (lab.run(run).state, lab.run(run).objective) == ("finished", 1)
        assert (lab.run_result(run).plan, lab.run_result(run).stopped) == ({"chosen": ["s0"]}, why)
    until(lambda: all(map(gone, pids + more_pids)))


def test_a_frozen_solver_holds_up_nobody(lab, clock):
    run, (solver, _) = start_deaf(lab)
    os.kill(solver, signal.SIGSTOP)
    assert ended(lab, start(lab, "auto")).status == "optimal"
    lab.stop_run(run)
    assert (ended(lab, run, lambda: clock.advance(1)).stopped, lab.run_result(run).objective) == (
        "cancelled",
        1,
    )


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        ("crash", "crashed (Killed)"),
        ("raise", "ZeroDivisionError"),
        ("cheat", "failed its check"),
        ("swell", "limit of 600 MB"),
    ],
)
def test_a_solver_that_breaks_leaves_a_failed_run_with_the_reason(lab, method, reason):
    info = ended(lab, start(lab, method))
    assert info.state == "failed"
    assert reason in info.message


def finished(lab, id):
    until(lambda: lab.experiment(id).state == "finished")
    return sorted(lab.experiment_rows(id))


def test_a_sweep_gives_one_row_a_trial_and_counts_its_failures(lab):
    spec = {"3": {"refuse": True}, "40": {"method": "crash"}, "41": {"method": "raise"}}
    id = lab.create_experiment("Sweep", spec, 300)
    rows = finished(lab, id)
    assert [row.number for row in rows] == list(range(300))
    assert {row.number: row.message[:18] for row in rows if row.status != "optimal"} == {
        3: "This field cannot ",
        40: "The solver crashed",
        41: "The solver failed.",
    }
    assert [row.sequence for row in lab.experiment_rows(id, after=297)] == [298, 299, 300]
    row = rows[7]
    assert (row.objective, row.metrics["seed"], row.label) == (3, 7, "Trial 7")
    assert (lab.run(row.run_id).experiment_id, lab.run_result(row.run_id).deployment) == (id, field(3))
    assert row.run_id not in {info.id for info in lab.runs(999)}


def test_a_long_sweep_lets_a_solve_through_and_stops_without_keeping_half_a_trial(lab):
    id = lab.create_experiment("Endless", {"all": {"method": "patient"}}, 50)
    assert ended(lab, start(lab, "auto")).status == "optimal"
    assert ended(lab, start(lab, "auto")).status == "optimal"
    lab.stop_experiment(id)
    assert len(finished(lab, lab.create_experiment("Next", {}, 4))) == 4
    assert (lab.experiment(id).state, lab.experiment_rows(id)) == ("stopped", [])


def test_a_stopped_sweep_resumes_where_it_was(lab, folder):
    id = lab.create_experiment("Sweep", gated(range(30, 60)), 60, field(2))
    until(lambda: lab.experiment(id).done)
    lab.stop_experiment(id)
    before = lab.experiment_rows(id)
    lab.resume_experiment(id)
    (folder / "gate").touch()
    assert [(row.number, row.objective) for row in finished(lab, id)] == [(n, 2) for n in range(60)]
    assert lab.experiment_rows(id)[: len(before)] == before


def test_where_solvers_are_spawned_a_quick_solve_leaves_its_solver_for_the_next(lab, start_method):
    def solver():
        return lab.run_result(ended(lab, start(lab, "tell")).id).metrics["process"]

    # The solver returns to the pool a moment after its run has finished, and two may be kept.
    seen = [solver() for _ in range(8)]
    assert len(set(seen)) == 8 if start_method == "fork" else len(set(seen)) < 8


def test_only_a_solve_that_is_not_quick_loses_its_priority(lab, server, clock):
    run, (solver, _) = start_deaf(lab)
    usual = psutil.Process(server.process.pid).nice()
    assert psutil.Process(solver).nice() == usual
    until(lambda: clock.advance(1) or psutil.Process(solver).nice() == min(usual + 5, 19))
    lab.stop_run(run)
    ended(lab, run, lambda: clock.advance(1))


def test_solves_go_on_after_the_temp_folder_is_cleaned_and_the_log_says_so(tmp_path):
    with tempfile.TemporaryDirectory() as temp, toy_server(tmp_path, TMPDIR=temp) as server:
        lab = open_lab(Config(data_dir=tmp_path))
        assert ended(lab, start(lab, "auto")).status == "optimal"
        for folder in Path(temp).iterdir():
            shutil.rmtree(folder)
        assert ended(lab, start(lab, "auto")).status == "optimal"
        assert f"was removed from {temp}" in server.output
        assert requests.get(f"{server.url}/readyz").text == "ready\n"


@pytest.mark.parametrize(
    ("how", "started"), [(signal.SIGKILL, "fork"), (signal.SIGTERM, "fork"), (signal.SIGKILL, "spawn")]
)
def test_the_servers_end_interrupts_its_runs_and_leaves_no_solver_behind(tmp_path, how, started):
    with toy_server(tmp_path, start_method=started) as server:
        lab = open_lab(Config(data_dir=tmp_path))
        run, pids = start_deaf(lab)
        pids += [child.pid for child in psutil.Process(server.process.pid).children(recursive=True)]
        os.kill(server.process.pid, how)
        assert (ended(lab, run).state, lab.run_result(run).objective) == ("interrupted", 1)
        until(lambda: all(map(gone, pids)))
