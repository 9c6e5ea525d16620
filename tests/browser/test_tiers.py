from playwright.sync_api import expect

from tests.browser.support import on_board, open_run, pixel_of, wait_for_outcome
from tests.optimization.planners.tiers.fields import CHAIN_RANGES, chain, parallel_arcs


def test_generate_solve_and_open_a_cluster(page):
    page.goto("/")
    page.get_by_role("button", name="What are the cheapest routes to each cluster head?").click()
    wait_for_outcome(page)
    expect(page.locator("#run-headline")).to_contain_text("of 10,000 sensors to 100 heads")
    expect(page.locator("#run-headline")).to_contain_text("proved optimal")
    field = page.locator("#run-boards-0")
    expect(field).to_have_attribute("data-nodes", "10100")
    for layer in ("Unconnected sensor", "Coverage hole"):
        expect(field.get_by_text(layer)).to_be_visible()

    page.mouse.click(*pixel_of(page, "h1"))
    for place, title in enumerate(("Starting tree:", "Spanning tree:", "Optimum:")):
        expect(page.locator(f"#run-boards-{place}")).to_contain_text(title)
    expect(page.locator("#run-picked")).to_contain_text("→ h")
    assert 1 < on_board(page, "board.state.count", "run-boards-2") < 500

    page.get_by_label("Clear the choice").click()
    expect(field).to_have_attribute("data-nodes", "10100")
    page.get_by_text("Charts", exact=True).click()
    for title in ("Cost by cluster", "Saving by cluster"):
        expect(page.get_by_text(title)).to_be_visible()


def test_a_blocked_cluster_is_named_and_its_remedy_works(page, server):
    lab = server.lab
    run_id = lab.start_run(lab.create_deployment(chain()), "tiers", CHAIN_RANGES | {"link_capacity": 1}, None)
    page.goto(f"/runs/{run_id}")
    expect(page.locator("#run-headline")).to_contain_text("The cluster of “h” cannot drain: sensors c")
    page.get_by_role("button", name="Raise the link capacity to 2 data units").click()
    expect(page.locator("#run-headline")).to_contain_text("for 300 cost units, proved optimal")


def test_a_flow_network_is_drawn_with_labelled_arcs(page, server):
    open_run(page, server, "tiers", parallel_arcs())
    expect(page.locator("#run-picked")).to_contain_text("s → m → t")
    assert "9; 1 to 9; 1" in on_board(page, "board.graph.cy.edges().map(edge => edge.data('label'))")
