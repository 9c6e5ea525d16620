import io
import json
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import motewise
from motewise.cli import main
from optimization.core.result import Answer
from optimization.core.solving import prepare, warm_up

FIELD = "id,kind,x,y\na,sensor,10,0\nb,sensor,0,10\nt,target,20,20\nbase,sink,0,0\nlost,sensor,,\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.csv").write_text(FIELD)

    def command(line):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        return ending.value.code, *capsys.readouterr()

    return command


def test_the_result_goes_to_standard_output_and_the_rest_does_not(run):
    status, out, err = run("solve covers field.csv --set source-cost=0.5 --set relay_cost=0.1")
    assert (status, json.loads(out)["objective"]) == (0, pytest.approx(4))
    assert "line 6" in err and "proved optimal" in err


def test_without_a_plan_the_result_is_still_written(run, tmp_path):
    status, out, err = run("solve covers field.csv --set sensing_range=1 --out result.json")
    assert (status, out) == (1, "") and "22.4 m" in err
    assert json.loads((tmp_path / "result.json").read_text())["status"] == "infeasible"
    assert run("check result.json")[0] == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve cover field.csv", "no planner called cover"),
        ("solve covers missing.csv", "Cannot read missing.csv"),
        ("solve covers .", "Cannot read ."),
        ("solve covers field.csv --set sensing_rang=1", "Did you mean sensing_range"),
        ("solve covers field.csv --set gap", "name=value"),
        ("solve covers field.csv --time-limit 0", "time limit"),
        ("solve covers field.csv --out nowhere/result.json", "no folder nowhere"),
        ("solve covers field.csv --out .", "it is a folder"),
        ("generate nothing", "no preset"),
        ("generate covers --set sensors=-1", "Sensors"),
        ("convert field.csv", "No format"),
        ("convert field.csv --to graphml", "Choose csv"),
        ("convert field.csv --to csv --column x=east", "no column “east”"),
        ("convert field.csv --to kml --origin 100,0", "not on Earth"),
        ("check field.csv", "no result"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(run, line, cause):
    status, out, err = run(line)
    assert (status, out) == (2, "") and cause in err


def test_generate_is_seeded_and_follows_the_ending(run):
    first, again, other = (run(f"generate covers --set sensors=60 --seed {seed}")[1] for seed in (1, 1, 2))
    assert first == again != other and first.count(",sensor,") == 60
    run("generate covers --set sensors=60 --seed 1 --set sensing_range=200 --out field.json")
    assert motewise.read("field.json").settings["covers"]["sensing_range"] == 200


def test_convert_reads_standard_input_with_chosen_columns(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"along;across\n1,5;2\n")))
    status, out, _ = run("convert - --to csv --column x=along --column y=across")
    assert (status, out) == (0, "id,kind,x,y,energy,rate\ns1,sensor,1.5,2,,\n")


def test_a_result_converts_to_the_run_formats_and_solves_again(run):
    run("solve covers field.csv --set source_cost=2 --out result.json")
    assert "<edge " in run("convert result.json --to graphml")[1]
    assert run("convert result.json --table covers")[1].startswith("Cover,")
    assert "8.000000000,47.000000000" in run("convert result.json --to kml --origin 47,8")[1]
    assert "plan" not in json.loads(run("convert result.json --to json --deployment")[1])
    assert json.loads(run("solve covers result.json")[1])["objective"] == pytest.approx(1)


def test_check_lists_what_a_plan_breaks(run, tmp_path):
    result = json.loads(run("solve covers field.csv")[1])
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert run("check result.json")[:2] == (0, "The plan is valid. Lifetime: 2 time units.\n")
    result["plan"]["covers"][0]["duration"] = 5
    (tmp_path / "result.json").write_text(json.dumps(result))
    status, _, err = run("check result.json")
    assert status == 1 and "spends 5" in err


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_keeps_the_best_plan(run, monkeypatch, presses):
    cover = {"duration": 1, "sources": {"a": ["t"]}, "relays": [], "next_hop": {"a": "base"}}

    def interrupted(_deployment, _settings, control):
        control.offer(lambda: Answer({"covers": [cover]}))
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        return replace(control.live.best(), stopped=control.stop_reason)

    def prepared(*arguments):
        task = prepare(*arguments)
        return replace(task, planner=replace(task.planner, methods={"auto": interrupted}))

    warm_up("covers")
    monkeypatch.setattr("motewise.terminal.prepare", prepared)
    status, out, _ = run("solve covers field.csv")
    assert (status, json.loads(out)["stopped"], json.loads(out)["objective"]) == (0, "cancelled", 1)


def test_options_without_a_command_are_those_of_serve(run):
    assert run("--version")[1].startswith("motewise ")
    status, out, _ = run("--port 9000 --help")
    assert status == 0 and "Serve the dashboard" in out and "convert" not in out


def test_starting_loads_no_dashboard_store_or_planner():
    heavy = "{'dash', 'sqlalchemy', 'numba', 'openpyxl', 'pyproj'}"
    script = f"import sys, motewise.cli; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
