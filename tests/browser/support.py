"""Starts a server, and drives the canvas."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil
from playwright.sync_api import expect

from motewise.config import Config
from motewise.lab import open_lab

ROOT = Path(__file__).parents[2]


class Server:
    """`motewise serve` on a free loopback port, with its own data folder."""

    def __init__(self, folder, command=(sys.executable, str(ROOT / "app.py"))):
        self.folder, self.command = Path(folder), command
        self.data = self.folder / "data"
        self.log = self.folder / "server.log"

    @property
    def lab(self):
        """The server's store, for setting a test up. The server solves the runs that are started here."""
        return open_lab(Config(data_dir=self.data))

    def __enter__(self):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("MOTEWISE_")}
        with self.log.open("w") as log:
            words = [*self.command, "--port", "0", "--data-dir", str(self.data)]
            self.process = psutil.Popen(
                words, cwd=self.folder, env=environment, stdout=log, stderr=subprocess.STDOUT
            )
        deadline = time.monotonic() + 180
        while not (found := re.search(r"http://[\w.]+:\d+", self.log.read_text())):
            assert self.process.poll() is None and time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.1)
        self.url = found.group()
        return self

    def __exit__(self, *_):
        family = [self.process, *self.process.children(recursive=True)]
        self.process.terminate()
        for survivor in psutil.wait_procs(family, timeout=3)[1]:
            survivor.kill()


def watch(page, url, complaints):
    """Collect console errors, and stop and collect requests to other hosts."""
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    elsewhere = re.compile(rf"^(?!{re.escape(url)}/)https?://")
    page.route(elsewhere, lambda route: (complaints.append(f"request to {route.request.url}"), route.abort()))
    return page


def open_run(page, server, planner, deployment, time_limit=None, **settings):
    """Solve on the server, and wait until the page has drawn the outcome."""
    lab = server.lab
    run_id = lab.start_run(lab.create_deployment(deployment), planner, settings, time_limit)
    page.goto(f"/runs/{run_id}")
    wait_for_outcome(page)
    return run_id


def wait_for_outcome(page):
    # The first solve may wait for the kernels to compile.
    expect(page.locator("#run-headline .badge:not(.busy)")).to_be_visible(timeout=400_000)
    expect(page.locator("#run-boards[data-final=true] #run-boards-0")).to_be_visible()


def on_board(page, expression, board="run-boards-0"):
    """Evaluate JavaScript in which `board` is the canvas."""
    return page.evaluate(
        f"(() => {{ const board = document.getElementById('{board}').board; return {expression}; }})()"
    )


def pixel_of(page, node, board="run-boards-0"):
    """Where a node is in the window, for real mouse events."""
    return page.evaluate(
        """([name, id]) => {
            const { state, camera, stage } = document.getElementById(name).board;
            const [[toX, toY], i, corner] = [camera.projection(), state.indexOf(id), stage.getBoundingClientRect()];
            return [corner.left + toX(state.scene.x[i]), corner.top + toY(state.scene.y[i])];
        }""",
        [board, node],
    )
