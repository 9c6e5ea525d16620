"""The how-to's code, put into a copy of the source, is a working planner."""

import re
import shutil
import subprocess
import sys

from benchmarks.pages import DOCS

USE = """
import motewise
from components.report import report
from components.scene_json import pack
from components.views.gateway import VIEW
from optimization.experiments import design
from optimization.formats import RESULT_WRITERS

line = motewise.Deployment([motewise.Node(name, motewise.Kind.SENSOR, x, 0) for name, x in zip("abc", (0, 4, 10))])
result = motewise.solve("gateway", line)
print(result.message, motewise.solve("gateway", line, radio_range=5).message)
assert "Uplink" in pack(VIEW.display(result, ()).scenes) and "Uplink" in report(result)
assert all(writer.write(result) for writer in RESULT_WRITERS.values() if writer.applies(result))
assert design("gateway", {"sensors": [5, 9]}).task(1).deployment.sensors.ids[-1] == "s9"
"""


def test_one_folder_and_one_view_are_enough(tmp_path):
    for package in ("optimization", "components", "motewise"):
        shutil.copytree(
            DOCS.parent / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    (tmp_path / "optimization/planners/gateway").mkdir()
    (tmp_path / "optimization/planners/gateway/__init__.py").touch()
    for path, code in re.findall(
        r"```python\n# (\S+)\n(.*?)```", (DOCS / "adding-a-planner.md").read_text(), re.DOTALL
    ):
        (tmp_path / path).write_text(code)
    done = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (
        done.stdout
        == "b reaches all in 6 m, proved optimal. No sensor reaches all the others. Raise the range to 6 m.\n"
    )
