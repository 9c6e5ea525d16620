"""What a user waits for while editing, on a warm server."""

import math
import statistics
import tempfile
import time

from playwright.sync_api import Page, expect

from benchmarks.driving import Server, chromium, pixel_of
from benchmarks.harness import Report
from optimization.core.generate import generate

EDITS = 9
SIZES = (10_000, 100_000)
_BOARD = "designer-boards-0"
_PATIENCE_MS = 400_000  # the first solve may wait for the kernels to compile
# Presses an arrow key, and returns the seconds until the move is painted and until `finished` holds.
_NUDGE = """async (finished) => {
    const frame = () => new Promise(requestAnimationFrame);
    const solved = () => document.getElementById("designer-value")?.href;
    const earlier = solved();
    const done = {
        solved: () => solved() && solved() !== earlier,
        saved: () => document.getElementById("designer-saved").textContent === "Saved",
    }[finished];
    await frame();
    const started = performance.now();
    const press = new KeyboardEvent("keydown", { key: "ArrowUp", bubbles: true });
    document.querySelector(".board-stage").dispatchEvent(press);
    await frame();
    await frame();
    const painted = performance.now();
    while (!done()) await frame();
    return [(painted - started) / 1000, (performance.now() - started) / 1000];
}"""


def _open(page: Page, id: str) -> float:
    started = time.perf_counter()
    page.goto(f"/deployments/{id}")
    page.locator(".board[data-nodes]").wait_for()
    page.evaluate("new Promise((painted) => requestAnimationFrame(() => requestAnimationFrame(painted)))")
    seconds = time.perf_counter() - started
    expect(page.locator("#designer-solve")).to_be_enabled(timeout=_PATIENCE_MS)
    page.mouse.click(*pixel_of(page, "s1", _BOARD))
    return seconds


def _live_solves(page: Page, server: Server, edits: int) -> Report:
    _open(page, server.lab.create_deployment(generate("covers", sensors=200, seed=1)))
    page.get_by_role("switch", name="Solve as I edit").click()
    value = page.locator("#designer-value")
    value.wait_for(timeout=_PATIENCE_MS)
    time.sleep(5)  # for the solver processes to finish loading
    samples = []
    for _ in range(edits):
        painted, answered = page.evaluate(_NUDGE, "solved")
        solved = server.lab.run(str(value.get_attribute("href")).rpartition("/")[2]).elapsed
        samples.append((answered, solved, painted))
        time.sleep(0.5)
    page.get_by_role("switch", name="Solve as I edit").click()
    waits = ("From an edit to the new value", "Baseline: the solve alone", "From an edit to its picture")
    return Report(
        "Solve as I edit",
        f"`covers` on 200 sensors, one of which is moved {edits} times; timed inside headless Chromium.",
        ["Wait", "Median (s)", "Worst (s)"],
        [
            [wait, statistics.median(seconds), max(seconds)]
            for wait, seconds in zip(waits, zip(*samples, strict=True), strict=True)
        ],
    )


def _large(page: Page, server: Server, sensors: int) -> list[str | int | float | None]:
    side = 500 * math.sqrt(sensors / 200)
    field = generate("tiers", sensors=sensors, heads=sensors // 100, width=side, height=side)
    opened = _open(page, server.lab.create_deployment(field))
    samples = []
    for _ in range(3):
        page.wait_for_timeout(1500)
        samples.append(page.evaluate(_NUDGE, "saved"))
    return [len(field.nodes), opened, *map(statistics.median, zip(*samples, strict=True))]


def run(edits: int = EDITS, sizes: tuple[int, ...] = SIZES) -> list[Report]:
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page = browser.new_page(base_url=server.url, viewport={"width": 1280, "height": 720})
        page.set_default_timeout(_PATIENCE_MS)
        live = _live_solves(page, server, edits)
        rows = [_large(page, server, sensors) for sensors in (200, *sizes)]
    method = (
        "Fields of one density, with the `tiers` question; the smallest is the baseline. Opening is a whole "
        "page load; an edit moves one node (median of 3). Headless Chromium at 1280×720, without a GPU."
    )
    columns = ["Nodes", "Opened (s)", "Edit painted (s)", "Edit saved (s)"]
    return [live, Report("Editing large fields", method, columns, rows)]
