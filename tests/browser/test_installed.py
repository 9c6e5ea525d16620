"""Installed outside the checkout, from a wheel and from a git URL, `motewise` serves the same dashboard."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.driving import ROOT
from optimization.core.generate import generate
from optimization.experiments import design
from tests.browser.support import Server, open_run

SHIPPED = ("app.py", "assets", "components", "docs", "motewise", "optimization", "pages")


def run(*words, **options):
    return subprocess.run(
        [str(word) for word in words], check=True, capture_output=True, text=True, **options
    ).stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The working tree as a repository of its own."""
    folder = tmp_path_factory.mktemp("source")
    for name in (*SHIPPED, "pyproject.toml", "README.md", ".gitignore"):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, folder)
    run("git", "init", folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "commit", "-m", "All", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--no-build-isolation",
        "--wheel-dir",
        folder,
        source,
    )
    return next(folder.glob("*.whl"))


def install(what, folder):
    """A new environment that borrows our dependencies, but not our editable install."""
    venv.create(folder, symlinks=True)
    site = Path(sysconfig.get_path("purelib", vars={"base": str(folder)}))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    run(
        folder / "bin/python",
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        what,
        cwd=folder,
    )
    assert run(folder / "bin/python", "-c", "import pages; print(pages.__file__)", cwd=folder).startswith(
        str(site)
    )
    return folder / "bin/motewise"


def test_the_wheel_holds_every_file(source, wheel):
    expected = {
        re.sub("^(assets|docs)/", r"motewise/\1/", name)
        for name in run("git", "ls-files", *SHIPPED, cwd=source).split()
    }
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name} == expected


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_installed_command_serves_every_page(origin, source, wheel, tmp_path, new_page):
    command = install(wheel if origin == "wheel" else f"git+{source.as_uri()}", tmp_path / "environment")
    with Server(tmp_path, [str(command)]) as server:
        page = new_page(server)
        page.goto("/")
        expect(page.locator(".examples:not(.sites) .example")).to_have_count(
            len(list(source.glob("optimization/planners/*/planner.py")))
        )
        assert page.request.get("/healthz").ok
        page.get_by_role("button", name="Generate a field").click()
        expect(page.locator(".board[data-nodes]")).to_be_visible()
        if origin == "wheel":
            runs = [open_run(page, server, "tiers", generate("tiers", sensors=n)) for n in (200, 300)]
            experiment = design("tiers", fixed={"sensors": 200})
            experiment_id = server.lab.create_experiment("One run", experiment.model_dump(), 1)
            for path, words in (
                (f"/compare?runs={','.join(runs)}", "What differs"),
                ("/help/hosting", "Backups and upgrades"),
                ("/experiments", "10 runs"),
                (f"/experiments/{experiment_id}", "1 optimal"),
            ):
                page.goto(path)
                expect(page.locator("main")).to_contain_text(words)
            pictures = list(source.glob("docs/pictures/*.png"))
            assert pictures
            for picture in pictures:
                assert page.request.get(f"/manual/pictures/{picture.name}").body() == picture.read_bytes()
        page.close()
