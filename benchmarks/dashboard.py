"""What a user waits for in the browser, on a warm server."""

import statistics
import tempfile
import time

from playwright.sync_api import Page

from benchmarks.driving import Server, chromium, wait_for_outcome
from benchmarks.harness import Report
from optimization.core.generate import generate

FIELDS = 7
# From the click to the second animation frame after it, by when the first has been painted.
_STEP = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    await frame();
    const started = performance.now();
    document.querySelector('[aria-label="Next cover"]').click();
    await frame();
    await frame();
    return performance.now() - started;
}"""
_SOLVE = """async () => {
    const started = performance.now();
    [...document.querySelectorAll("button")].find((button) => button.innerText.trim() === "Solve").click();
    const plan = "#run-boards[data-final=true] .stepper:not([hidden])";
    while (!document.querySelector(plan)) await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return (performance.now() - started) / 1000;
}"""


def _solve(page: Page, server: Server, seed: int) -> tuple[float, float, list[float]]:
    page.goto(f"/deployments/{server.lab.create_deployment(generate('covers', sensors=200, seed=seed))}")
    page.locator(".board[data-nodes]").wait_for()
    page.wait_for_timeout(1500)
    waited = page.evaluate(_SOLVE)
    wait_for_outcome(page)
    steps = [page.evaluate(_STEP) for _ in range(10)]
    return waited, server.lab.run(page.url.rpartition("/")[2]).elapsed, steps


def run() -> list[Report]:
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page = browser.new_page(base_url=server.url, viewport={"width": 1280, "height": 720})
        _solve(page, server, FIELDS)
        time.sleep(5)  # for the solver processes to finish loading
        waits, solves, steps = zip(*(_solve(page, server, seed) for seed in range(FIELDS)), strict=True)
    changes = [milliseconds for some in steps for milliseconds in some]
    rows: list[list[str | int | float | None]] = [
        ["From pressing Solve to seeing the plan (s)", statistics.median(waits), max(waits)],
        ["Baseline: the solve alone (s)", statistics.median(solves), max(solves)],
        ["Changing cover (ms)", statistics.median(changes), max(changes)],
    ]
    method = f"`covers` on {FIELDS} fields of 200 sensors, timed inside headless Chromium at 1280×720, without a GPU."
    return [Report("Waiting in the browser", method, ["Wait", "Median", "Worst"], rows)]
