from playwright.sync_api import expect

from optimization.core.generate import generate
from tests.browser.support import open_run, wait_for_outcome
from tests.optimization.planners.covers.fields import chain, coverage_list
from tests.optimization.planners.link_tables import with_links

LAYERS = (
    "Sensing ranges",
    "Radio ranges of relays",
    "Radio ranges of sources",
    "Sensing arcs",
    "Sensor links",
    "Sink links",
    "Route used",
    "Limiting sensors",
)


def test_the_example_is_solved_and_stepped_through(page):
    page.goto("/")
    page.get_by_role("button", name="Which sensors can sleep, and when? Sleep schedule").click()
    wait_for_outcome(page)
    expect(page.locator("#run-headline")).to_contain_text("proved optimal; limited by")
    board = page.locator("#run-boards-0")
    for layer in LAYERS:
        expect(board.get_by_text(layer, exact=True)).to_be_visible()
    expect(board).to_contain_text("from 0 to")
    page.get_by_label("Next cover").click()
    expect(board).not_to_contain_text("from 0 to")

    page.get_by_text("Charts", exact=True).click()
    for title in ("Energy per cover", "Battery levels over time", "Who is awake when"):
        expect(page.get_by_text(title)).to_be_visible()


def test_positions_for_one_more_sensor_are_solved_and_listed(page, server):
    open_run(page, server, "covers", generate("covers", sensors=60))
    page.get_by_role("button", name="Where would one more sensor help?").first.click()
    expect(page.get_by_role("button", name="Add").first).to_be_visible(timeout=120_000)


def test_a_target_out_of_reach_is_named_and_its_remedy_works(page, server):
    lab = server.lab
    page.goto(f"/runs/{lab.start_run(lab.create_deployment(chain()), 'covers', {'radio_range': 90}, None)}")
    expect(page.locator("#run-headline")).to_contain_text("Target t1 cannot reach a sink")
    page.get_by_role("button", name="Raise the radio range to 101 m").click()
    expect(page.locator("#run-headline")).to_contain_text("Lasts 1.25 time units")


def test_a_coverage_list_opens_in_the_same_viewer(page, server):
    open_run(page, server, "covers", coverage_list([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1, 1, 1]))
    expect(page.locator("#run-headline")).to_contain_text("Lasts 1.5 time units, proved optimal")
    expect(page.locator("#run-boards-0")).to_contain_text("2 sources")
    expect(page.get_by_text("Where would one more sensor")).to_have_count(0)


def test_a_radio_on_measured_links_answers_in_years_with_its_delivery(page, server):
    linked = with_links(chain(), {("s1", "sink1"): 0.9, ("s2", "s1"): 0.8, ("s3", "s1"): 1})
    open_run(page, server, "covers", linked, radio="sx1276")
    expect(page.locator("#run-headline")).to_contain_text("years, proved optimal")
    expect(page.locator("#run-headline")).to_contain_text("Delivers 99.9")
    expect(page.get_by_text("Radio ranges of relays")).to_have_count(0)
