import re

from playwright.sync_api import expect

from optimization.core.generate import generate
from tests.browser.support import on_board, open_run


def test_a_life_is_stepped_by_round_and_set_beside_all_protocols(page, server):
    run = open_run(page, server, "rounds", generate("rounds", sensors=12, battery=0.2), protocol="leach")
    first, last = (int(server.lab.run_result(run).metrics[f"{n}_death"]) for n in ("first", "last"))
    expect(page.get_by_label("Summary").get_by_text("First death", exact=True)).to_have_count(1)
    assert on_board(page, "board.state.scene.frames.length") < last
    expect(page.locator(".stepper-place")).to_contain_text(f"of {last:,}")
    place, caption = page.get_by_label("Go to round"), page.locator(".stepper-caption")
    place.fill(str(first))
    expect(caption).to_contain_text("12 sensors alive")
    place.fill(str(last))
    expect(caption).to_contain_text(f" {last:,}:")
    page.get_by_label("Previous round").click()
    expect(caption).to_contain_text(re.compile(rf"^Rounds? {int(place.input_value()):,}\b"))

    page.get_by_role("button", name="Compare all protocols").click()
    expect(page.locator("#follow-ups tbody tr")).to_have_count(7)
    expect(page.locator("#follow-ups .badge.busy")).to_have_count(0, timeout=400_000)
    expect(page.locator("#follow-ups .scatterlayer .trace")).to_have_count(8)
    expect(page.locator("#follow-ups tbody tr").first.locator("td").last).to_have_text(f"{last:,} rounds")
