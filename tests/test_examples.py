"""The README's examples run as written, on the files that ship."""

import re
import shlex
import shutil

import pytest

from benchmarks.pages import DOCS
from motewise.cli import main

README = (DOCS.parent / "README.md").read_text(encoding="utf-8")
COMMANDS = re.findall(r"^motewise (.+)$", README.replace("\\\n", ""), re.MULTILINE)

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(DOCS.parent / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: "-".join(command.split()[:2]))
def test_a_command(command, tmp_path):
    words = shlex.split(command)
    with pytest.raises(SystemExit) as ended:
        main(words)
    assert not ended.value.code
    assert (tmp_path / words[words.index("--out") + 1]).stat().st_size


def test_the_python_example(capsys):
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1], {})
    assert re.search(r"(days|years).*Delivers 99", capsys.readouterr().out)
