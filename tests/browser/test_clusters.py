import re
from dataclasses import replace

from playwright.sync_api import expect

from tests.browser.support import on_board, open_run, wait_for_outcome
from tests.optimization.planners.clusters.fields import random_table, scattered

SCATTER = "Array.from(document.querySelector('.side .js-plotly-plot')?.data?.[0].y ?? [1])"


def test_generate_solve_and_scrub_the_periods(page):
    page.goto("/")
    page.get_by_role("button", name="Who leads each cluster, period by period?").click()
    wait_for_outcome(page)
    expect(page.locator("#run-headline")).to_contain_text("periods under the look-ahead policy")
    canvas = page.locator("#run-boards")
    for layer in ("Head", "Open sink", "Candidate sink", "Sensor to head", "Head to sink"):
        expect(canvas.get_by_text(layer, exact=True)).to_be_visible()

    page.wait_for_function(f"Math.min(...{SCATTER}) < 0.5 && Math.min(...{SCATTER}) > 0.3")
    page.get_by_label("Next period").click()
    expect(page.get_by_label("Go to period")).to_have_value("2")
    page.get_by_label("Progress by period").press("End")
    last = on_board(page, "board.state.scene.frames.length")
    expect(page.get_by_label("Go to period")).to_have_value(str(last))
    page.wait_for_function(f"Math.min(...{SCATTER}) < 0.02")

    page.get_by_text("Charts", exact=True).click()
    for title in ("Battery levels over time", "Energy at the end", "Energy per period", "Head rotation"):
        expect(page.locator("figcaption").get_by_text(title, exact=True)).to_be_visible()


def test_one_click_compares_all_policies(page, server):
    open_run(page, server, "clusters", scattered(1, 10, batteries=(0.1, 0.1)), heads=3)
    page.get_by_role("button", name="Run all policies").first.click()
    ticks = page.locator(".xtick:visible")
    for policy in (
        "Look-ahead, this run",
        "Balanced (M3)",
        "Least total (M1)",
        "Least peak (M2)",
        "HEED",
        "LEACH",
    ):
        expect(ticks.filter(has_text=policy)).to_be_visible()


def test_on_a_surveyed_field_with_a_radio_the_run_speaks_in_days(page, server):
    field = random_table(3, 14, 2, (20_000, 26_000), 0.6)
    field = replace(field, nodes=(field.nodes[0]._replace(mains=True), *field.nodes[1:]))
    open_run(page, server, "clusters", field, radio="at86rf231", heads=4)
    expect(page.locator("#run-headline")).to_contain_text(
        re.compile(r"years \(\d+ periods of \d+ days\).*Delivers")
    )
    page.get_by_text("Charts", exact=True).click()
    expect(page.get_by_text("Time (days)").first).to_be_visible()
    expect(page.get_by_text("Idling is sleep, sensing and self-discharge.")).to_be_visible()
