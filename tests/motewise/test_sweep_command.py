import csv
import io
import subprocess
import sys

import psutil
import pytest

from motewise import sweeping
from motewise.cli import main
from optimization.experiments import design
from tests.motewise.service.support import gone, until

COMMAND = [sys.executable, "-c", "from motewise.cli import main; main()", "sweep"]
# The same, but it waits for its end once ten runs are in the journal, however fast the machine is.
STALLING = """
import signal
from motewise.cli import main
from motewise.sweeping import Journal

def add(journal, outcomes, add=Journal.add):
    add(journal, outcomes)
    if journal.path.read_text().count("\\n") > 10:
        print(flush=True)
        signal.pause()

Journal.add = add
main()
"""
SMALL = ["tiers", "--set", "sensors=300", "--set", "heads=5", "--set", "width=200", "--set", "height=200"]


def table(text):
    return [
        {name: cell for name, cell in row.items() if name != "seconds"}
        for row in csv.DictReader(io.StringIO(text))
    ]


@pytest.mark.slow
def test_a_sweep_killed_halfway_resumes_to_the_same_table(tmp_path):
    words = [*COMMAND, *SMALL, "--vary", "head_range=30,50", "--repeats", "30"]
    out, journal = tmp_path / "sweep.csv", tmp_path / "sweep.csv.partial"
    stalling = [sys.executable, "-c", STALLING, *words[3:], "--out", out, "--jobs", "1"]
    process = psutil.Popen(stalling, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdout.readline()
    workers = process.children()
    process.kill()
    process.wait()
    until(lambda: all(gone(worker.pid) for worker in workers))
    first = journal.read_text().split("\n")[1]
    journal.write_text(journal.read_text() + '[59, "opt')

    resumed = subprocess.run([*words, "--out", out], capture_output=True, text=True, check=True)
    whole = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "Resuming" in resumed.stderr
    assert len(table(whole.stdout)) == 60
    assert table(out.read_text()) == table(whole.stdout)
    assert next(csv.DictReader(io.StringIO(out.read_text())))["seconds"] in first, (
        "an ended run was solved again"
    )
    assert not journal.exists()


@pytest.mark.slow
def test_a_dead_worker_loses_no_run():
    experiment = design("tiers", fixed={"sensors": 200, "heads": 5}, repeats=60)
    before, outcomes = set(psutil.Process().children()), []
    for batch in sweeping.sweep(experiment, None, range(60), 1):
        if not outcomes:
            next(
                c for c in set(psutil.Process().children()) - before if "spawn_main" in " ".join(c.cmdline())
            ).kill()
        outcomes += batch
    assert sorted(outcome.number for outcome in outcomes) == list(range(60))
    assert {outcome.status for outcome in outcomes} == {"optimal"}


def test_a_run_that_cannot_be_set_up_is_a_failed_row():
    outcome = sweeping.solve_trial(design("covers", {"targets": [0]}), None, 0)
    assert outcome.status == "failed"
    assert "no target" in outcome.message


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["covers", "--vary", "sensors"], "name=value"),
        (["covers", "--measure", "joy"], "no measure called joy"),
        (["covers-table-9"], "no study called"),
        (["covers", "--out", "{folder}/other.csv"], "unfinished sweep with other settings"),
    ],
)
def test_bad_input_exits_with_2(words, message, tmp_path, capsys):
    (tmp_path / "other.csv.partial").write_text("another\n")
    with pytest.raises(SystemExit) as exit:
        main(["sweep", *(word.format(folder=tmp_path) for word in words)])
    assert exit.value.code == 2
    assert message in capsys.readouterr().err
