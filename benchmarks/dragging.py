"""How soon a dragged node's predicted links follow it through a building."""

import statistics
import tempfile
from dataclasses import replace

import numpy as np
from playwright.sync_api import Page

from benchmarks.driving import Server, chromium, pixel_of
from benchmarks.harness import Report
from optimization.core.generate import FieldSettings, draw_field
from optimization.core.site import Wall

MOVES = 15
WALLS = 500
_SIDE = 200
_BOARD = "designer-boards-0"
# From the next move of the pointer until the links of that position are painted.
_WATCH = """() => {
    const { designer } = document.getElementById("designer");
    const frame = () => new Promise(requestAnimationFrame);
    const next = (target, name) => new Promise((done) => target.addEventListener(name, done, { once: true }));
    window.followed = next(designer.board.stage, "pointermove").then(async ({ timeStamp }) => {
        await (designer.links.layers.every(({ discs }) => discs) ? frame() : next(designer.editor, "links-around"));
        await frame();
        await frame();
        return performance.now() - timeStamp;
    });
}"""


def _waits(page: Page, id: str, moves: int) -> list[float]:
    page.goto(f"/deployments/{id}")
    page.wait_for_function("document.getElementById('designer')?.designer?.links?.layers.length")
    x, y = pixel_of(page, "s1", _BOARD)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 10, y)
    page.wait_for_timeout(3000)
    waits = []
    for move in range(moves):
        page.evaluate(_WATCH)
        page.mouse.move(x + 20 * (move % 4 - 2), y + 15 * (move % 3 - 1))
        waits.append(page.evaluate("followed"))
        page.wait_for_timeout(200)
    page.keyboard.press("Escape")
    page.mouse.up()
    return waits


def run(moves: int = MOVES) -> list[Report]:
    field = draw_field(FieldSettings(width=_SIDE, height=_SIDE, sensors=199, targets=0, sinks=1))
    random = np.random.default_rng(1)
    starts = random.uniform(0, _SIDE - 10, (WALLS, 2))
    ends = starts + 10 * np.eye(2)[random.integers(2, size=WALLS)]
    walls = tuple(Wall(x1, y1, x2, y2, "brick") for x1, y1, x2, y2 in np.hstack([starts, ends]).tolist())
    question = {"events": {"radio_range": 25}}
    cases = {
        f"Predicted by the server, among {WALLS} walls": replace(
            field, walls=walls, settings=question | {"all": {"radio": "cc2420", "environment": "rooms"}}
        ),
        "Baseline: discs, previewed in the browser": replace(field, settings=question),
    }
    rows: list[list[str | float | None]] = []
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page = browser.new_page(base_url=server.url, viewport={"width": 1280, "height": 720})
        page.set_default_timeout(400_000)  # the first links may wait for a kernel to compile
        for label, deployment in cases.items():
            waits = _waits(page, server.lab.create_deployment(deployment), moves)
            rows.append([label, statistics.median(waits), max(waits)])
    method = (
        f"One of 200 nodes on a {_SIDE} m square is dragged in {moves} steps, each timed from the pointer's move until "
        "the node's new links are painted. Headless Chromium at 1280×720, without a GPU, on a warm local server."
    )
    return [Report("Dragging a node", method, ["Links", "Median (ms)", "Worst (ms)"], rows)]
