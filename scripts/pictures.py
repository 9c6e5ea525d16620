"""Makes the pictures in `docs/pictures/` by following the tutorials. Run `python -m scripts.pictures [NAME...]`.

It fails if a tutorial names a label that no screen showed, or quotes words or figures that no longer appear.
"""

import csv
import io
import re
import shlex
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Locator, Page, expect

from benchmarks.driving import ROOT, Server, chromium, wait_for_outcome

DOCS, EXAMPLES = ROOT / "docs", ROOT / "examples"
_PATIENCE_MS, _SETTLING_MS = 120_000, 1200


class Reader:
    """Somebody who follows a tutorial, and remembers all that the screen said."""

    def __init__(self, page: Page, tutorial: str) -> None:
        self.page, self.tutorial, self.seen = page, tutorial, ""

    def look(self) -> None:
        self.page.wait_for_timeout(_SETTLING_MS / 3)
        self.page.wait_for_function("!document.getElementById('designer')?.designer?.panel.busy")
        self.seen += self.page.locator("body").text_content() or ""

    def click(self, control: Locator) -> None:
        control.first.wait_for()
        self.look()
        control.first.click()

    def press(self, name: str) -> None:
        self.click(self.page.get_by_role("button", name=name, exact=True))

    def tab(self, name: str) -> None:
        self.click(self.page.get_by_role("tab", name=name))

    def ask(self, question: str) -> None:
        self.click(self.page.get_by_role("radio", name=question))

    def field(self, label: str) -> Locator:
        self.look()
        return self.page.locator("aside").get_by_label(label, exact=True).locator("visible=true").first

    def choose(self, label: str, option: str) -> None:
        self.click(self.field(label))
        self.click(self.page.get_by_role("option", name=option, exact=True))

    def type(self, label: str, text: str) -> None:
        self.field(label).fill(text)
        self.page.keyboard.press("Enter")

    def give(self, button: str, example: str) -> None:
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files(EXAMPLES / example)

    def attach(self, part: str, button: str, example: str) -> None:
        self.tab("Site")
        self.click(self.page.locator(".designer-part summary", has_text=part))
        self.give(button, example)
        self.press("Attach")

    def solve(self) -> None:
        self.press("Solve")
        wait_for_outcome(self.page)

    def follow_up(self, button: str) -> None:
        self.press(button)
        expect(self.page.locator("#follow-ups .listing")).to_be_visible()
        expect(self.page.locator("#follow-ups .badge.busy")).to_have_count(0)

    def picture(self, name: str, terrain: bool = False) -> None:
        """A palette makes the file small, but would turn hill shading into bands."""
        self.page.mouse.move(0, 0)
        self.page.wait_for_timeout(_SETTLING_MS)
        self.look()
        image = Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")
        if not terrain:
            image = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
        image.save(DOCS / "pictures" / f"{name}.png", optimize=True)

    def unseen(self) -> list[str]:
        """Labels are in bold. What is quoted from the screen is set as code, with a figure and a space in it."""
        labels = re.findall(r"\*\*(.+?)\*\*", self.tutorial)
        quotes = [q for q in re.findall(r"`([^`\n]+)`", self.tutorial) if " " in q and re.search(r"\d", q)]
        return [words for words in (*labels, *quotes) if words not in self.seen]


def vineyard(reader: Reader) -> None:
    """For the README."""
    reader.click(reader.page.get_by_role("button", name="A LoRa vineyard"))
    wait_for_outcome(reader.page)
    reader.picture("vineyard", terrain=True)


def field(reader: Reader) -> None:
    reader.give("Choose a file", "vineyard.csv")
    expect(reader.page.get_by_role("button", name="Open")).to_be_enabled()
    reader.picture("field-file")
    reader.press("Open")
    reader.ask("Where do relays go?")
    reader.tab("Hardware")
    reader.choose("Radio", "SX1276 (LoRa)")
    reader.choose("Surroundings", "Crops or vines")
    reader.attach("Terrain", "Attach terrain", "vineyard-terrain.tif")
    expect(reader.page.locator(".legend")).to_contain_text("Terrain")
    reader.tab("Hardware")
    reader.picture("field-site", terrain=True)
    reader.solve()
    reader.picture("field-plan", terrain=True)
    with reader.page.context.expect_page() as opened:
        reader.click(reader.page.get_by_role("link", name="sheet"))
    reader.page = opened.value
    reader.page.set_viewport_size({"width": 960, "height": 1000})
    reader.picture("field-sheet", terrain=True)


def survey(reader: Reader) -> None:
    reader.give("Choose a file", "survey-nodes.csv")
    reader.press("Open")
    reader.ask("Which sensors can sleep, and when?")
    reader.type("Sensing range", "14")
    reader.attach("Links and measurements", "Attach measurements", "survey-links.csv")
    reader.type("Required delivery", "99%")
    reader.picture("survey-links")
    reader.tab("Hardware")
    reader.choose("Radio", "AT86RF231 (802.15.4)")
    reader.type("Report interval", "10")
    reader.solve()
    reader.picture("survey-plan")
    reader.follow_up("Chart lifetime against delivery")
    reader.picture("survey-trade-off")


def protocol(reader: Reader) -> None:
    reader.click(reader.page.get_by_role("button", name="How close does a protocol come"))
    wait_for_outcome(reader.page)
    reader.press("Edit")
    reader.tab("Generator")
    reader.click(reader.field("Start from"))
    reader.look()
    reader.page.keyboard.press("Escape")
    reader.tab("Question")
    reader.choose("Protocol", "LEACH")
    reader.solve()
    reader.page.get_by_label("Go to round").fill("1100")
    reader.page.get_by_label("Go to round").blur()
    reader.picture("protocol-round")
    reader.follow_up("Compare all protocols")
    reader.picture("protocol-all")
    _check_sweep(reader.tutorial)


def _check_sweep(tutorial: str) -> None:
    """The tutorial's code and command give the tutorial's table."""
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", tutorial, re.DOTALL))
    with TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(blocks["python"], encoding="utf-8")
        program, *words = shlex.split(blocks["sh"])
        subprocess.run([Path(sys.executable).with_name(program), *words], cwd=folder, check=True)
        _, *rows = csv.reader(Path(folder, "means.csv").read_text(encoding="utf-8-sig").splitlines())
    for name, *figures in rows:
        row = " | ".join([name, *(f"{float(figure):.0f}" for figure in figures[:4] if figure)])
        if f"| {row} |" not in tutorial:
            sys.exit(f"tutorial-protocol.md lacks the row: {row}")


WALKS: dict[str, Callable[[Reader], None]] = {w.__name__: w for w in (vineyard, field, survey, protocol)}


def main() -> None:
    expect.set_options(timeout=_PATIENCE_MS)
    faults = []
    with (
        TemporaryDirectory() as folder,
        Server(folder, MOTEWISE_TILES="off") as server,
        chromium() as browser,
    ):
        for name in sys.argv[1:] or WALKS:
            path = DOCS / f"tutorial-{name}.md"
            with browser.new_context(base_url=server.url, viewport={"width": 1280, "height": 720}) as context:
                context.set_default_timeout(_PATIENCE_MS)
                reader = Reader(context.new_page(), path.read_text(encoding="utf-8") if path.exists() else "")
                reader.page.goto("/")
                WALKS[name](reader)
            faults += [f"{path.name}: no screen showed “{words}”" for words in reader.unseen()]
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
