import re

import pytest
from defusedxml import ElementTree
from playwright.sync_api import expect

from optimization.examples import EXAMPLES
from tests.browser.designing import at, button, expect_nodes, setting, wait_until_ready
from tests.browser.support import exported, open_run, pixel_of, wait_for_outcome
from tests.optimization.planners.relays.fields import deployment

# Two groups, about 220 m apart from south to north.
MEADOW = (
    "id,lat,lon\na,47.0000,8.0000\nb,47.0002,8.0003\nc,47.0020,8.0010\nd,47.0021,8.0014\ne,47.0018,8.0012\n"
)


def test_upload_place_a_sink_solve_fail_a_relay_and_export_a_map(page):
    page.goto("/")
    file = {"name": "meadow.csv", "mimeType": "text/csv", "buffer": MEADOW.encode()}
    page.locator("#upload input[type=file]").set_input_files(file)
    page.get_by_role("dialog").get_by_role("button", name="Open").click()
    expect_nodes(page, 5)
    page.get_by_role("radio", name="Where do relays go?").click()
    expect(setting(page, "Forwarders per relay")).to_be_visible()
    button(page, "Sink").click()
    page.mouse.click(*at(page, -20, -120))
    expect_nodes(page, 6)
    wait_until_ready(page)
    button(page, "Solve").click()
    wait_for_outcome(page)
    expect(page.locator("#run-headline")).to_contain_text("2 relays serve 5 sensors, proved optimal")

    page.mouse.click(*pixel_of(page, "r2"))
    expect(page.locator("#run-pick-caption")).to_contain_text(
        "Without r2, 3 sensors are cut off: “c”, “d” and “e”."
    )
    expect(page.locator(".legend")).to_contain_text("Failed relay")

    marks = ElementTree.fromstring(exported(page, "KML")).findall(".//{*}Placemark")
    places = {mark.findtext("{*}name"): mark.findtext(".//{*}coordinates") for mark in marks}
    assert [float(part) for part in places["r2"].split(",")] == pytest.approx([8.0012, 47.002], abs=6e-4)
    assert "c to r2" in places


def test_the_trade_off_opens_a_design_which_can_be_saved(page, server):
    first = open_run(page, server, "relays", deployment([(150, 0), (160, 20)]))
    button(page, "Chart relays against lifetime").first.click()
    points = page.locator(".js-plotly-plot:visible .scatterlayer .trace").nth(1).locator(".point")
    expect(points).to_have_count(6)
    points.last.click(force=True)
    page.wait_for_url(re.compile(rf"/runs/(?!{first})\w+"))
    expect(page.locator("#run-headline")).to_contain_text("3 relays serve 2 sensors")
    button(page, "Save the design as a deployment").click()
    expect_nodes(page, 6)


def test_a_hillside_gets_a_relay_a_life_in_days_and_six_decimals(page, server):
    open_run(page, server, "relays", EXAMPLES["vineyard"].draw())
    expect(page.locator("#run-headline")).to_contain_text(re.compile(r"Lasts \d+ days: 1 relay serves"))
    expect(page.locator(".legend")).to_contain_text("Direct to a sink")
    expect(page.locator(".legend")).not_to_contain_text("Relay range")
    page.mouse.click(*pixel_of(page, "r1"))
    expect(page.locator("#run-pick-caption")).to_contain_text("data arrives; before, 99")
    page.get_by_text("Tables", exact=True).click()
    expect(page.get_by_role("gridcell", name=re.compile(r"^[-−]?\d+\.\d{6}$"))).to_have_count(2)
